"""All the tables that the events of one ion need, as plain arrays; and their warnings."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from straggle.errors import Note, collected_notes, issue
from straggle.inputs.checks import Array
from straggle.matter.detector import Detector
from straggle.matter.energy import MAX_ENERGY, MIN_ENERGY
from straggle.matter.ion import Ion
from straggle.matter.layer import Layer
from straggle.matter.material import Material, is_vacuum
from straggle.shape.slices import sliced, spectra_of
from straggle.simulation.chains import Chains, chains_of
from straggle.simulation.curves import curves_of
from straggle.simulation.nodes import Nodes, nodes_of
from straggle.simulation.spectra import Spectra, level_spectra
from straggle.slowing.collisions import max_transfer
from straggle.slowing.model import Model
from straggle.transport.beam import Beam
from straggle.transport.charge_evolution import own_charge
from straggle.transport.observables import survival
from straggle.transport.range_table import table_for
from straggle.transport.spread import propagate
from straggle.transport.stack import equivalent, forwards
from straggle.transport.step_notes import warn_about_reactions
from straggle.transport.validity import warn_about_tables

REACH = 6  # σ of a beam's energy
LONGEST_STEP = 0.2  # of the energy is lost in it
_SLOWEST_SPECTRUM = 1 / 64  # MeV/u
_WORTH_A_WARNING = 0.99  # of the ions get through a layer with no reaction


class Energies(NamedTuple):
    """The incident ones, in MeV/u."""

    lowest: float
    highest: float
    sigma: float  # the largest spread about any of them


class Plan(NamedTuple):
    mass: float  # u
    electrons: int  # that the ion starts with
    longest_step: float
    # For each layer:
    material: NDArray[np.intp]  # an index in the tables; −1 for a vacuum
    density: Array  # 1 for a vacuum, whose extent is in cm, or if it is unknown
    detector: NDArray[np.intp]  # its number among the detectors, or −1

    curves: Array
    spectra: Spectra
    chains: Chains
    nodes: Nodes


@lru_cache(maxsize=64)
def plan_for(
    ion: Ion,
    model: Model,
    thickest: tuple[Layer, ...],
    stacks: tuple[tuple[Layer, ...], ...],
    energies: Energies,
) -> tuple[Plan, list[Note]]:
    """For events between the typical `stacks`. None has more matter than the `thickest`."""
    typical = energies.lowest
    if energies.lowest < energies.highest:
        typical = (energies.lowest * energies.highest) ** 0.5
    beams = [Beam(ion, typical, 0.0, layers, model) for layers in stacks]
    lowest = max(energies.lowest - REACH / 2 * energies.sigma, energies.lowest / 16, MIN_ENERGY)
    highest = min(energies.highest + REACH * energies.sigma, MAX_ENERGY)

    matter = [layer.material for layer in thickest if not is_vacuum(layer.material)]
    materials = list(dict.fromkeys(matter)) or [Material("H")]  # so that the tables have a shape
    rows = [-1 if is_vacuum(x.material) else materials.index(x.material) for x in thickest]
    slowest = _slowest_in(materials, Beam(ion, lowest, 0.0, thickest, model), highest)
    spectra = level_spectra(ion, materials, model, slowest, highest)
    with collected_notes() as notes:
        for beam in beams:
            _warn_about_events(beam, energies)
        nodes = nodes_of(beams, lowest, highest, spectra, rows)

    is_detector = np.array([isinstance(layer, Detector) for layer in thickest])
    plan = Plan(
        mass=ion.mass,
        electrons=int(own_charge(ion).fractions.argmax()) if ion.z > 0 else 0,
        longest_step=LONGEST_STEP,
        material=np.array(rows),
        density=np.array([layer.material.density or 1.0 for layer in thickest]),
        detector=np.where(is_detector, np.cumsum(is_detector) - 1, -1),
        curves=curves_of([table_for(ion, material, model, highest) for material in materials]),
        spectra=spectra,
        chains=chains_of(ion, materials, model, highest),
        nodes=nodes,
    )
    return plan, notes


def _slowest_in(materials: list[Material], beam: Beam, highest: float) -> list[float]:
    """The least energy that all but the rarest ions of this beam have in each material."""
    energy = float(beam.energy)
    least = max(min(_SLOWEST_SPECTRUM, energy / 4), MIN_ENERGY)
    tmax = float(max_transfer(beam.ion, np.asarray(energy), beam.model)) / beam.ion.mass
    found = dict.fromkeys(materials, highest)
    for crossing in propagate(forwards(beam)):
        step = crossing.step
        if step.table:
            # An uneven layer can be thicker, and one photon can take all a muon's energy.
            margin = 10 * crossing.after.variance**0.5 + (energy - step.energy_out) / 4 + 2 * tmax
            found[step.layer.material] = min(max(float(step.energy_out - margin), least), highest)
    return list(found.values())


def _warn_about_events(beam: Beam, energies: Energies) -> None:
    """The warnings that the distribution of the loss and the survival would give."""
    for energy in {energies.lowest, energies.highest}:
        warn_about_tables(beam._replace(energy=energy))
    matter = equivalent(beam)
    if matter.layers:
        issue(spectra_of(matter, sliced(matter)).notes)
    for step in forwards(beam._replace(energy=energies.highest)):
        if survival(step) < _WORTH_A_WARNING:
            warn_about_reactions(step)
