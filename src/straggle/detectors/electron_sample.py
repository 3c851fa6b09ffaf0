"""A fixed sample of the delta electrons that an ion makes in a detector and on either side of it.

Transfers and paths are spread evenly over a lattice, and each electron stands for a number of real
ones, which the ion's collision spectrum gives. Paths are g/cm² along the beam, from the detector's
front. The distribution of the deposit and the single events both rest on this sample.
"""

from collections.abc import Collection, Sequence
from math import cos, log, sin
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from straggle.constants import ELECTRON_MASS
from straggle.detectors.electron_source import source_around
from straggle.detectors.electron_walk import Electrons, deposits
from straggle.detectors.geometry import Geometry, geometry
from straggle.inputs.checks import Array
from straggle.matter.detector import areal_width
from straggle.matter.kinematics import speed_at
from straggle.matter.layer import Layer
from straggle.slowing.collisions import max_transfer
from straggle.slowing.electrons import energy_for_range
from straggle.transport.beam import Beam

LEAST_TRANSFER = 2e-3  # MeV; binding would matter for any less
FULL_SIZE = 2**13  # electrons from the detector; as many come from behind it, and twice from before
_LEAST_RANGE = 0.01  # of the detector; the few electrons with less that escape do not matter
_GOLDEN_RATIO = (5**0.5 - 1) / 2


class Sample(NamedTuple):
    """The arrays have a value for each electron. Smaller transfers than `least` stay whole."""

    least: float  # MeV
    number: Array  # of the real electrons that it stands for, for one ion
    transfer: Array  # MeV
    path: Array  # where it starts
    ion_energy: Array  # there, in MeV/u
    is_own: NDArray[np.bool_]  # whether that is in the detector
    deposit: Array  # in the detector, in MeV
    deposits: Array  # in each detector that was asked for, with a row for each

    @property
    def influx(self) -> Array:
        """The energy that each electron brings into the detector; negative if it takes some out."""
        return self.deposit - self.is_own * self.transfer


class _Lattice(NamedTuple):
    transfer: Array
    path: Array
    cell: Array  # ΔT Δx of each point


def electron_sample(
    beam: Beam,
    index: int,
    energy: float,
    *,
    stops: bool = False,
    others: Collection[int] = (),
    size: int = FULL_SIZE,
) -> Sample | None:
    """For an ion that has this energy at the front of the layer; None if it makes no fast ones.

    For ions that the detector `stops`, softer electrons near its front are added. The same
    electrons are also followed into the detectors that have the `others` of the indices.
    """
    detector = beam.layers[index]
    least = least_followed(beam.layers, index, stops=stops)
    tmax = float(max_transfer(beam.ion, np.asarray(energy), beam.model))
    if tmax <= least:
        return None
    recording = sorted({index, *others})
    around = geometry(beam.layers, index, recording)
    # The ion is faster upstream, so its electrons there go a little further.
    source = source_around(beam, index, energy, around.reach(1.3 * tmax))

    largest = max(source.largest_transfer, least)
    least_own = min(least_followed(beam.layers, index), largest)
    thickness = float(detector.path)
    inside = min(thickness, source.track.path[-1])
    own = [_throughout(_unit_lattice(least_own, largest, size), inside)]
    beside = [_near(_unit_lattice(least, largest, 2 * size), around, 0.0, source.track.path[0])]
    if stops:
        own.append(_near(_unit_lattice(least, least_own, size), around, 0.0, inside))
    else:
        behind = max(source.track.path[-1] - thickness, 0)
        beside.append(_near(_unit_lattice(least, largest, size), around, thickness, behind))

    transfer, path, cell = map(np.concatenate, zip(*own, *beside, strict=True))
    is_own = np.arange(len(path)) < sum(len(lattice.path) for lattice in own)
    number = cell * source.number(transfer, path)
    ion_energy = source.energy_at(path)
    found = deposits(around, _starting(around, transfer * (number > 0), path, ion_energy))
    deposit = found[recording.index(index)]
    return Sample(least, number, transfer, path, ion_energy, is_own, deposit, found)


def least_size(detector: Layer) -> float:
    """In g/cm²: its thickness, or the way from the beam to its side if that is less."""
    return min(float(detector.thickness), areal_width(detector) / 2)


def least_followed(layers: Sequence[Layer], index: int, *, stops: bool = False) -> float:
    """The least transfer in MeV whose electron is followed, for the detector with this index.

    If the ion stops, the matter in front makes the width of the peak, however thick the detector.
    """
    size = least_size(layers[index])
    if stops:
        size = min(size, float(sum(layer.path for layer in layers[:index])) or size)
    return max(energy_for_range(_LEAST_RANGE * size, layers[index].material), LEAST_TRANSFER)


def _unit_lattice(least: float, largest: float, count: int) -> _Lattice:
    """Even in ln T between these transfers, and in paths from 0 to 1."""
    log_span = log(largest / least)
    middles = np.arange(count if log_span else 0) + 0.5
    transfer = least * np.exp(log_span * middles / count)
    return _Lattice(transfer, middles * _GOLDEN_RATIO % 1, transfer * log_span / count)


def _throughout(unit: _Lattice, length: float) -> _Lattice:
    return _Lattice(unit.transfer, length * unit.path, length * unit.cell)


def _near(unit: _Lattice, around: Geometry, face: float, extent: float) -> _Lattice:
    """From a face, as far as each electron can get, within a signed `extent`.

    Most electrons get less far, so the points crowd near the face.
    """
    if extent == 0:
        return _Lattice(np.zeros(0), np.zeros(0), np.zeros(0))
    length = np.minimum(around.reach(unit.transfer), abs(extent))
    path = face + np.sign(extent) * length * unit.path**2
    return _Lattice(unit.transfer, path, unit.cell * length * 2 * unit.path)


def _starting(around: Geometry, transfer: Array, path: Array, ion_energy: Array) -> Electrons:
    """Each leaves the track at the angle of a free collision, cos θ = √(T/(T + 2mc²))/β."""
    forward = np.sqrt(transfer / (transfer + 2 * ELECTRON_MASS)) / speed_at(ion_energy).beta
    forward = np.minimum(forward, 1 - 1e-12)
    azimuth = 2 * np.pi * 2**0.5 * np.arange(len(path))
    sideways = np.sqrt(1 - forward**2)
    in_plane = sideways * np.cos(azimuth)  # that of the tilt
    region, x, z = around.place_on_beam(path)
    return Electrons(
        energy=transfer,
        region=region,
        x=x,
        y=np.zeros(len(path)),
        z=z,
        u=in_plane * cos(around.tilt) + forward * sin(around.tilt),
        v=sideways * np.sin(azimuth),
        w=forward * cos(around.tilt) - in_plane * sin(around.tilt),
    )
