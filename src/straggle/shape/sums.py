"""The sum of all collisions in a stack, times the factors of a changing charge and thickness."""

from collections.abc import Callable
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from straggle.shape.compound import Sum, compound
from straggle.shape.exchange_factor import charge_factor, lognormal_factor
from straggle.shape.folding import scaled
from straggle.shape.hard_losses import hard_loss, has_hard_losses
from straggle.shape.outcome import CutStack, Matter
from straggle.shape.slices import NEGLIGIBLE, SlicedStack, collision_spectrum, sliced
from straggle.shape.uneven import thickness_factor, thickness_spreads
from straggle.slowing.spectrum import Spectrum
from straggle.transport.beam import Beam
from straggle.transport.spread import final_spread
from straggle.transport.stack import evened

_OUT_OF_REACH = 9  # σ of straggling; the sum of collisions falls short by more in 1e-17 of cases

# From the spectrum of the transfers, to that of what is to be summed in their place.
Change = Callable[[Spectrum, SlicedStack], Spectrum]


class Collisions(NamedTuple):
    """The sum in MeV/u at the depth of the cut, for an ion that comes in with `energy`."""

    cut: CutStack
    energy: float
    sum: Sum


def can_pass(matter: Matter, energy: float) -> bool:
    """Whether straggling lets any ion of this energy get through."""
    if matter.forwards(energy).energy:
        return True
    own = matter.beam._replace(energy=energy)
    stack = sliced(own)
    if has_hard_losses(own, stack):
        return True  # those that radiate least go far beyond the mean range
    uneven, _ = thickness_spreads(matter, energy)
    straggling = sqrt(stack.variance.sum() + stack.exchange.sum() + uneven @ uneven)
    return bool(matter.forwards(energy + _OUT_OF_REACH * straggling).energy)


def collisions(
    beam: Beam, matter: Matter, energy: float, change: Change | None = None
) -> Collisions:
    """`matter` is that of the beam. `energy` is the beam's own, unless such an ion stops."""
    own = matter.beam._replace(energy=energy)
    stack = sliced(own)
    if change is None and has_hard_losses(own, stack):
        return Collisions(matter.cut(inf), energy, hard_loss(own, float(matter.drop(energy))))
    cut = matter.cut(float(np.average(stack.depth, weights=stack.variance.sum(axis=0))))
    derivative = float(cut.front.forwards(energy).derivative)
    mean, variance = float(cut.mean_sum(energy)) / derivative, stack.variance.sum()
    stack = stack._replace(loss=mean / stack.loss.sum() * stack.loss)
    spectrum = collision_spectrum(beam, stack)
    spectrum = change(spectrum, stack) if change else spectrum
    _, own_mean, own_variance = (float(part.sum()) for part in spectrum.moments())

    total, factor, beam = variance + stack.exchange.sum(), None, evened(beam)
    if matter.forwards(beam.energy).energy and (spread := final_spread(beam)).derivative:
        total = spread.variance / spread.derivative**2  # which differs if the charge is tracked
        narrowing = sqrt(own_variance / variance) * mean / own_mean
        factor = charge_factor(beam, float(spread.derivative) * mean, narrowing)
    # A factor of variance v turns the variance V into V + v (V + mean²).
    if factor is None and total > (1 + NEGLIGIBLE) * variance:
        factor = lognormal_factor((total - variance) / (variance + mean**2))
    relative = factor.variance if factor else 0.0
    missing = (total - relative * mean**2) / (1 + relative) - variance
    # Stretching the transfers changes the variance, and leaves the mean.
    stretch = max(1 + missing * (own_mean / mean) ** 2 / own_variance, NEGLIGIBLE)
    centre, uneven = thickness_factor(matter, cut, energy) or (1.0, None)
    # A thicker place has more collisions and not larger ones, so V itself must not grow.
    stretch /= 1 + uneven.variance if uneven else 1
    curve, *shares = compound(spectrum._replace(transfer=stretch * spectrum.transfer))
    for each in filter(None, (factor, uneven)):
        curve = scaled(curve, each)
    return Collisions(cut, energy, Sum(curve.stretched(centre * derivative), *shares))
