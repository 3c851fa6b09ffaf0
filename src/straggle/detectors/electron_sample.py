"""A fixed sample of the delta electrons that an ion makes in a detector and on either side of it.

Transfers and depths are spread evenly over a lattice, and each electron stands for a number of real
ones, which the ion's collision spectrum gives. Paths are g/cm² along the beam, from the detector's
front.
"""

from collections.abc import Iterator
from math import ceil, cos, log, sin, tan
from typing import NamedTuple

import numpy as np

from straggle.constants import ELECTRON_MASS
from straggle.detectors.electron_walk import Electrons, Geometry, deposits, geometry
from straggle.inputs.checks import Array
from straggle.matter.kinematics import speed_at
from straggle.matter.layer import Layer
from straggle.matter.material import Material
from straggle.slowing.collisions import max_transfer
from straggle.slowing.electrons import energy_for_range
from straggle.slowing.processes import ELECTRONS
from straggle.slowing.spectrum import Slices, Spectrum
from straggle.transport.beam import Beam
from straggle.transport.csda import value_at
from straggle.transport.stack import Step, backwards, forwards

LEAST_TRANSFER = 2e-3  # MeV; binding would matter for any less
_LEAST_RANGE = 0.01  # of the detector; the few electrons with less that escape do not matter
_COUNTS = 2**13, 2**14, 2**13  # from the detector, from in front of it, and from behind it
_ENERGY_STEP = 0.15  # in ln E, between the depths at which the spectrum is computed
SLOWEST_ION = 0.3  # MeV/u; it gives no electron the least transfer


class Sample(NamedTuple):
    """The arrays have a value for each electron. Smaller transfers than `least` stay whole."""

    least: float  # MeV
    number: Array  # of the real electrons that it stands for, for one ion
    transfer: Array  # MeV
    deposit: Array
    path: Array  # where it starts
    ion_energy: Array  # there, in MeV/u
    is_own: Array  # whether that is in the detector


def electron_sample(beam: Beam, index: int, width: float | None, energy: float) -> Sample | None:
    """For an ion that has this energy at the front of the layer; None if it makes no fast ones."""
    detector = beam.layers[index]
    least = least_escaping(detector, width)
    highest = float(max_transfer(beam.ion, np.asarray(energy), beam.model))
    if highest <= least:
        return None
    around, tilt = geometry(beam.layers, {index: width}), float(detector.tilt)
    # The ion is faster upstream, so its electrons there go a little further.
    source = _source(beam, index, energy, around.reach(1.3 * highest) / cos(tilt))

    transfer, path, number, is_own = _lattice(source, least, around, float(detector.path), tilt)
    number *= source.density(transfer, path) / transfer**2
    ion_energy = np.interp(path, source.path, source.energy)
    electrons = starting(around, tilt, transfer * (number > 0), path, ion_energy)
    (deposit,) = deposits(around, electrons)
    return Sample(least, number, transfer, deposit, path, ion_energy, is_own)


def least_escaping(detector: Layer, width: float | None) -> float:
    """The least transfer in MeV whose electron is followed."""
    size = min(float(detector.thickness), (width or np.inf) * (detector.material.density or 1) / 2)
    return max(energy_for_range(_LEAST_RANGE * size, detector.material), LEAST_TRANSFER)


class _Source(NamedTuple):
    """The spectrum per g/cm² at rising paths. A face between two materials is listed for each."""

    path: Array
    energy: Array
    spectrum: Spectrum

    def density(self, transfer: Array, path: Array) -> Array:
        """T² dN/dT dx, interpolated between the paths at equal T/Tmax."""
        place = np.interp(path, self.path, np.arange(len(self.path)))
        tops = self.spectrum.transfer[:, -1]
        share = transfer / np.interp(path, self.path, tops)
        found = np.zeros(len(path))
        for row, (transfers, densities) in enumerate(zip(*self.spectrum, strict=True)):
            near = np.flatnonzero(abs(place - row) < 1)
            values = np.interp(share[near] * tops[row], transfers, densities, left=0, right=0)
            found[near] += (1 - abs(place[near] - row)) * values
        return found


