"""From the sum of the collisions to the loss in the whole stack, and the chance of stopping.

The stack is split at one depth, the mean depth of its variance, and all collisions are put there.
Let B(E) be the mean energy lost behind that depth by an ion that leaves the stack with E. An ion
that comes in with E₀ and whose collisions sum to s then leaves with the E that solves

    E + B(E) = E₀ + B(E₀) − s.

So s = 0 is no loss at all, and in a thin layer the loss is s. In a thick one this gives the skew of
an ion that, having lost more, goes on to lose faster. Energies are MeV/u.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from straggle.inputs.checks import Array
from straggle.matter.energy import MIN_ENERGY
from straggle.shape.compound import Sum
from straggle.shape.curve import HARDLY_ANY, Curve
from straggle.shape.incident import Incident
from straggle.shape.mean_path import Slabs, SplitStack

_REPLACED_POINTS = 40  # the last before rest give way to so many more:
_POINTS_NEAR_REST = 300


class CollisionSum(NamedTuple):
    """The distribution of s, for ions that come in with one energy."""

    split: SplitStack
    energy: float
    sum: Sum
    # Where scaling s would not give the share of a broad beam that stops, this does.
    stop_share_of: Callable[[Incident], float] | None = None


class Outcome(NamedTuple):
    """What becomes of the ions that collide."""

    stop_share: float
    passing: Curve | None  # the loss of the others
    stopped: Curve | None  # the energy that the stopped ones came with, unless the beam is sharp


class _Points(NamedTuple):
    """Solutions of the equation, by rising s."""

    s: Array
    loss: Array
    derivative: Array  # d loss/ds


def sharp_outcome(known: CollisionSum) -> Outcome:
    """The density of s, carried over to the loss E₀ − E by dividing it by d loss/ds."""
    back = known.split.back
    sums = known.sum.curve
    budget = known.energy + float(back.drop_before(known.energy))  # E₀ + B(E₀)
    sum_to_rest = budget - back.punch_through()
    if sums.below(sum_to_rest) < HARDLY_ANY:
        return Outcome(stop_share=1.0, passing=None, stopped=None)

    s = sums.x[sums.x < sum_to_rest]
    exits = back.forwards(np.maximum(budget - np.append(0.0, s), 0))
    # B(E₀) is taken from the same call, at s = 0, so that a small loss keeps its digits.
    points = _Points(s, s + exits.drop[1:] - exits.drop[0], exits.derivative[1:])
    if sum_to_rest <= sums.x[-1]:
        points = _crowded_near_rest(points, exits.exit_energy[1:], back, known.energy, budget)

    loss = np.maximum(points.loss, 0)
    highest_before = np.append(-1.0, np.maximum.accumulate(loss)[:-1])
    is_rising = (points.derivative > 0) & (loss > highest_before)
    density = sums.at(points.s[is_rising]) / points.derivative[is_rising]
    return Outcome(float(sums.above(sum_to_rest)), Curve(loss[is_rising], density), None)


def _crowded_near_rest(
    points: _Points, exit_energy: Array, back: Slabs, energy: float, budget: float
) -> _Points:
    """The exit energy changes ever faster as it nears 0, so there it is the one that is chosen."""
    kept = max(int(np.count_nonzero(exit_energy)) - _REPLACED_POINTS, 0)
    fastest = max(exit_energy[kept], 2 * MIN_ENERGY)
    slowest = max(1e-4 * fastest, MIN_ENERGY)
    slow = back.backwards(np.geomspace(fastest, slowest, _POINTS_NEAR_REST))
    return _Points(
        s=np.append(points.s[:kept], budget - slow.exit_energy - slow.drop),
        loss=np.append(points.loss[:kept], energy - slow.exit_energy),
        derivative=np.append(points.derivative[:kept], slow.derivative),
    )
