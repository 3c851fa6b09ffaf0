"""The distribution of an energy loss, with the method names of scipy.stats."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from straggle.errors import InputError
from straggle.inputs.checks import Array, Real, plain, within
from straggle.inputs.units import measure, single_measure
from straggle.migration import distribution_state
from straggle.shape.curve import Curve, gaussian_curve, mixed
from straggle.shape.folding import smeared
from straggle.shape.peak import Peak, visible_peak


@dataclass(frozen=True, eq=False, repr=False)
class LossDistribution:
    """What `loss_distribution` and `deposit_distribution` return, in MeV for the whole ion.

    The `cdf` can have two steps, which count in every method but `pdf`. With the probability
    `cdf(0)` the ion gets through with no collision at all. With the `stop_probability` it stops
    inside and loses all its energy. A resolution widens both steps into peaks, and a beam's spread
    the second.
    """

    __module__ = "straggle"
    stop_probability: float
    _untouched: float = 0.0  # the step at 0
    _passing_share: float = 0.0  # the other ions that get through
    _passing: Curve | None = None  # their loss
    _stopped: Curve | None = None  # None for a step at `_energy`
    _energy: float = 0.0
    _is_deposit: bool = False

    def __repr__(self) -> str:
        text = f"mean {self.mean():.4g}, σ {self.std():.3g}, mode {self.mode():.4g}"
        text += f", FWHM {self.fwhm():.3g} MeV"
        nothing = "leave nothing" if self._is_deposit else "lose nothing"
        for share, fate in (self._untouched, nothing), (self.stop_probability, "stop"):
            if share > 1e-4:
                percent = "over 99.9" if 0.999 < share < 1 else f"{100 * share:.3g}"
                text += f"; {percent} % {fate}"
        return f"<LossDistribution: {text}>"

    def __getstate__(self) -> dict[str, Any]:
        state = {}
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, Curve):
                value = value.x, value.density
            state[field.name.lstrip("_")] = value
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = distribution_state(state)
        for field in fields(self):
            value = state.get(field.name.lstrip("_"), field.default)
            if isinstance(value, tuple):
                value = Curve(x=value[0], density=value[1], area=1.0)
            vars(self)[field.name] = value

    @property
    def _last_step(self) -> float:
        return 0.0 if self._stopped else self.stop_probability

    @property
    def _smooth(self) -> float:
        """The probability that is in neither step."""
        return self._passing_share + (self.stop_probability if self._stopped else 0.0)

    @cached_property
    def _curve(self) -> Curve | None:
        if self._passing and self._stopped:
            return mixed(self._passing, self._passing_share, self._stopped, self.stop_probability)
        return self._passing or self._stopped

    def pdf(self, x: ArrayLike) -> Real:
        """The probability density, per MeV."""
        loss = _checked_loss(x)
        density = self._curve.at(loss) if self._curve else np.zeros(loss.shape)
        density *= self._smooth
        return plain(density)

    def cdf(self, x: ArrayLike) -> Real:
        """The probability of losing x or less."""
        loss = _checked_loss(x)
        smooth = self._curve.below(loss) if self._curve else np.zeros(loss.shape)
        return self._with_steps(smooth, lambda step: loss >= step)

    def sf(self, x: ArrayLike) -> Real:
        """The probability of losing more than x, accurate far into the tail."""
        loss = _checked_loss(x)
        smooth = self._curve.above(loss) if self._curve else np.zeros(loss.shape)
        return self._with_steps(smooth, lambda step: loss < step)

    def _with_steps(self, share: Array, counts: Callable[[float], Any]) -> Real:
        """A share of the curve, plus each step where it `counts`. The array is overwritten."""
        share *= self._smooth
        if self._untouched:
            share += self._untouched * counts(0.0)
        if self._last_step:
            share += self._last_step * counts(self._energy)
        share /= self._total
        return plain(share)

    @property
    def _total(self) -> float:
        """1, but for rounding."""
        return self._untouched + self._smooth + self._last_step

    def ppf(self, q: ArrayLike) -> Real:
        """The loss at which the `cdf` reaches q."""
        return self._quantiles(within("q", q, 0, 1))

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Real:
        """Random losses. `random_state` is a NumPy generator or a seed; no global state is used."""
        try:
            uniform = np.random.default_rng(random_state).random(() if size is None else size)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"size = {size!r}, random_state = {random_state!r}: {error}."
            ) from None
        return self._quantiles(uniform)

    def _quantiles(self, q: Array) -> Real:
        if not (self._untouched or self._last_step) and self._curve:
            return plain(self._curve.quantiles(q))
        loss = np.full(q.shape, self._energy)
        if self._curve:
            within_curve = np.clip((q * self._total - self._untouched) / self._smooth, 0, 1)
            loss = self._curve.quantiles(within_curve)
        if self._last_step:
            loss[q > (self._untouched + self._smooth) / self._total] = self._energy
        if self._untouched:
            loss[q <= self._untouched / self._total] = 0.0
        return plain(loss)

    def mean(self) -> float:
        return self._moment(1, about=0.0)

    def median(self) -> float:
        return float(self.ppf(0.5))

    def var(self) -> float:
        return self._moment(2, about=self.mean())

    def std(self) -> float:
        return float(np.sqrt(self.var()))

    def skewness(self) -> float:
        """μ₃/σ³."""
        return self._standard_moment(3)

    def kurtosis(self) -> float:
        """The excess kurtosis μ₄/σ⁴ − 3, which is 0 for a Gaussian."""
        return self._standard_moment(4) - 3

    def mode(self) -> float:
        """The most probable loss: the top of the visible peak of the ions that get through.

        Neither step of the `cdf` counts as a peak. If all ions stop, it is their whole energy. For
        a deposit, the ions that stop in the layer count like the others.
        """
        return self._peak.position

    def fwhm(self) -> float:
        """The full width at half maximum of the peak at `mode`."""
        return self._peak.width

    @cached_property
    def _peak(self) -> Peak:
        if self._is_deposit and self._last_step > self._passing_share:
            return Peak(self._energy, 0.0)
        return visible_peak(self._peaked) if self._peaked else Peak(self.median(), 0.0)

    @property
    def _peaked(self) -> Curve | None:
        return self._curve if self._is_deposit else self._passing or self._stopped

    def smeared(self, sigma: float | str) -> "LossDistribution":
        """The distribution folded with a Gaussian resolution of this standard deviation."""
        width = single_measure("sigma", sigma, "total energy", 0, 1e15)
        if width == 0:
            return self
        passing = smeared(self._passing, width) if self._passing else None
        if self._untouched and passing:
            noise = gaussian_curve(0.0, width)
            passing = mixed(passing, self._passing_share, noise, self._untouched)
        elif self._untouched:
            passing = gaussian_curve(0.0, width)
        stopped = smeared(self._stopped, width) if self._stopped else None
        if self._last_step and width > 1e-12 * self._energy:
            stopped = gaussian_curve(self._energy, width)
        share = self._passing_share + self._untouched
        return replace(
            self, _untouched=0.0, _passing_share=share, _passing=passing, _stopped=stopped
        )

    def _moment(self, order: int, about: float) -> float:
        moment = self._untouched * (-about) ** order
        moment += self._last_step * (self._energy - about) ** order
        if self._curve:
            deviations = self._curve.x - about
            moment += self._smooth * (self._curve.weights * deviations**order).sum()
        return float(moment)

    def _standard_moment(self, order: int) -> float:
        if self._curve is None:
            raise InputError("Every ion loses the same energy, so the loss has no shape.")
        return float(self._moment(order, about=self.mean()) / self.std() ** order)


def peak_quantiles(shape: LossDistribution, shares: Array) -> Array:
    """The quantiles among the ions that `mode` and `fwhm` describe. There must be a peak."""
    assert shape._peaked is not None
    return shape._peaked.quantiles(shares)


def _checked_loss(x: ArrayLike) -> Array:
    return within("x", measure("x", x, "total energy"), -np.inf, np.inf, "MeV")
