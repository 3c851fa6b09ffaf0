"""How many delta electrons an ion makes, by transfer and by path from a detector's front.

The spectrum is dear, so it is computed at a few energies of the ion. Per MeV of loss it changes
slowly between them, even towards the end of the range, where the loss itself does not.
"""

from collections.abc import Iterator
from math import ceil, log
from typing import NamedTuple

import numpy as np

from straggle.inputs.checks import Array
from straggle.matter.material import Material
from straggle.slowing.process import Destination, Rate
from straggle.slowing.processes import ELECTRONS, going
from straggle.slowing.spectrum import Slices
from straggle.transport.beam import Beam
from straggle.transport.csda import range_at, value_at
from straggle.transport.range_table import table_for
from straggle.transport.stack import Step, backwards, forwards

SLOWEST_ION = 0.3  # MeV/u; it gives no electron the least transfer that is followed
_ENERGY_STEP = 0.15  # in ln E, between the nodes at which the spectrum is computed
_MOST_NODES = 16  # in a slab
_POINTS_PER_NODE = 8


class Track(NamedTuple):
    """The ion's mean path, at close points. A face between two materials is listed for each."""

    path: Array  # g/cm² along the beam, rising
    energy: Array  # MeV/u
    stopping: Array  # by collisions with electrons, in MeV cm²/g
    node: Array  # the place among the nodes, as an index with a fraction


class _NodeSpectrum(NamedTuple):
    node: int
    transfer: Array
    density: Array  # T² dN/dT, over the track's stopping


class Source(NamedTuple):
    track: Track
    spectra: list[_NodeSpectrum]
    tmax: Array  # at each node

    @property
    def largest_transfer(self) -> float:
        return float(max(spectrum.transfer[-1] for spectrum in self.spectra))

    def energy_at(self, path: Array) -> Array:
        return np.interp(path, self.track.path, self.track.energy)

    def number(self, transfer: Array, path: Array) -> Array:
        """dN/dT dx, interpolated between the nodes at equal T/Tmax."""
        node = np.interp(path, self.track.path, self.track.node)
        tmax = np.exp(np.interp(node, np.arange(len(self.tmax)), np.log(self.tmax)))
        density = np.zeros(len(path))
        for spectrum in self.spectra:
            near = np.flatnonzero(abs(node - spectrum.node) < 1)
            alike = transfer[near] * self.tmax[spectrum.node] / tmax[near]
            values = np.interp(alike, spectrum.transfer, spectrum.density, left=0, right=0)
            density[near] += (1 - abs(node[near] - spectrum.node)) * values
        stopping = np.interp(path, self.track.path, self.track.stopping)
        return np.asarray(stopping * density / transfer**2)


def source_around(beam: Beam, index: int, energy: float, reach: float) -> Source:
    """Up to a `reach` in g/cm² from the layer, for an ion that has this energy at its front."""
    tracks: list[Track] = []
    materials: list[Material] = []
    end = float(beam.layers[index].path) + reach
    for start, step in _steps_around(beam, index, energy):
        first = max(-reach - start, 0.0)
        last = min(end - start, float(step.path))
        if step.table is None or last <= first:
            continue
        track = _track_in(step, first, last)
        tracks.append(track._replace(path=start + track.path, node=len(materials) + track.node))
        materials += [step.layer.material] * len(track.path[::_POINTS_PER_NODE])
    track = Track._make(map(np.concatenate, zip(*tracks, strict=True)))
    track = track._replace(path=np.maximum.accumulate(track.path))  # in spite of rounding

    is_node = track.node % 1 == 0
    spectra = list(_spectra(beam, materials, track.energy[is_node], track.stopping[is_node]))
    tmax = np.array([spectrum.transfer[-1] for spectrum in spectra[: len(materials)]])
    return Source(track, spectra, tmax)


def _steps_around(beam: Beam, index: int, energy: float) -> Iterator[tuple[float, Step]]:
    """Each slab's step, first to last, and the path at its front."""
    at_face = beam._replace(energy=energy, in_equilibrium=True)
    before = list(backwards(at_face._replace(layers=beam.layers[:index])))[::-1]
    onwards = list(forwards(at_face._replace(layers=beam.layers[index:]), by_slab=True))
    steps = before + onwards
    faces = np.cumsum([0.0] + [step.layer.path for step in steps])
    starts = faces[:-1] - faces[len(before)]
    return zip(starts.tolist(), steps, strict=True)


def _track_in(step: Step, first: float, last: float) -> Track:
    """Between two depths of one step, in even steps of ln E."""
    assert step.table is not None
    ends = np.maximum(step.as_far_as(np.array([first, last])).energy_out, SLOWEST_ION)
    log_ratio = log(ends[0] / ends[1])
    nodes = min(1 + ceil(log_ratio / _ENERGY_STEP + 1e-9), _MOST_NODES)
    node = np.arange((nodes - 1) * _POINTS_PER_NODE + 1) / _POINTS_PER_NODE
    energy = np.geomspace(ends[0], ends[1], len(node))
    if log_ratio < 1e-3:  # a difference of ranges would have too few digits
        path = np.linspace(first, last, len(node))
    else:
        ranges = range_at(step.table.curves, energy)
        path = np.minimum(first + ranges[0] - ranges, last)
        path[-1] = last
    return Track(path, energy, value_at(step.table.values(ELECTRONS.stopping), energy), node)


def _spectra(
    beam: Beam, materials: list[Material], energy: Array, track_stopping: Array
) -> Iterator[_NodeSpectrum]:
    """Those of the ELECTRONS at every node, and then of any other process that frees electrons."""
    points = 0
    for process in going(Destination.ELECTRON):
        stopping = _at_nodes(beam, process.stopping, materials, energy)
        variance = _at_nodes(beam, process.variance, materials, energy)
        nodes = np.flatnonzero(variance > 0)
        if not len(nodes):
            continue
        slices = Slices(
            materials=[materials[node] for node in nodes],
            energy=energy[nodes],
            path=np.ones(len(nodes)),
            loss=stopping[nodes],
            variance=variance[nodes],
        )
        spectrum = process.spectrum(beam.ion, slices, beam.model, points).spectrum
        points = spectrum.transfer.shape[1]
        for row, node in enumerate(nodes.tolist()):
            density = spectrum.density[row] / track_stopping[node]
            yield _NodeSpectrum(node, spectrum.transfer[row], density)


def _at_nodes(beam: Beam, rate: Rate, materials: list[Material], energy: Array) -> Array:
    found = np.zeros(len(energy))
    for material in set(materials):
        own = np.array([each == material for each in materials])
        table = table_for(beam.ion, material, beam.model, energy[own].max())
        found[own] = value_at(table.values(rate), energy[own])
    return found
