"""The visible peak of a density."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from straggle.inputs.checks import Array
from straggle.shape.curve import Curve

_TOP_SHARE = 0.25  # of the probability
_VISIBLE_SHARE = 0.05
_SPIKE = 1.3  # times the level of that share; a smooth top is hardly above it


class Peak(NamedTuple):
    position: float
    width: float  # at half its height


def visible_peak(curve: Curve) -> Peak:
    """The peak that holds most of the densest quarter of the probability.

    As a rule that is the highest one. But ions that have nearly stopped lose energy so slowly that
    their density has no bound; they are too few for a histogram to show, and this passes them over.
    """
    # The density drops to nothing at both ends.
    x = np.pad(curve.x, 1, mode="edge")
    y = np.pad(curve.density, 1)
    weights = np.pad(curve.weights, 1)

    region = _fullest_region(y, weights)
    top = region[y[region].argmax()]
    visible_height = _level(y[region], weights[region], _VISIBLE_SHARE)
    if y[top] > _SPIKE * visible_height:
        crest = region[y[region] >= visible_height]
        below = np.cumsum(weights[crest])
        middle = crest[np.searchsorted(below, below[-1] / 2)]
        return Peak(float(x[middle]), _width_at(visible_height / 2, x, y, middle))
    around = slice(top - 1, top + 2)
    position = _summit(x[around], y[around]) if 1 < top < len(x) - 2 else float(x[top])
    return Peak(position, _width_at(y[top] / 2, x, y, top))


def _fullest_region(density: Array, weights: Array) -> NDArray[np.intp]:
    """Of the runs of points that make up the densest quarter, that with the most probability."""
    is_dense = density >= _level(density, weights, _TOP_SHARE)
    run = np.cumsum(~is_dense) * is_dense
    return np.flatnonzero(run == np.bincount(run, weights * is_dense).argmax())


def _width_at(height: float, x: Array, y: Array, top: int) -> float:
    """Between the nearest places on either side of the `top` where y falls to this height."""
    low = np.flatnonzero(y < height)
    left = low[low < top][-1]
    right = low[low > top][0]
    start = np.interp(height, y[[left, left + 1]], x[[left, left + 1]])
    end = np.interp(height, y[[right, right - 1]], x[[right, right - 1]])
    return float(end - start)


def _level(density: Array, weights: Array, share: float) -> float:
    """The density above which the points hold this share of the probability, or all they have."""
    order = np.argsort(-density)
    held = np.cumsum(weights[order])
    return float(density[order[np.searchsorted(held[:-1], share)]])


def _summit(x: Array, y: Array) -> float:
    """The top of the parabola through three points."""
    rising, falling = np.diff(y) / np.diff(x)
    return float((x[0] + x[1]) / 2 + rising / (rising - falling) * (x[2] - x[0]) / 2)
