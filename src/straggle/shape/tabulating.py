"""Choose the points at which a density is tabulated.

While they are chosen, the ends and the middles of the segments take turns in the arrays x and y.
"""

from collections.abc import Callable

import numpy as np

from straggle.inputs.checks import Array
from straggle.shape.curve import Curve, trimmed

_TOLERANCE = 1e-4  # of the probability, the mean and the variance, for one straight segment
_MOST_HALVINGS = 14
_PARTS = np.arange(8) / 8  # of a segment, filled in from its parabola

_STARTS = slice(0, -2, 2)
_MIDDLES = slice(1, None, 2)
_ENDS = slice(2, None, 2)


def tabulate(density: Callable[[Array], Array], outline: Array) -> Curve:
    """The curve of a density, from an `outline` of points that span it and touch each peak.

    Segments are halved until the density at their middle is near the straight line. A parabola
    through those three values is then far nearer still.
    """
    edges = np.unique(outline)
    is_distinct = np.diff(edges, prepend=-np.inf) > 1e-13 * abs(edges)
    edges = edges[is_distinct]
    x = np.empty(2 * len(edges) - 1)
    x[::2] = edges
    x[_MIDDLES] = (edges[:-1] + edges[1:]) / 2
    y = density(x)
    for _ in range(_MOST_HALVINGS):
        middles = 2 * np.flatnonzero(_is_rough(x, y)) + 1
        if not len(middles):
            break
        places = np.append(middles, middles + 1)
        quarters = (x[places - 1] + x[places]) / 2
        x = np.insert(x, places, quarters)
        y = np.insert(y, places, density(quarters))
    return _filled_in(x, np.maximum(y, 0))


def _is_rough(x: Array, y: Array) -> Array:
    """For each segment, whether a straight line would miss too much."""
    spans = x[_ENDS] - x[_STARTS]
    at_both_ends = y[_STARTS] + y[_ENDS]
    areas = spans * (at_both_ends + 4 * y[_MIDDLES]) / 6
    below = np.cumsum(areas)
    total = below[-1]
    lower, median, upper = np.interp(total * np.array([0.25, 0.5, 0.75]), below, x[_ENDS])

    # An error far out counts for more, since it moves the mean and the variance.
    distance = abs(x[_MIDDLES] - median) + spans / 2
    variance = areas @ distance**2 / total
    importance = 1 + distance / (10 * (upper - lower) + spans.min()) + distance**2 / variance
    error = abs(y[_MIDDLES] - at_both_ends / 2) * spans * importance
    can_be_halved = spans > 1e-12 * abs(x[_MIDDLES])
    return np.asarray((error > _TOLERANCE * total) & can_be_halved)


def _filled_in(x: Array, y: Array) -> Curve:
    """With further points from the parabola through each segment's three logarithms.

    Where the density all but vanishes that could overshoot, and straight lines stay.
    """
    points = x[_STARTS, None] + _PARTS * np.diff(x[::2])[:, None]
    values = np.interp(points, x, y)
    known = np.stack([y[_STARTS], y[_MIDDLES], y[_ENDS]])
    is_gentle = known.min(axis=0) > 1e-3 * known.max(axis=0)
    left, middle, right = np.log(known[:, is_gentle, None])
    bulge = 4 * middle - 2 * (left + right)
    values[is_gentle] = np.exp(left + _PARTS * (right - left + bulge * (1 - _PARTS)))
    return trimmed(np.append(points, x[-1]), np.append(values, y[-1]))
