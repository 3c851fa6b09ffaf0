"""How delta electrons move energy between the layers, for all detectors at once.

A deposit is the loss plus the net gain of every collision: what its electron leaves in the
detector, less its transfer if it was made there. For each layer that can reach a detector, a grid
of electrons by transfer and depth is followed once through the stack.

There are three kinds of gain:

- Each hard collision has that of the grid's electron with its transfer and depth.
- Of the soft collisions, the few with the largest gains are drawn from the grid. These are `hits`.
- The rest have a Gaussian gain, correlated with their loss and between the detectors.

All three count as deviations from their means. The mean gain is a share of the detector's own loss.
"""

from collections.abc import Mapping, Sequence
from math import ceil, cos, sqrt
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from straggle.detectors.deposits import recorded_share
from straggle.detectors.electron_sample import SLOWEST_ION, least_escaping, starting
from straggle.detectors.electron_walk import Geometry, deposits, geometry
from straggle.inputs.checks import Array
from straggle.numerics.compiling import inlined
from straggle.numerics.elementwise import segment
from straggle.simulation import collisions
from straggle.simulation.collisions import LEVELS, MEAN_TRANSFER, Spectra, cut_for, rows_around
from straggle.slowing.collisions import max_transfer
from straggle.transport.beam import Beam
from straggle.transport.stack import Step

_ROWS, _DEPTHS = 48, 32  # of the grid: transfers, and depths from each face
_CELLS = _DEPTHS + 1  # the last is the rest of the layer's half, from which nothing gets out
_HITS = 3.0  # in a layer

# The columns of `Sources.numbers`: what the hits leave of the soft collisions' mean, variance and
# scale, as factors; the layer's mean loss and the hits' mean transfer, in MeV; and its path.
MEAN_LEFT, VARIANCE_LEFT, SCALE_LEFT, _LOSS, _HIT_TRANSFER, _PATH = range(6)
# Those of `Sources.gains`: the mean gain of the hard collisions over their mean transfer;
# that of the hits; the slope of the rest against their loss; and then a root of their covariance.
_HARD_GAIN, _HIT_GAIN, _SOFT_GAIN, _ROOT = range(4)


class Sources(NamedTuple):
    """One layer at one energy; or many, as arrays with one more axis in front."""

    cut: NDArray[np.intp]  # the level above which collisions are hard
    row_of_level: NDArray[np.intp]  # of the grid
    reach: Array  # for each row: how far the depths go from a face, in g/cm²
    transfer: Array  # for each cell, in MeV
    gain: Array  # for each cell and detector, over the transfer
    hits: Array  # their numbers, summed over the cells from 0
    numbers: Array
    gains: Array  # by column and detector


def shared_energy(
    beam: Beam,
    steps: Sequence[Step],
    spectra: Spectra,
    materials: Sequence[int],
    widths: Mapping[int, float | None],
) -> tuple[dict[int, Sources], Array]:
    """For one mean path: the layers that are sources, and each detector's mean gain over its loss.

    `materials` has each layer's index in the `spectra`, and `widths` each detector's width.
    """
    around, tilt = geometry(beam.layers, widths), float(beam.layers[min(widths)].tilt)
    least = min(least_escaping(beam.layers[index], width) for index, width in widths.items())
    faces = np.cumsum([0.0, *(layer.path for layer in beam.layers)])
    faces -= faces[min(widths)]
    paths = np.array([beam.layers[index].path for index in widths])
    sources, moments = {}, np.zeros((3, len(widths)))
    for index, step in enumerate(steps):
        if not step.drop:
            continue
        largest = float(max_transfer(beam.ion, np.asarray(1.2 * step.energy_in), beam.model))
        gap = min(max(faces[d] - faces[index + 1], faces[index] - faces[d + 1]) for d in widths)
        if largest > least and gap < around.reach(largest) / cos(tilt):
            grid = _Grid(step, spectra, materials[index], least, largest, around, tilt)
            is_own = np.array([*widths]) == index
            sources[index], own = grid.source(grid.gains(faces[index], is_own), is_own, paths)
            moments += own

    shares = np.zeros(len(widths))
    for column, (index, (net, gross, variance)) in enumerate(zip(widths, moments.T, strict=True)):
        if loss := beam.ion.mass * steps[index].drop:
            shares[column] = net / loss
            # The grid's mean is good to some per cent, which would show in a narrow peak.
            if gross > (sqrt(variance) if steps[index].energy_out else 1e-4 * loss):
                shares[column] = recorded_share(beam, index, float(steps[index].energy_in)) - 1
    return sources, shares


