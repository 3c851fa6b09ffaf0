"""Exact weighted averages of a tabulated density, however narrow it is."""

from typing import Any

import numpy as np

from straggle.inputs.checks import Array
from straggle.numerics.compiling import inlined
from straggle.numerics.elementwise import elementwise, larger, segment, smaller, where
from straggle.shape.curve import Curve, X, density_in, summed_from_the_right

# The further rows of the curve's table: ∫ p dx and ∫ x p dx beyond each point.
_AREA_BEYOND = 2
_MOMENT_BEYOND = 3


def linear_weights(values: Array) -> Array:
    """w − δ²w/12 along the last axis: straight lines through these have the area of a smooth w."""
    weights = values.copy()
    weights[..., 1:-1] -= np.diff(values, 2) / 12
    return np.maximum(weights, 0)


class Averager:
    """Gives ∫ w(k) p(X(k)) dk along each row of its arguments X and w, for the curve's density p.

    Both are taken as linear in the column k, and the integral is exact. So the columns need only
    follow X and w, and not p.
    """

    def __init__(self, curve: Curve) -> None:
        x = curve.x
        density = curve.density
        spans = np.diff(x)
        areas = spans * (density[1:] + density[:-1]) / 2
        moments = areas * x[:-1] + spans**2 * (density[:-1] + 2 * density[1:]) / 6
        rows = [x, density, summed_from_the_right(areas), summed_from_the_right(moments)]
        self._table = np.array(rows)

    def __call__(self, points: Array, weights: Array) -> Array:
        segments = segment(self._table[X], points)
        means = _mean_between(
            self._table,
            points[..., :-1],
            points[..., 1:],
            weights[..., :-1],
            weights[..., 1:],
            segments[..., :-1],
            segments[..., 1:],
        )
        return np.asarray(means.sum(axis=1))


@elementwise(microseconds=200)
def _mean_between(
    table: Array, a: Any, b: Any, weight_a: Any, weight_b: Any, segment_a: Any, segment_b: Any
) -> Any:
    """The mean of w p from a to b, for a weight w that is linear in between."""
    slope = (weight_b - weight_a) / (b - a)
    start = larger(smaller(a, b), table[X, 0])
    end = smaller(larger(a, b), table[X, -1])
    first = smaller(segment_a, segment_b)
    last = larger(segment_a, segment_b)

    in_first = _within(table, first, start, smaller(end, table[X, first + 1]), weight_a, slope, a)
    area = table[_AREA_BEYOND, first + 1] - table[_AREA_BEYOND, last]
    moment = table[_MOMENT_BEYOND, first + 1] - table[_MOMENT_BEYOND, last]
    in_between = weight_a * area + slope * (moment - a * area)
    in_last = _within(table, last, table[X, last], end, weight_a, slope, a)
    total = in_first + where(last > first, in_between + in_last, 0.0)

    length = abs(b - a)
    over_a_stretch = where(start < end, total / length, 0.0)
    at_one_point = where(start == end, (weight_a + weight_b) / 2 * density_in(table, first, a), 0.0)
    return where(length > 0, over_a_stretch, at_one_point)


@inlined
def _within(
    table: Array, i: Any, start: Any, end: Any, weight: Any, slope: Any, origin: Any
) -> Any:
    """∫ p(x) [weight + slope (x − origin)] dx over a part of segment i."""
    left = density_in(table, i, start)
    right = density_in(table, i, end)
    span = end - start
    at_middle = weight + slope * ((start - origin) + span / 2)
    return span * (at_middle * (left + right) / 2 + slope * span * (right - left) / 12)
