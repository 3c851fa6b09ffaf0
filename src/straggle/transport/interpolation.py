"""Interpolation in energy, for many events that differ in nothing else.

Every result is then a function of that energy, and smooth but for the places where ions begin to
stop. So it is computed for a few energies in each cell of a piecewise polynomial, and read from
that: one look-up for an event, however many layers there are. A cell whose polynomial fails a check
between those energies is not used, and its events are left to be computed one by one.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray

from straggle.errors import InputError, ignored_notes
from straggle.inputs.checks import Array
from straggle.numerics.elementwise import elementwise, where
from straggle.numerics.piecewise import SHIFT, TERMS, Grid, cell_number, locate, value
from straggle.numerics.threads import chunks, in_threads

FEWEST_EVENTS = 2**16  # for which it pays
_TOLERANCE = 1e-9
_FINE = SHIFT - 2  # four cells to one of the table, so that few fail near the end of the range


def interpolate_events(
    compute: Callable[[Array], Sequence[Array]], energies: Array, results: Sequence[Array]
) -> NDArray[np.intp]:
    """Fill the results, and give the index of the events that are still to be computed."""
    # Events beyond the span of a sample are few, so they are left with the rest.
    sample = energies[:: len(energies) // 1000 | 1]
    if not sample.any():
        return np.arange(len(energies))
    low, high = sample[sample > 0].min(), sample.max()
    try:
        curves, first_cell = _checked_curves(compute, low, high), cell_number(low, _FINE)
    except InputError:  # the cells reach a little beyond the events, which may have no fault
        return np.arange(len(energies))

    seen = np.zeros(curves.shape[1] + 1)  # an energy from each cell that holds any event

    def read(part: slice) -> NDArray[np.intp]:
        for curve, result in zip(curves[:, None], results, strict=True):
            result[part] = _read((curve, seen), energies[part], first_cell, low, high)
        return np.asarray(part.start + np.flatnonzero(np.isnan(results[0][part])))

    left = np.concatenate(in_threads(read, chunks(len(energies), FEWEST_EVENTS)))
    found = seen[:-1][seen[:-1] > 0]
    compute(np.append(found, [low, high]))  # for the warnings that real events call for
    return left


def _checked_curves(compute: Callable[[Array], Sequence[Array]], low: float, high: float) -> Array:
    """One curve for each row of `compute`, with NaN in the cells where any of them fails."""
    end = high * (1 + 2.0 ** (_FINE - 52))  # in the next cell, or the one after
    grid, checks = Grid(low, end, TERMS, _FINE), Grid(low, end, TERMS - 1, _FINE)
    with ignored_notes():
        rows = np.array(compute(np.append(grid.points, checks.points)))
    with np.errstate(invalid="ignore"):  # an infinite value fails the check
        curves = np.array([grid.through(row[: len(grid.points)]) for row in rows])
        distances = checks.points[:-1].reshape(-1, TERMS - 2) - checks.edges[:-1, None]
        found = polyval(distances, np.moveaxis(curves, -1, 0)[..., None], tensor=False)
        exact = rows[:, len(grid.points) : -1].reshape(found.shape)
        is_good = (abs(found - exact) <= _TOLERANCE * abs(exact)).all(axis=(0, 2))
    curves[:, ~is_good] = np.nan
    return curves


@elementwise(microseconds=40)
def _read(
    tables: tuple[Array, Array], energy: Any, first_cell: int, low: float, high: float
) -> Any:
    """The curve's value, or NaN outside it. The energy is noted in `seen`, by its cell."""
    curve, seen = tables
    inside = (low <= energy) & (energy <= high)
    place = locate(where(inside, energy, low), first_cell, _FINE)
    seen[where(inside, place[0], np.uint64(len(seen) - 1))] = energy
    return where(inside, value(curve, 0, place), np.nan)
