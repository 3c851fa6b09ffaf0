"""A probability density that is linear between tabulated points."""

from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from straggle.inputs.checks import Array
from straggle.numerics.compiling import inlined
from straggle.numerics.elementwise import elementwise, larger, smaller, where
from straggle.numerics.search import Guide, guide_for, guided_segment

HARDLY_ANY = 1e-9  # of the ions

# The rows of a curve's table. The last two are the areas on either side of each point.
X, DENSITY, _BELOW, _ABOVE = range(4)
GuidedTable: TypeAlias = tuple[Array, Guide]


class Curve:
    """Increasing points and a density there, scaled to unit area."""

    def __init__(self, x: Array, density: Array, area: float | None = None) -> None:
        self.x = x
        self.density = density / (area or np.trapezoid(density, x))

    @cached_property
    def _table(self) -> Array:
        areas = np.diff(self.x) * (self.density[1:] + self.density[:-1]) / 2
        below = np.append(0.0, np.cumsum(areas))
        above = summed_from_the_right(areas)
        return np.array([self.x, self.density, below / below[-1], above / above[0]])

    @property
    def weights(self) -> Array:
        """The probability that the trapezoid rule gives each point."""
        spans = np.diff(self.x)
        return np.asarray(self.density * (np.append(spans, 0) + np.append(0, spans)) / 2)

    @cached_property
    def landmarks(self) -> Array:
        """A few dozen points that outline the curve, however narrow its peak and long its tail."""
        spaced = self.x[np.linspace(0, len(self.x) - 1, 24).astype(int)]
        count = min(12 + len(self.x) // 200, 64)  # long curves are the ones with fine structure
        return np.unique(np.append(spaced, self.quantiles((np.arange(count) + 0.5) / count)))

    def mean(self) -> float:
        return float(self.weights @ self.x)

    def variance(self) -> float:
        return float(self.weights @ (self.x - self.mean()) ** 2)

    def stretched(self, factor: float) -> "Curve":
        """The density of this multiple of the quantity."""
        return trimmed(factor * self.x, self.density)

    def at(self, x: ArrayLike) -> Array:
        x = np.asarray(x, float)
        return np.asarray(_density(self._guided_by_x(x.size), x))

    def below(self, x: ArrayLike) -> Array:
        x = np.asarray(x, float)
        return np.asarray(_area(self._guided_by_x(x.size), x, _BELOW))

    def above(self, x: ArrayLike) -> Array:
        x = np.asarray(x, float)
        return np.asarray(_area(self._guided_by_x(x.size), x, _ABOVE))

    def quantiles(self, q: ArrayLike) -> Array:
        q = np.asarray(q, float)
        guide = guide_for(self._table[_BELOW], 1.0, q.size)
        return np.asarray(_quantile((self._table, guide), q))

    def _guided_by_x(self, count: int) -> GuidedTable:
        """The guide leaves out the far tail, which can be 10¹⁰ times as long as the rest."""
        end = self.x[self._table[_BELOW].searchsorted(0.995)]
        return self._table, guide_for(self.x, float(end), count)


def summed_from_the_right(parts: Array) -> Array:
    """The sum of the parts from each on, and a last 0. So a far tail keeps its digits."""
    return np.append(np.cumsum(parts[::-1])[::-1], 0.0)


def trimmed(x: Array, density: Array) -> Curve:
    """The curve without the empty stretches at its ends, or points that rounding has merged."""
    is_distinct = np.diff(x, prepend=-np.inf) > 0
    x = x[is_distinct]
    density = density[is_distinct]
    filled = np.flatnonzero(density)
    kept = slice(max(filled[0] - 1, 0), filled[-1] + 2)
    return Curve(x[kept], density[kept])


def gaussian_curve(mean: float, sigma: float) -> Curve:
    standard = np.linspace(-8, 8, 1025)
    return Curve(mean + sigma * standard, np.exp(-(standard**2) / 2))


def mixed(first: Curve, share_of_first: float, second: Curve, share_of_second: float) -> Curve:
    # A point just outside each end keeps the gap between two curves empty.
    ends = [np.nextafter(curve.x[[0, -1]], [-np.inf, np.inf]) for curve in (first, second)]
    x = np.unique(np.concatenate([first.x, second.x, *ends]))
    return Curve(x, share_of_first * first.at(x) + share_of_second * second.at(x))


@inlined
def density_in(table: Array, i: Any, x: Any) -> Any:
    """The straight line of segment i, at x."""
    along = (x - table[X, i]) / (table[X, i + 1] - table[X, i])
    return table[DENSITY, i] + along * (table[DENSITY, i + 1] - table[DENSITY, i])


@elementwise(microseconds=40)
def _density(guided: GuidedTable, x: Any) -> Any:
    table, guide = guided
    i = guided_segment(table[X], guide, x)
    is_inside = (table[X, 0] <= x) & (x <= table[X, -1])
    return where(is_inside, larger(density_in(table, i, x), 0.0), 0.0)


@elementwise(microseconds=60)
def _area(guided: GuidedTable, x: Any, row: int) -> Any:
    """The row of areas between the points, where it is a parabola."""
    table, guide = guided
    i = guided_segment(table[X], guide, x)
    along = (x - table[X, i]) / (table[X, i + 1] - table[X, i])
    along = smaller(larger(along, 0.0), 1.0)
    left = table[DENSITY, i]
    right = table[DENSITY, i + 1]
    tilt = where(left + right > 0, (right - left) / (right + left), 0.0)
    share = along - tilt * along * (1 - along)  # of the segment's area
    start = table[row, i]
    end = table[row, i + 1]
    return where(share < 1, start + share * (end - start), end)


@elementwise(microseconds=60)
def _quantile(guided: GuidedTable, q: Any) -> Any:
    """The root of that parabola."""
    table, guide = guided
    i = guided_segment(table[_BELOW], guide, q)
    area = table[_BELOW, i + 1] - table[_BELOW, i]
    share = where(area > 0, (q - table[_BELOW, i]) / area, 1.0)
    left = table[DENSITY, i]
    right = table[DENSITY, i + 1]
    root = left + np.sqrt(left * left + share * (right * right - left * left))
    along = where(root > 0, share * (left + right) / root, share)
    return table[X, i] + (table[X, i + 1] - table[X, i]) * along
