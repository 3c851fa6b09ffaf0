"""The layers around a detector, as its delta electrons meet them.

The layers are parallel, with z along their normal and 0 at the front of the chosen detector. The
beam crosses that detector's centre at x = 0.
"""

from collections.abc import Collection, Sequence
from itertools import groupby
from math import cos, tan
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from straggle.inputs.checks import Array
from straggle.matter.detector import width_of
from straggle.matter.layer import Layer
from straggle.matter.material import Material, is_vacuum
from straggle.slowing.electrons import ENERGIES, electron_table
from straggle.slowing.oscillators import ASSUMED_DENSITY

_ENDLESS = 1e30  # cm, or g/cm²


class Regions(NamedTuple):
    """An entry for each detector, and for each run of one material beside the detectors."""

    front: Array  # z, in cm
    back: Array
    density: Array  # g/cm³
    depth: Array  # of its front, along z in g/cm²
    material: NDArray[np.intp]  # a row of `ElectronRates`
    detector: NDArray[np.intp]  # its number among the detectors, or −1
    half_width: Array  # cm
    centre: Array  # x where the beam crosses its middle
    # The depths at which the nearest detectors begin, on either side.
    detector_before: Array
    detector_behind: Array


class ElectronRates(NamedTuple):
    """The columns of `ElectronTable`, with a row for each material."""

    stopping: Array
    range: Array
    transport_length: Array
    longest_range: Array  # in any of the materials; one row only


class Geometry(NamedTuple):
    regions: Regions
    rates: ElectronRates
    tilt: float
    middle: float  # z at the chosen detector's centre

    def place_on_beam(self, path: Array) -> tuple[Array, Array, Array]:
        """The region, x and z at these paths in g/cm² from the chosen detector's front."""
        regions = self.regions
        depth = path * cos(self.tilt)
        region = np.maximum(regions.depth.searchsorted(depth, side="right") - 1, 0)
        z = regions.front[region] + (depth - regions.depth[region]) / regions.density[region]
        return region.astype(float), (z - self.middle) * tan(self.tilt), z

    def reach(self, energy: Any) -> Any:
        """The longest path along the beam, in g/cm², from which an electron can get to a face."""
        return np.interp(energy, ENERGIES, self.rates.longest_range) / cos(self.tilt)


class _Run(NamedTuple):
    material: Material
    length: float  # along the beam, in cm
    detector: int | None  # its index in the stack, if it is one


def geometry(layers: Sequence[Layer], chosen: int, detectors: Collection[int]) -> Geometry:
    """`detectors` are the indices of the layers that record; the `chosen` one is among them.

    All layers are given the tilt of that one, and keep their paths along the beam.
    """
    tilt = float(layers[chosen].tilt)
    runs = _runs(layers, detectors)
    materials = list(dict.fromkeys(run.material for run in runs if not is_vacuum(run.material)))
    origin = [run.detector for run in runs].index(chosen)

    thickness = cos(tilt) * np.array([run.length for run in runs])
    density = np.array([_density(run.material) for run in runs])
    z = _faces(thickness, origin)
    depth = _faces(thickness * density, origin)
    middles = (z[:-1] + z[1:]) / 2
    is_detector = np.array([run.detector is not None for run in runs])
    widths = [None if run.detector is None else width_of(layers[run.detector]) for run in runs]
    rows = [0 if is_vacuum(run.material) else materials.index(run.material) for run in runs]
    detector_ends = np.where(is_detector, depth[1:], -_ENDLESS)
    detector_starts = np.where(is_detector, depth[:-1], _ENDLESS)
    regions = Regions(
        front=z[:-1],
        back=z[1:],
        density=density,
        depth=depth[:-1],
        material=np.array(rows),
        detector=np.where(is_detector, np.cumsum(is_detector) - 1, -1),
        half_width=np.array([width / 2 if width else _ENDLESS for width in widths]),
        centre=(middles - middles[origin]) * tan(tilt),
        detector_before=np.maximum.accumulate(detector_ends),
        detector_behind=np.minimum.accumulate(detector_starts[::-1])[::-1].copy(),
    )
    return Geometry(regions, _rates(materials), tilt, float(middles[origin]))


def _runs(layers: Sequence[Layer], detectors: Collection[int]) -> list[_Run]:
    """Neighbours of one material are joined, so that slicing a layer changes nothing."""
    each = [
        _Run(layer.material, _length(layer), index if index in detectors else None)
        for index, layer in enumerate(layers)
        if _length(layer)
    ]
    groups = groupby(each, lambda run: (run.material, run.detector))
    return [
        _Run(material, sum(run.length for run in group), detector)
        for (material, detector), group in groups
    ]


def _length(layer: Layer) -> float:
    if layer.material.density is None:
        return float(layer.path / ASSUMED_DENSITY)
    return float(layer.length)


def _density(material: Material) -> float:
    return 1 / _ENDLESS if is_vacuum(material) else material.density or ASSUMED_DENSITY


def _faces(thicknesses: Array, origin: int) -> Array:
    """Summed outwards from the detector, so that a thin one keeps its digits."""
    before = -np.cumsum(thicknesses[:origin][::-1])[::-1]
    return np.concatenate([before, [0.0], np.cumsum(thicknesses[origin:])])


def _rates(materials: Sequence[Material]) -> ElectronRates:
    tables = [electron_table(material) for material in materials]
    ranges = np.array([table.range for table in tables])
    return ElectronRates(
        stopping=np.array([table.stopping for table in tables]),
        range=ranges,
        transport_length=np.array([table.transport_length for table in tables]),
        longest_range=ranges.max(axis=0),
    )
