"""A density folded with a second random quantity: a resolution that adds, or a factor."""

import numpy as np

from straggle.shape.averaging import Averager, linear_weights
from straggle.shape.curve import Curve
from straggle.shape.factor import Factor
from straggle.shape.tabulating import tabulate


def smeared(curve: Curve, sigma: float) -> Curve:
    """The density of X + σu, where X has the curve's density and u is a standard Gaussian."""
    average = Averager(curve)
    standard = np.linspace(-7, 7, 113)
    weights = linear_weights(np.exp(-(standard**2) / 2))
    shifted = np.add.outer(curve.quantiles([0, 0.5, 1]), sigma * standard[::8])
    outline = np.append(curve.landmarks, shifted)
    return tabulate(lambda x: average(x[:, None] - sigma * standard, weights), outline)


def scaled(curve: Curve, factor: Factor) -> Curve:
    """The density of X × G, where X has the curve's density and G is the random factor."""
    average = Averager(curve)
    values = factor.values
    weights = linear_weights(factor.weights) / values
    least, median, largest = curve.quantiles([0, 0.5, 1])
    ends = [least * values[0], largest * values[-1]]
    outline = np.concatenate([curve.landmarks, median * values[::4], ends])
    found = tabulate(lambda x: average(x[:, None] / values, weights), outline)
    # The factor has the mean 1, but for the straight lines between its values.
    return found.stretched(curve.mean() / found.mean())
