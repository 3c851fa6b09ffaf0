"""All the tables that the events of one ion in one stack need, as plain arrays.

What depends on the whole stack is computed along the mean paths of a few incident energies, the
nodes. An event finds its place among them by its own energy at the front of each layer.
"""

from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from straggle.inputs.checks import Array
from straggle.matter.detector import Detector
from straggle.matter.energy import MAX_ENERGY, MIN_ENERGY
from straggle.matter.material import Material, is_vacuum
from straggle.numerics.piecewise import TERMS
from straggle.simulation.charges import Chains, chains_of
from straggle.simulation.collisions import Spectra, spectra_of
from straggle.simulation.sharing import Sources, shared_energy, stacked
from straggle.slowing.charge_exchange import yang_variance
from straggle.slowing.collisions import max_transfer
from straggle.slowing.moliere import scattering_rate, screening_rate
from straggle.slowing.reactions import reaction_rate
from straggle.transport.beam import Beam
from straggle.transport.charge_evolution import own_charge
from straggle.transport.observables import time_rate
from straggle.transport.range_table import RangeTable, table_for
from straggle.transport.spread import propagate
from straggle.transport.stack import forwards, tracks_charge

# The columns of `Plan.curves` after those of csda.py.
YANG_VARIANCE, SCATTERING, SCREENING, TIME, REACTIONS = range(5, 10)
LONGEST_STEP = 0.2  # of the energy is lost in it

_NODE_SPACING = 0.35  # in ln E
_NARROW = 0.03  # in ln E; one node does for such a span
_SLOWEST_NODE = 0.5  # MeV/u
_SLOWEST_SPECTRUM = 1 / 64  # MeV/u


class Plan(NamedTuple):
    mass: float
    own_state: int  # the ion's number of electrons
    longest_step: float
    material: NDArray[np.intp]  # for each layer, an index in the tables; −1 for a vacuum
    detector: NDArray[np.intp]  # for each layer, its number among the detectors, or −1
    density: Array  # for each layer; 1 for a vacuum, whose extent is in cm, or if it is unknown
    curves: Array  # by material, as in csda.py
    spectra: Spectra
    chains: Chains
    # By layer and node:
    energy: Array  # at the layer's front, rising
    excess: Array  # a tracked charge's mean stopping power over that in equilibrium, less 1
    gain: Array  # a detector's mean deposit over its mean loss, less 1
    source: NDArray[np.intp]  # an index in `sources`, or −1
    sources: Sources


def plan_for(beam: Beam, lowest: float, highest: float) -> Plan:
    """For the layers of a single event, and incident energies in this span."""
    ion, layers, model = beam.ion, beam.layers, beam.model
    materials = [*dict.fromkeys(x.material for x in layers if not is_vacuum(x.material))]
    material = [-1 if is_vacuum(x.material) else materials.index(x.material) for x in layers]
    materials = materials or [Material("H")]  # so that the tables have their shapes
    widths = {i: x.width for i, x in enumerate(layers) if isinstance(x, Detector) and x.path}
    spectra = spectra_of(ion, materials, model, _spans(beam, materials, lowest, highest))

    nodes = _nodes(beam, lowest, highest, [*widths])
    energy, excess, gain = np.zeros((3, len(layers), len(nodes)))
    source, sources = np.full(energy.shape, -1), list[Sources]()
    for node, incident in enumerate(nodes):
        steps = [*forwards(sharp := beam._replace(energy=incident, sigma_energy=0.0))]
        energy[:, node] = [step.energy_in for step in steps]
        excess[:, node] = [step.stopping_ratio - 1 for step in steps]
        if widths:
            own, gain[[*widths], node] = shared_energy(sharp, steps, spectra, material, widths)
            source[[*own], node] = len(sources) + np.arange(len(own))
            sources += own.values()

    detector = np.full(len(layers), -1)
    detector[[*widths]] = range(len(widths))
    return Plan(
        mass=ion.mass,
        own_state=int(own_charge(ion).fractions.argmax()) if ion.z > 0 else 0,
        longest_step=LONGEST_STEP,
        material=np.array(material),
        detector=detector,
        density=np.array([layer.material.density or 1.0 for layer in layers]),
        curves=_curves([table_for(ion, m, model, highest) for m in materials]),
        spectra=spectra,
        chains=chains_of(ion, materials, model, highest),
        energy=energy,
        excess=excess,
        gain=gain,
        source=source,
        sources=stacked(sources),
    )


def _curves(tables: list[RangeTable]) -> Array:
    curves = np.zeros((len(tables), REACTIONS + 1, max(len(x.curves[0]) for x in tables), TERMS))
    rates = scattering_rate, screening_rate, time_rate, reaction_rate
    for own, table in zip(curves, tables, strict=True):
        further = np.concatenate([table.range_variance(yang_variance), *map(table.integral, rates)])
        own[:YANG_VARIANCE, : len(table.curves[0])] = table.curves
        own[YANG_VARIANCE:, : len(further[0])] = further
    return curves


def _spans(
    beam: Beam, materials: list[Material], lowest: float, highest: float
) -> list[tuple[float, float]]:
    """The energies that all but the rarest ions have in each material."""
    floor = max(min(_SLOWEST_SPECTRUM, lowest / 4), MIN_ENERGY)
    lows = dict.fromkeys(materials, highest)
    largest = float(max_transfer(beam.ion, np.asarray(lowest), beam.model)) / beam.ion.mass
    for step, _, _, spread in propagate(forwards(beam._replace(energy=lowest))):
        if step.table:
            # Other events may have thicker layers, and one photon can take all a muon's energy.
            left = step.energy_out - 10 * spread.variance**0.5 - (lowest - step.energy_out) / 4
            lows[step.layer.material] = max(float(left - 2 * largest), floor)
    return [(min(lows[material], highest), highest) for material in materials]


def _nodes(beam: Beam, lowest: float, highest: float, detectors: list[int]) -> list[float]:
    """The beam's own energy, and others so close that no layer that needs them has a wide gap."""
    needing = range(len(beam.layers)) if tracks_charge(beam.ion, beam.model) else detectors
    plain, energy = beam._replace(in_equilibrium=True), float(beam.energy)
    if not needing:
        return [energy]
    # Straggling in front of a layer acts like a spread of the incident energy.
    before = [each.before for each in propagate(forwards(plain))]
    spreads = [
        before[i].variance ** 0.5 / before[i].derivative for i in needing if before[i].derivative
    ]
    margin = min(3 * float(max(spreads, default=0.0)), lowest / 2)
    fine = np.sort(
        np.append(np.geomspace(lowest - margin, min(highest + margin, MAX_ENERGY), 400), energy)
    )
    fronts = np.array([step.energy_in for step in forwards(plain._replace(energy=fine))])[needing]
    gaps = np.diff(np.log(np.maximum(fronts, min(_SLOWEST_NODE, lowest / 2)))).max(axis=0)
    place = np.append(0, np.cumsum(gaps))
    own, nodes = place[fine.searchsorted(energy)], {energy}
    for end in place[[0, -1]]:
        if abs(end - own) > _NARROW:
            steps = np.linspace(own, end, 1 + ceil(abs(end - own) / _NODE_SPACING))[1:]
            nodes.update(np.interp(steps, place, fine).tolist())
    return sorted(nodes)