def _source(beam: Beam, index: int, energy: float, reach: float) -> _Source:
    materials: list[Material] = []
    columns = []
    end = float(beam.layers[index].path) + reach
    for start, step in _steps_around(beam, index, energy):
        first, last = max(-reach - start, 0.0), min(end - start, float(step.path))
        if step.table is None or last <= first:
            continue
        ends = np.maximum(step.as_far_as(np.array([first, last])).energy_out, SLOWEST_ION)
        count = min(1 + ceil(log(ends[0] / ends[1]) / _ENERGY_STEP + 1e-9), 16)
        depths = np.linspace(first, last, count)
        energies = np.maximum(step.as_far_as(depths).energy_out, SLOWEST_ION)
        rates = (step.table.values(rate) for rate in (ELECTRONS.stopping, ELECTRONS.variance))
        columns.append([start + depths, energies, *(value_at(rate, energies) for rate in rates)])
        materials += [step.layer.material] * count
    path, energies, stopping, variance = np.concatenate(columns, axis=1)
    slices = Slices(materials, energies, np.ones(len(path)), stopping, variance)
    spectrum, _ = ELECTRONS.spectrum(beam.ion, slices, beam.model, 0)
    return _Source(np.maximum.accumulate(path), energies, spectrum)


def _steps_around(beam: Beam, index: int, energy: float) -> Iterator[tuple[float, Step]]:
    """Each slab's step, first to last, and the path at its front."""
    at_face = beam._replace(energy=energy, in_equilibrium=True)
    steps = [*backwards(at_face._replace(layers=beam.layers[:index]))][::-1]
    before = len(steps)
    steps += forwards(at_face._replace(layers=beam.layers[index:]), by_slab=True)
    faces = np.cumsum([0.0, *(step.layer.path for step in steps)])
    return zip((faces - faces[before]).tolist(), steps, strict=False)


def _lattice(source: _Source, least: float, around: Geometry, own: float, tilt: float) -> Array:
    """Transfers, paths, the ΔT Δx of each point, and whether it lies in the detector.

    Beside the detector, the points reach as far from it as an electron of that energy can. They
    crowd near its face, since most electrons do not get far.
    """
    span = log(max(source.spectrum.transfer[:, -1].max() / least, 1))
    first, last = source.path[[0, -1]]
    parts, regions = [], [(0, min(own, last), 1), (0, first, 0), (own, max(last - own, 0), 0)]
    for count, (face, extent, is_own) in zip(_COUNTS, regions, strict=True):
        middles = np.arange(count * (extent != 0)) + 0.5
        transfer = least * np.exp(span * middles / count)
        reach = np.inf if is_own else around.reach(transfer) / cos(tilt)
        length = np.minimum(reach, abs(extent))
        along = middles * (5**0.5 - 1) / 2 % 1
        along, stretch = (along, 1.0) if is_own else (along**2, 2 * along)
        path = face + np.sign(extent) * length * along
        cell = stretch * length * transfer * span / count
        parts.append([transfer, path, cell, is_own + 0 * path])
    return np.concatenate(parts, axis=1)


def starting(
    around: Geometry, tilt: float, transfer: Array, path: Array, ion_energy: Array
) -> Electrons:
    """Each leaves the track at the angle of a free collision, cos θ = √(T/(T + 2mc²))/β."""
    forward = np.sqrt(transfer / (transfer + 2 * ELECTRON_MASS)) / speed_at(ion_energy).beta
    forward = np.minimum(forward, 1 - 1e-12)
    azimuth = 2 * np.pi * 2**0.5 * np.arange(len(path))
    u, v = np.sqrt(1 - forward**2) * np.array([np.cos(azimuth), np.sin(azimuth)])
    u, w = u * cos(tilt) + forward * sin(tilt), forward * cos(tilt) - u * sin(tilt)
    layer, z = around.position(path * cos(tilt))
    return Electrons(transfer, layer, (z - around.middle) * tan(tilt), 0 * z, z, u, v, w)
