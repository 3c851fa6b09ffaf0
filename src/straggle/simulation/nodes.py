"""What depends on the whole stack, computed along the mean paths of a few incident energies.

Those energies are the nodes. In each layer, an event finds its place among them by its own energy
at that layer's front.
"""

from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from straggle.inputs.checks import Array
from straggle.matter.detector import Detector
from straggle.matter.energy import MAX_ENERGY
from straggle.numerics.compiling import inlined
from straggle.numerics.elementwise import segment
from straggle.simulation.influx import Sources, stacked
from straggle.simulation.sources import sources_along
from straggle.simulation.spectra import Spectra
from straggle.transport.beam import Beam
from straggle.transport.spread import propagate
from straggle.transport.stack import forwards, tracks_charge

_SPACING = 0.35  # in ln E
_NARROW = 0.03  # in ln E; one node does for such a span
_SLOWEST = 0.5  # MeV/u


class Nodes(NamedTuple):
    used: NDArray[np.intp]  # their number for each typical stack
    # By stack, layer and node:
    energy: Array  # at the layer's front, rising
    excess_stopping: Array  # a tracked charge's stopping power over that in equilibrium, less 1
    influx_share: Array  # a detector's mean influx over its mean loss
    source: NDArray[np.intp]  # an index in `sources`, or −1
    sources: Sources


class InLayer(NamedTuple):
    """The same for one event in one layer."""

    excess_stopping: float
    influx_share: float
    source: int


def nodes_of(
    beams: Sequence[Beam], lowest: float, highest: float, spectra: Spectra, materials: list[int]
) -> Nodes:
    """There is a beam for each typical stack. Its incident energies lie in the given span."""
    incident = [_incident_energies(beam, lowest, highest) for beam in beams]
    count = np.array([len(energies) for energies in incident])
    shape = len(beams), len(materials), count.max()
    energy = np.zeros(shape)
    excess_stopping = np.zeros(shape)
    influx_share = np.zeros(shape)
    source = np.full(shape, -1)
    sources: list[Sources] = []
    for stack, beam in enumerate(beams):
        for node, at_entrance in enumerate(incident[stack]):
            at_node = beam._replace(energy=at_entrance)
            steps = list(forwards(at_node))
            energy[stack, :, node] = [step.energy_in for step in steps]
            excess_stopping[stack, :, node] = [step.stopping_ratio - 1 for step in steps]
            own = sources_along(at_node, steps, spectra, materials)
            influx_share[stack, :, node] = own.influx_share
            for layer, tables in own.sources.items():
                source[stack, layer, node] = len(sources)
                sources.append(tables)
    return Nodes(count, energy, excess_stopping, influx_share, source, stacked(sources))


def _incident_energies(beam: Beam, lowest: float, highest: float) -> list[float]:
    """The beam's own, and others so close that no layer that needs them has a wide gap."""
    energy = float(beam.energy)
    is_tracked = tracks_charge(beam.ion, beam.model)
    needing = [
        index
        for index, layer in enumerate(beam.layers)
        if is_tracked or (isinstance(layer, Detector) and layer.path)
    ]
    if not needing:
        return [energy]
    beam = beam._replace(in_equilibrium=True)

    # Straggling in front of a layer acts like a spread of the incident energy.
    before = [crossing.before for crossing in propagate(forwards(beam))]
    spreads = [before[index] for index in needing if before[index].derivative]
    sigma = max((spread.variance**0.5 / spread.derivative for spread in spreads), default=0.0)
    margin = min(3 * float(sigma), lowest / 2)
    fine = np.geomspace(lowest - margin, min(highest + margin, MAX_ENERGY), 400)
    fine = np.sort(np.append(fine, energy))

    # The distance between two incident energies is the largest in ln E at any of those layers.
    at_fronts = np.array([step.energy_in for step in forwards(beam._replace(energy=fine))])
    log_energies = np.log(np.maximum(at_fronts[needing], min(_SLOWEST, lowest / 2)))
    place = np.append(0, np.cumsum(np.diff(log_energies).max(axis=0)))
    own_place = place[fine.searchsorted(energy)]
    found = {energy}
    for end in place[0], place[-1]:
        distance = abs(end - own_place)
        if distance > _NARROW:
            places = np.linspace(own_place, end, 1 + ceil(distance / _SPACING))[1:]
            found.update(np.interp(places, place, fine).tolist())
    return sorted(found)


@inlined
def in_layer(
    nodes: Nodes,
    stacks: NDArray[np.intp],
    stack_weights: Array,
    layer: int,
    energy: float,
    random: Generator,
) -> InLayer:
    """For an event that lies between these stacks, and has this energy at the layer's front.

    The means are interpolated. The source is that of one stack and node, drawn by their weights.
    """
    excess_stopping = 0.0
    influx_share = 0.0
    source = -1
    is_alone = len(stacks) == 1 and nodes.used[stacks[0]] == 1
    chosen = 0.0 if is_alone else 1 - random.random()
    for corner in range(len(stacks)):
        stack = stacks[corner]
        below, upper_weight = _node_below(nodes.energy[stack, layer, : nodes.used[stack]], energy)
        for node in range(below, min(below + 2, nodes.used[stack])):
            weight = stack_weights[corner] * (upper_weight if node > below else 1 - upper_weight)
            excess_stopping += weight * nodes.excess_stopping[stack, layer, node]
            influx_share += weight * nodes.influx_share[stack, layer, node]
            if weight > 0 and chosen >= 0:
                source = nodes.source[stack, layer, node]
            chosen -= weight
    return InLayer(excess_stopping, influx_share, source)


@inlined
def _node_below(energies: Array, energy: float) -> tuple[int, float]:
    """That node, and the weight of the next."""
    if len(energies) == 1:
        return 0, 0.0
    node = segment(energies, energy)
    weight = (energy - energies[node]) / (energies[node + 1] - energies[node] + 1e-300)
    return node, min(max(weight, 0.0), 1.0)
