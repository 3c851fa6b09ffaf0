"""Find the segments of a table in which many values lie, without a whole bisection for each.

A guide divides the table's span into even bins, and lists the segment at which each bin starts.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from straggle.inputs.checks import Array
from straggle.numerics.compiling import inlined, when_compiled
from straggle.numerics.elementwise import larger, segment, smaller

_BINS = 2**15
_WORTH_A_GUIDE = 2**15  # values to look up


class Guide(NamedTuple):
    first_segment: NDArray[np.int32]  # of each bin, and the last segment of all
    start: float
    bins_per_unit: float


def guide_for(points: Array, end: float, count: int) -> Guide:
    """For `count` look-ups among rising points, most of them below `end`. Few get a single bin."""
    start = float(points[0])
    if count < _WORTH_A_GUIDE or not end > start:
        return Guide(np.array([0, len(points) - 2], np.int32), start, 1.0)
    guide = Guide(np.empty(_BINS + 1, np.int32), start, _BINS / (end - start))
    # The points are binned as the values will be, so that rounding cannot part them.
    guide.first_segment[:] = _bin_of(guide, points[1:-1]).searchsorted(np.arange(_BINS + 1))
    return guide


@inlined
def _bin_of(guide: Guide, x: Any) -> Any:
    place = (x - guide.start) * guide.bins_per_unit
    return np.intp(smaller(larger(place, 0.0), len(guide.first_segment) - 2.0))


def _bisection_in_bin(points: Array, guide: Guide, x: Any) -> Any:
    own_bin = _bin_of(guide, x)
    low = np.intp(guide.first_segment[own_bin])
    high = np.intp(guide.first_segment[own_bin + 1])
    while high - low > 1:
        middle = (low + high + 1) // 2
        if points[middle] <= x:
            low = middle
        else:
            high = middle - 1
    return low + (high - low) * (points[high] <= x)


@when_compiled(lambda *_: _bisection_in_bin)
def guided_segment(points: Array, guide: Guide, x: Any) -> Any:
    """The same as `segment`. Only compiled code gains from the guide."""
    return segment(points, x)
