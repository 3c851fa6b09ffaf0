"""The spectrum of a sample of collisions."""

from math import ceil, log

import numpy as np

from straggle.inputs.checks import Array
from straggle.slowing.spectrum import Spectrum, stretched

_BIN = 0.12  # in the logarithm of the size
_LEFT_OUT = 1e-4  # of the mean, in the smallest collisions


def histogram(number: Array, size: Array, points: int, variance: float) -> Spectrum:
    """One row with so many points, for these numbers of collisions of these sizes.

    It has their mean, and the given variance.
    """
    order = np.argsort(size)
    mean_below = np.cumsum((number * size)[order])
    mean = mean_below[-1]
    high = size[number > 0].max()
    low = min(size[order[mean_below.searchsorted(_LEFT_OUT * mean)]], high / (1 + _BIN))
    nodes = np.geomspace(low, high, 1 + ceil(log(high / low) / _BIN))

    # Each collision is shared between the two nearest nodes, which smooths the sample's noise.
    place = np.interp(size, nodes, np.arange(len(nodes)))
    below = np.minimum(place.astype(int), len(nodes) - 2)
    weight = number * size**2 * (size >= low)
    at_nodes = np.bincount(below, weight * (below + 1 - place), len(nodes))
    at_nodes += np.bincount(below + 1, weight * (place - below), len(nodes))
    spans = (np.diff(nodes, prepend=low) + np.diff(nodes, append=high)) / 2

    sizes = np.geomspace(low, high, points)
    density = np.interp(sizes, nodes, at_nodes / spans)
    return stretched(Spectrum(sizes[None], density[None]), np.array([mean]), np.array([variance]))
