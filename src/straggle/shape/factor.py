"""A random factor on the sum of the collisions, from a changing charge or an uneven layer."""

from math import ceil, log1p, sqrt
from typing import NamedTuple

import numpy as np

from straggle.inputs.checks import Array


class Factor(NamedTuple):
    """A random factor of mean 1, as the weights of smoothly spaced values."""

    values: Array
    weights: Array

    @property
    def variance(self) -> float:
        return float(np.average((self.values - 1) ** 2, weights=self.weights))


def lognormal_factor(variance: float) -> Factor:
    sigma = sqrt(log1p(variance))
    top = 6 + 2 * sigma  # the variance comes from 2σ standard deviations above the middle
    count = ceil((6 + top) * max(5, 12 * sigma))
    standard = np.linspace(-6, top, count)
    values = np.exp(sigma * standard - sigma**2 / 2)
    return Factor(values, weights=np.exp(-(standard**2) / 2))
