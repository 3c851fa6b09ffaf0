"""The collisions of one layer, in cells by transfer and depth, each with a sampled electron."""

from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from straggle.detectors.geometry import Geometry
from straggle.inputs.checks import Array
from straggle.matter.detector import width_of
from straggle.simulation.influx import CELLS_PER_FACE, DEPTHS, ROWS, Sources
from straggle.simulation.spectra import (
    LEVELS,
    MEAN_SQUARE,
    MEAN_TRANSFER,
    Spectra,
    hard_level_for,
    row_below,
)
from straggle.transport.stack import Step

_SINGLED = 3.0  # collisions in a layer, on average
_FIRST_ROW = 2  # those before hold the soft and the hard transfers that are too small to follow
_TINY = 1e-300  # so that an empty set has the mean 0


class Electrons(NamedTuple):
    """Sampled ones, as seen from a layer."""

    transfer: Array  # MeV
    depth: Array  # from the layer's front, in g/cm²
    influx: Array  # by electron and detector, over the transfer


class _Moments(NamedTuple):
    """For each cell."""

    mean: Array  # ∫ T dN
    variance: Array  # ∫ T² dN

    @property
    def third(self) -> Array:
        return self.variance**2 / (self.mean + _TINY)


class Cells:
    """For the mean path through the layer, and the transfers from `least` to `largest`.

    Attributes:
        influx: By cell and detector, over the transfer.
    """

    def __init__(
        self,
        step: Step,
        spectra: Spectra,
        material: int,
        least: float,
        largest: float,
        around: Geometry,
        detectors: int,
    ) -> None:
        assert step.table is not None
        self._step = step
        self._spectra = spectra
        self._material = material
        self._mass = step.table.ion.mass
        self._path = float(step.layer.path)
        self._loss = self._mass * float(step.drop)

        row, _ = row_below(spectra, material, float(step.energy_in))
        self._hard_level = hard_level_for(spectra, row, self._loss)
        self._row_of_level, tops = _rows(least, largest, self._hard_level)
        self._reach = np.full(ROWS, self._path / 2)
        if width_of(step.layer) is None:  # else electrons leave by its sides from any depth
            self._reach = np.minimum(self._reach, around.reach(tops))

        self._row = np.repeat(np.arange(ROWS), 2 * CELLS_PER_FACE)
        self._depth = self._depths(np.linspace(0.5, DEPTHS + 0.5, CELLS_PER_FACE)).ravel()
        self._distance = np.full(len(self._row), np.inf)  # to the electron that it has
        self._distance[DEPTHS::CELLS_PER_FACE] = 0
        self._distance[self._row < _FIRST_ROW] = 0
        self.influx = np.zeros((len(self._row), detectors))

    def take_nearest(self, electrons: Electrons) -> None:
        """Give each cell the electron of its row that starts nearest, if it has no nearer one."""
        if not len(electrons.depth):
            return
        row = self._row_of_level[LEVELS.searchsorted(electrons.transfer) - 1]
        span = 2 * (np.abs(electrons.depth).max() + self._path)
        keys = row + electrons.depth / span
        order = np.argsort(keys)
        after = keys[order].searchsorted(self._row + self._depth / span)
        for neighbour in after - 1, after:
            chosen = order[np.clip(neighbour, 0, len(order) - 1)]
            distance = abs(electrons.depth[chosen] - self._depth)
            is_nearer = (row[chosen] == self._row) & (distance < self._distance)
            self._distance[is_nearer] = distance[is_nearer]
            self.influx[is_nearer] = electrons.influx[chosen[is_nearer]]

    def source(self, detector_paths: Array) -> tuple[Sources, Array]:
        """The tables for influx.py, and the mean influx into each detector in MeV."""
        levels = self._spectra.levels
        in_level = -np.diff(levels.number_above, append=0)
        electrons, radiated, every = self._moments(levels.to_electrons, levels.radiated, in_level)
        is_soft = ~np.isin(self._row, self._row_of_level[self._hard_level :])
        transfer = electrons.variance / (electrons.mean + _TINY)
        number = electrons.mean / (transfer + _TINY)
        # An influx counts for more in a thin detector.
        weight = is_soft * transfer * abs(self.influx / detector_paths).max(axis=1)
        singled = _largest(weight, number)

        # What stays at the spot is a part of the rest, with no influx.
        rest = is_soft * (1 - singled) * electrons.variance
        at_spot = max(is_soft @ (every.variance - electrons.variance - radiated.variance), 0.0)
        slope = rest @ self.influx / (rest.sum() + at_spot + _TINY)
        deviations = self.influx - slope
        covariance = (deviations.T * rest) @ deviations + at_spot * np.outer(slope, slope)
        values, vectors = np.linalg.eigh(covariance)

        hard_loss = ~is_soft @ every.mean
        variance_factor = 1 - singled @ electrons.variance / (is_soft @ every.variance + _TINY)
        soft_third = is_soft @ (electrons.third + radiated.third)
        third_factor = 1 - singled @ electrons.third / (soft_third + _TINY)
        source = Sources(
            path=np.array(self._path),
            loss=np.array(self._loss),
            hard_level=np.array(self._hard_level),
            row_of_level=self._row_of_level,
            reach=self._reach,
            transfer=transfer,
            influx=self.influx,
            singled_below=np.append(0, np.cumsum(singled * number)),
            singled_loss=singled @ electrons.mean,
            mean_factor=1 - singled @ electrons.mean / (self._loss - hard_loss + _TINY),
            variance_factor=variance_factor,
            scale_factor=third_factor / (variance_factor + _TINY),
            hard_influx=(~is_soft * electrons.mean) @ self.influx / (hard_loss + _TINY),
            singled_influx=(singled * electrons.mean) @ self.influx,
            rest_slope=slope,
            rest_spread=np.sqrt(np.maximum(values, 0))[:, None] * vectors.T,
        )
        return source, electrons.mean @ self.influx

    def _depths(self, place: Array) -> Array:
        """By row, face and place. They crowd near the faces, as most electrons do not get far."""
        inwards = self._reach[:, None] * (place / DEPTHS) ** 2
        inwards = np.where(place > DEPTHS, self._path / 2, inwards)
        return np.stack([inwards, self._path - inwards], axis=1)

    def _moments(self, *numbers: Array) -> list[_Moments]:
        """For each of these tables of the collisions in a level."""
        edges = self._step.as_far_as(self._depths(np.arange(CELLS_PER_FACE + 1.0)))
        loss = self._mass * abs(np.diff(edges.drop)).ravel()
        at_edges = np.asarray(edges.energy_out)
        energy = ((at_edges[..., 1:] + at_edges[..., :-1]) / 2).ravel()

        first, end = self._spectra.first_row[self._material : self._material + 2]
        place = np.interp(energy, self._spectra.energy[first:end], np.arange(first, end))
        below = np.minimum(place.astype(int), end - 2)
        weight = place - below
        used = slice(below.min(), below.max() + 2)
        below -= used.start

        def in_cells(by_level: Array) -> Array:
            is_in_row = self._row_of_level[: by_level.shape[1], None] == np.arange(ROWS)
            by_row = by_level @ is_in_row
            per_mev = (1 - weight) * by_row[below, self._row] + weight * by_row[
                below + 1, self._row
            ]
            return np.asarray(loss * per_mev)

        levels = slice(numbers[0].shape[1])
        return [
            _Moments(
                mean=in_cells(number[used] * MEAN_TRANSFER[levels]),
                variance=in_cells(number[used] * MEAN_SQUARE[levels]),
            )
            for number in numbers
        ]


def _rows(least: float, largest: float, hard_level: int) -> tuple[NDArray[np.intp], Array]:
    """The row of each level, and the middle transfer of each row. No row is partly hard."""
    first, last = LEVELS.searchsorted([least, largest])
    width = ceil((last - first + 1) / (ROWS - 4))
    start = first - (first - hard_level) % width
    levels = np.arange(len(LEVELS))
    rows = np.minimum(_FIRST_ROW + (levels - start) // width, ROWS - 1)
    middles = start + width * (np.arange(ROWS) - _FIRST_ROW + 0.5)
    row_of_level = np.where(rows < _FIRST_ROW, levels >= hard_level, rows)
    return row_of_level, np.interp(middles, levels, LEVELS)


def _largest(weight: Array, number: Array) -> Array:
    """The share of each cell that is among the `_SINGLED` collisions with the most weight."""
    order = np.argsort(-weight, kind="stable")
    before = np.cumsum(number[order]) - number[order]
    share = np.zeros(len(weight))
    share[order] = np.clip(_SINGLED - before, 0, number[order]) / (number[order] + _TINY)
    return np.asarray(share * (weight > 0))
