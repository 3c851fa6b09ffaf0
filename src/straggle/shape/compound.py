"""The distribution of a sum of independent collisions.

The Laplace transform of the sum is exp ∫ (e^(−sT) − 1) dN. The collisions are put on a lattice, and
the transform is inverted by FFT. Those too soft for the lattice give a steady loss.

One lattice cannot hold both a Landau peak and a tail 10¹⁰ times as long. But the density up to a
loss L depends only on transfers below L, and on the chance that no larger one occurs. So the same
inversion is repeated in ever wider windows, each of which adds a stretch of the tail.
"""

from math import exp, expm1, floor
from typing import NamedTuple

import numpy as np

from straggle.inputs.checks import Array
from straggle.numerics.quadrature import gauss_rule
from straggle.shape.curve import Curve, trimmed
from straggle.slowing.spectrum import Spectrum

_POINTS = 2**12
_STEPS_PER_WIDTH = 64
_ZOOM = 8
_FEW = 40  # collisions; with more, no ion gets through untouched
_DAMPING = 12  # e-folds across a window, against the FFT's wrapping round
_NOISE = 1e-11
_HARD = _POINTS // 256  # steps; a window's own stretch begins 12 times as far out

_STEPS = np.arange(_POINTS, dtype=float)
_DAMPED = np.exp(-_DAMPING / _POINTS * _STEPS)
_S = (_DAMPING + 2j * np.pi * _STEPS[: _POINTS // 2 + 1]) / _POINTS


class Sum(NamedTuple):
    curve: Curve  # of the ions that collide
    colliding: float  # their share
    untouched: float  # the rest, with its own digits


def compound(spectrum: Spectrum) -> Sum:
    """The sum of all collisions of all rows."""
    counts, means, variances = spectrum.moments()
    ends = spectrum.transfer[:, 1:]
    softest = spectrum.transfer[:, :-1][counts > 0].min()

    # The peak is as wide as the transfers that make it: ξ in Landau's limit, σ in Gauss's.
    width = np.inf
    for _ in range(12):
        width = max(np.sqrt(variances[ends <= width].sum()), softest)
    least_sum = max(means[ends <= width].sum() - 8 * width, 0.0)
    largest_sum = means.sum() + 10 * np.sqrt(variances.sum()) + 4 * ends.max()
    step = width / _STEPS_PER_WIDTH
    is_few = counts.sum() < _FEW
    if is_few:
        step = min(step, softest / 4)

    windows: list[_Window] = []
    count = np.inf  # of all collisions
    while not windows or windows[-1].x[-1] < largest_sum:
        is_first = not windows
        lattice = _on_lattice(spectrum, step)
        count_beyond = counts[ends / step >= _POINTS - 1].sum()
        if is_few and is_first:
            count = lattice.rates.sum() + count_beyond

        skipped = max(floor(least_sum / step - lattice.steady_loss), 0)
        skew = lattice.skew if least_sum and is_first else 0.0
        # Leaving out the histories that cannot reach this stretch spares it their rounding errors.
        is_tail = not is_first and _HARD * step > 1.5 * width
        needed = _HARD if is_tail else int(is_few)
        probabilities = _invert(lattice.rates, skipped, skew, needed)
        if needed == 1:
            probabilities[: int(softest / step)] = 0  # all that is there has wrapped round
        x = step * (lattice.steady_loss + skipped + _STEPS[: len(probabilities)])
        _widen(windows, _Window(x, probabilities * exp(-count_beyond) / step))
        step *= _ZOOM

    x = np.concatenate([window.x for window in windows])
    density = np.concatenate([window.density for window in windows])
    return Sum(trimmed(x, density), colliding=-expm1(-count), untouched=exp(-count))


class _Lattice(NamedTuple):
    """A spectrum on the transfers j × step, in units of the step."""

    steady_loss: float
    rates: Array  # the number of collisions for each j
    skew: float  # what the lattice has added to the third cumulant


class _Window(NamedTuple):
    x: Array
    density: Array


def _on_lattice(spectrum: Spectrum, step: float) -> _Lattice:
    """A collision is shared between its two neighbours on the lattice by the lever rule.

    That keeps the mean loss and its variance. Segments that end beyond the last point are left out
    whole.
    """
    transfer = spectrum.transfer / step
    kept = (transfer[:, 1:] < _POINTS - 1) & (transfer[:, 1:] > transfer[:, :-1])
    left = transfer[:, :-1][kept]
    right = transfer[:, 1:][kept]
    at_left = spectrum.density[:, :-1][kept]
    slope = (spectrum.density[:, 1:][kept] - at_left) / (right - left)

    # Each segment is divided into pieces at the lattice's points j.
    first = left.astype(int)
    pieces = right.astype(int) - first + 1
    segment = np.arange(len(pieces)).repeat(pieces)
    pieces_before = pieces.cumsum() - pieces
    j = (first - pieces_before)[segment] + np.arange(len(segment))
    low = np.maximum(left[segment], j)
    width = np.minimum(right[segment], j + 1) - low

    size = low + gauss_rule(2)[0][:, None] * width
    density = at_left[segment] + slope[segment] * (size - left[segment])
    loss = width * density / (2 * step * size)
    to_lower = loss * (j + 1 - size)
    to_upper = loss * (size - j)
    losses = np.zeros(_POINTS)
    losses += np.bincount(j, to_lower.sum(axis=0), _POINTS)
    losses += np.bincount(j + 1, to_upper.sum(axis=0), _POINTS)
    rates = np.append(0.0, losses[1:] / _STEPS[1:])
    return _Lattice(float(losses[0]), rates, skew=float((to_lower * (size - j)).sum()))


def _widen(windows: list[_Window], wider: _Window) -> None:
    """Add the stretch of a wider window that lies beyond the last.

    The last fades into it, since an edge of the spectrum that fell on an abrupt joint would be
    counted twice or not at all.
    """
    if windows:
        near_x = windows[-1].x[-_POINTS // 8 :]
        near_density = windows[-1].density[-_POINTS // 8 :]
        fading = np.linspace(0, 1, len(near_x))
        near_density += fading * (np.interp(near_x, wider.x, wider.density) - near_density)
        is_beyond = wider.x > near_x[-1] + (wider.x[1] - wider.x[0]) / 4
        wider = _Window(wider.x[is_beyond], wider.density[is_beyond])
    windows.append(wider)


def _invert(rates: Array, skipped: int, skew: float, needed: int) -> Array:
    """The probabilities of the sums from `skipped` steps on, for collisions of j steps at `rates`.

    `skew` is taken off the third cumulant. Only histories with a collision of at least `needed`
    steps count.
    """
    damped_rates = rates * _DAMPED
    every = np.fft.rfft(damped_rates)
    exponent = every - rates.sum() + _S * skipped
    if skew:
        exponent += skew / 6 * _S**3
    if needed:
        damped_rates[:needed] = 0
        hard = np.fft.rfft(damped_rates) if needed > 1 else every
        transform = np.exp(exponent - hard) * np.expm1(hard)
    else:
        transform = np.exp(exponent)
    damped = np.fft.irfft(transform)
    damped[damped <= _NOISE * damped.max()] = 0
    return np.asarray(damped / _DAMPED)[: _POINTS // 2]