class _Grid:
    """The collisions of one layer, in cells by transfer, face and depth.

    The first two rows hold the soft and the hard transfers that are too small to get anywhere.
    """

    def __init__(
        self,
        step: Step,
        spectra: Spectra,
        material: int,
        least: float,
        largest: float,
        around: Geometry,
        tilt: float,
    ) -> None:
        assert step.table
        self._step, self._around, self._tilt = step, around, tilt
        self._spectra, self._material, self._mass = spectra, material, step.table.ion.mass
        row, _ = rows_around(spectra, material, float(step.energy_in))
        self._cut = cut = cut_for(spectra, row, self._mass * float(step.drop))
        first, last = LEVELS.searchsorted([least, largest])
        width, levels = ceil((last - first + 1) / (_ROWS - 4)), np.arange(len(LEVELS))
        rows = np.minimum((levels - cut) // width - (first - cut) // width + 2, _ROWS - 1)
        self._row_of_level = np.where(rows < 2, levels >= cut, rows)
        self._in_row = self._row_of_level[:, None] == np.arange(_ROWS)
        self._is_hard = self._in_row[cut:].any(axis=0)
        middle = first + width * (np.arange(_ROWS) - 1.5) - (first - cut) % width
        self._followed = np.interp(middle, levels, LEVELS) * (np.arange(_ROWS) >= 2)
        self._path = float(step.layer.path)
        reach = around.reach(self._followed) / cos(tilt)
        has_sides = getattr(step.layer, "width", None)
        self._reach = np.minimum(np.inf if has_sides else reach, np.full(_ROWS, self._path / 2))

    def _depths(self, along: Array) -> Array:
        """By row, face and cell. They crowd near the faces, since most electrons do not get far."""
        inwards = np.where(
            along > _DEPTHS, self._path / 2, self._reach[:, None] * (along / _DEPTHS) ** 2
        )
        return np.stack([inwards, self._path - inwards], axis=1)

    def gains(self, front: float, is_own: NDArray[np.bool_]) -> Array:
        """By cell and detector, over the transfer. `front` is the path up to the layer."""
        within = np.arange(_ROWS * _CELLS).reshape(_ROWS, _CELLS) * (5**0.5 - 1) / 2 % 1
        depth = self._depths(np.arange(_CELLS) + 0.01 + 0.98 * within)
        energy = np.maximum(self._step.as_far_as(depth).energy_out, SLOWEST_ION).ravel()
        transfer = (
            self._followed[:, None, None] * (np.arange(_CELLS) < _DEPTHS) + 0 * depth
        ).ravel()
        electrons = starting(self._around, self._tilt, transfer, front + depth.ravel(), energy)
        gain = deposits(self._around, electrons).T - np.outer(transfer, is_own)
        return np.asarray(gain / (transfer + (transfer == 0))[:, None])

    def _moments(self, column: int) -> tuple[Array, Array]:
        """∫ T dN and ∫ T² dN in each cell, for one of the numbers of collisions.py."""
        spectra, material = self._spectra, self._material
        edges = self._step.as_far_as(self._depths(np.arange(_CELLS + 1.0)))
        loss, energy = self._mass * abs(np.diff(edges.drop)), np.asarray(edges.energy_out)
        energy = (energy[..., 1:] + energy[..., :-1]) / 2
        rows = slice(*spectra.first_row[material : material + 2])
        number = spectra.table[rows, column]
        levels = slice(number.shape[1])
        found = np.zeros((2, *loss.shape))
        for power, sizes in enumerate((MEAN_TRANSFER, LEVELS**2 * LEVELS[1] / LEVELS[0])):
            by_row = (number * sizes[levels]) @ self._in_row[levels]
            for row in range(_ROWS):
                found[power, row] = np.interp(energy[row], spectra.energy[rows], by_row[:, row])
        mean, variance = (found * loss).reshape(2, -1)
        return mean, variance

    def source(self, gain: Array, is_own: NDArray[np.bool_], paths: Array) -> tuple[Sources, Array]:
        """Also, for each detector: the mean gain, its mean size, and the deposit's variance."""
        (mean, variance), radiated = map(
            self._moments, (collisions.ELECTRON_NUMBER, collisions.RADIATED_NUMBER)
        )
        transfer = variance / (mean + 1e-300)
        number, is_hard = mean / (transfer + 1e-300), np.repeat(self._is_hard, 2 * _CELLS)
        size = ~is_hard * transfer * abs(gain / paths).max(axis=1)
        order = np.argsort(-size, kind="stable")
        hit = np.zeros(len(size))  # the share of each cell that is hits
        before = np.cumsum(number[order]) - number[order]
        hit[order] = np.clip(_HITS - before, 0, number[order]) / (number[order] + 1e-300)
        hit *= size > 0
        rest = ~is_hard * (1 - hit)

        # Radiation leaves every layer, so it is a second set of cells with a fixed gain.
        gains = np.concatenate([gain, np.tile(-1.0 * is_own, (len(gain), 1))])
        means, variances = np.append(mean, radiated[0]), np.append(variance, radiated[1])
        hard, soft = means * np.tile(is_hard, 2), variances * np.append(rest, ~is_hard)
        slope = soft @ gains / (soft.sum() + 1e-300)
        values, vectors = np.linalg.eigh((gains - slope).T * soft @ (gains - slope))
        root = np.sqrt(np.maximum(values, 0))[:, None] * vectors.T
        by_kind = [hard @ gains / (hard.sum() + 1e-300), (hit * mean) @ gain, slope, *root]

        loss, all_soft = self._mass * float(self._step.drop), ~np.tile(is_hard, 2)
        third = (variances * variances / (means + 1e-300)) * all_soft
        variance_left = 1 - hit @ variance / (variances @ all_soft + 1e-300)
        third_left = 1 - hit @ third[: len(hit)] / (third.sum() + 1e-300)
        left = [
            1 - hit @ mean / (loss - hard.sum() + 1e-300),
            variance_left,
            third_left / (variance_left + 1e-300),
        ]
        source = Sources(
            np.array(self._cut),
            self._row_of_level,
            self._reach,
            transfer,
            gain,
            np.append(0, np.cumsum(hit * number)),
            np.array([*left, loss, hit @ mean, self._path]),
            np.array(by_kind),
        )
        return source, np.array(
            [means @ gains, means @ abs(gains), variances @ (gains + is_own) ** 2]
        )


def stacked(sources: Sequence[Sources]) -> Sources:
    if sources:
        return Sources(*map(np.array, zip(*sources, strict=True)))
    # The kernel still needs the arrays' types.
    cut, levels = np.zeros(0, np.intp), np.zeros((0, 0), np.intp)
    return Sources(cut, levels, *(np.zeros([0] * axes) for axes in (2, 2, 3, 2, 2, 3)))


@inlined
def add_hits(
    sources: Sources, source: int, loss: float, gains: Array, random: Generator
) -> tuple[float, float]:
    """Draw the hits of a layer with this mean loss; their summed transfer, and its mean, in MeV."""
    scale, total = loss / sources.numbers[source, _LOSS], 0.0
    waited = random.standard_exponential() / scale
    while waited < sources.hits[source, -1]:
        cell = segment(sources.hits[source], waited)
        total += sources.transfer[source, cell]
        for detector in range(len(gains)):
            gains[detector] += sources.transfer[source, cell] * sources.gain[source, cell, detector]
        waited += random.standard_exponential() / scale
    for detector in range(len(gains)):
        gains[detector] -= scale * sources.gains[source, _HIT_GAIN, detector]
    return total, scale * sources.numbers[source, _HIT_TRANSFER]


@inlined
def add_hard(
    sources: Sources, source: int, level: int, transfer: float, depth: float, gains: Array
) -> None:
    """The gains of one hard electron, at this share of the layer's thickness."""
    row, inwards = sources.row_of_level[source, level], min(depth, 1 - depth)
    along = sqrt(max(inwards, 0.0) * sources.numbers[source, _PATH] / sources.reach[source, row])
    cell = (2 * row + (depth > 0.5)) * _CELLS + int(_DEPTHS * min(along, 1.0))
    for detector in range(len(gains)):
        gains[detector] += transfer * sources.gain[source, cell, detector]


@inlined
def add_soft(
    sources: Sources,
    source: int,
    loss: float,
    sums: tuple[float, float],
    gains: Array,
    random: Generator,
) -> None:
    """The rest. `sums` has the soft loss less its mean, and the mean of the hard loss, in MeV."""
    own, scale = sources.gains[source], sqrt(loss / sources.numbers[source, _LOSS])
    for detector in range(len(gains)):
        gains[detector] += sums[0] * own[_SOFT_GAIN, detector] - sums[1] * own[_HARD_GAIN, detector]
    for column in range(_ROOT, _ROOT + len(gains)):
        normal = scale * random.standard_normal()
        for detector in range(len(gains)):
            gains[detector] += normal * own[column, detector]
