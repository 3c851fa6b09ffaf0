"""The distribution of the energy that is left in one layer of a stack.

The steps are: find the energies with which the ions arrive; follow a sample of delta electrons
(electron_sources.py); and sum their deposits in the place of the transfers (escape.py). An ion that
stops in the layer leaves all its energy, but for the electrons that go out or come in.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from math import erf
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from straggle.detectors.electron_sample import Sample, electron_sample
from straggle.detectors.escape import exit_stopping, histogram, rough_widths, with_escape
from straggle.detectors.validity import check_geometry, warn_about_electrons
from straggle.errors import InputError, collected_notes
from straggle.inputs.checks import Array, Real
from straggle.matter.detector import Detector
from straggle.matter.energy import MAX_ENERGY
from straggle.matter.ion import Ion
from straggle.matter.layer import Layer
from straggle.matter.material import is_vacuum
from straggle.shape.broad_beam import BroadBeam, Incident, degraded_beam
from straggle.shape.compound import compound
from straggle.shape.curve import Curve, gaussian_curve
from straggle.shape.distribution import LossDistribution
from straggle.shape.exchange_factor import Factor
from straggle.shape.folding import scaled
from straggle.shape.losses import SHARP, exit_energies, single_beam, warn_about_path
from straggle.shape.outcome import HARDLY_ANY, Matter, Outcome, sharp_beam
from straggle.shape.sums import Change, can_pass, collisions
from straggle.slowing.model import DEFAULT_MODEL, Model
from straggle.transport.beam import Beam, checked_index
from straggle.transport.range_table import RangeTable, table_for
from straggle.transport.spread import final_spread
from straggle.transport.stack import entering, equivalent, forwards

_UNSEEN = 0.03  # of the peak's width; a beam's spread that adds less widens it by 0.05 %
_STANDARD = np.linspace(-6, 6, 97)
_LEVELS = np.array([(1 + erf(each / 2**0.5)) / 2 for each in _STANDARD])


def deposit_distribution(
    ion: Ion | str,
    energy: float | str,
    layers: Layer | Iterable[Layer],
    layer: int | None = None,
    *,
    sigma_energy: float | str = 0.0,
    model: Model = DEFAULT_MODEL,
) -> LossDistribution:
    """The distribution of the energy left in one layer, in MeV, with its resolution if it has one.

    `layer` is any index; left out, it is the last Detector, or else the last layer. The deposit is
    the sum of `loss_distribution`, with each transfer replaced by what its electron leaves in that
    layer, plus the electrons from the other layers. These slow down as in ICRU Report 37 and
    scatter on screened nuclei; they do not radiate. The stack stands in vacuum. Bare energies are
    MeV/u, and `sigma_energy` is the beam's own standard deviation.

    In the result, `stop_probability` is the share of the ions that stop in that layer. Those that
    stop before it leave 0.

    >>> seen = deposit_distribution("56Fe", "1 GeV/u", Detector("Si", "300 um"))
    >>> round(seen.mean()), round(seen.fwhm(), 1)
    (79, 3.2)
    """
    beam = single_beam(ion, energy, layers, sigma_energy, model)
    index = _chosen_index(beam.layers, layer)
    check_geometry(beam.layers[index])
    warn_about_path(beam._replace(layers=beam.layers[: index + 1]))
    found = _deposit(beam, index, *_arrival(beam, index), electrons_move=True)
    return found.smeared(getattr(beam.layers[index], "resolution", 0.0))


def layer_loss_distribution(
    ion: Ion, energy: float, layers: Iterable[Layer], layer: int, sigma_energy: float, model: Model
) -> LossDistribution:
    """What the ions lose in that one layer: its deposit if no electron went anywhere."""
    with collected_notes():
        beam = single_beam(ion, energy, layers, sigma_energy, model)
        return _deposit(beam, layer, *_arrival(beam, layer), electrons_move=False)


def _chosen_index(layers: tuple[Layer, ...], layer: object) -> int:
    if layer is None:
        marked = [index for index, each in enumerate(layers) if isinstance(each, Detector)]
        layer = marked[-1] if marked else -1
    index = checked_index(layer, layers)
    if is_vacuum(layers[index].material):
        raise InputError(f"The layer with the index {index} is a vacuum, which records nothing.")
    return index


def recorded_share(beam: Beam, index: int, energy: float) -> float:
    """The mean deposit over the mean loss in a layer, for ions that reach it with this energy."""
    with collected_notes():
        deposit, loss = (
            _deposit(beam, index, 1.0, energy, electrons_move=x) for x in (True, False)
        )
    return deposit.mean() / loss.mean()


def _deposit(
    beam: Beam, index: int, arriving: float, incident: float | Incident, *, electrons_move: bool
) -> LossDistribution:
    if not (arriving and beam.layers[index].path):
        return LossDistribution(0.0, _untouched=1.0, _is_deposit=True)
    if electrons_move:  # pairs and photons nearly always escape, so they are left out
        beam = beam._replace(model=replace(beam.model, radiation=False))
    detector, mass = _Detector(beam, index, incident, electrons_move), beam.ion.mass
    colliding, (stopping, passing, stopped) = detector.outcome()
    whole = incident if isinstance(incident, float) else 0.0
    if stopping:
        stopped = detector.left_by_stopped(stopped or whole)
    return LossDistribution(
        stop_probability=arriving * colliding * stopping,
        _untouched=1 - arriving * colliding,
        _passing_share=arriving * colliding * (1 - stopping),
        _passing=passing and passing.stretched(mass),
        _stopped=stopped and stopped.stretched(mass),
        _energy=mass * whole,
        _is_deposit=True,
    )


def _arrival(beam: Beam, index: int) -> tuple[float, float | Incident]:
    """The share of the ions that reach the layer, and their energies: one, if that will do."""
    front = beam._replace(layers=beam.layers[:index])
    step = [*forwards(beam._replace(layers=beam.layers[: index + 1]))][-1]
    energy, sigma = float(step.energy_in), final_spread(front).sigma_energy(beam.sigma_energy)
    if energy and (sigma <= SHARP * energy or not step.table):
        return 1.0, energy
    if sigma < 0.01 * step.energy_out:
        # At minimum ionisation the loss does not change with the energy, but the deposit does.
        slope = abs(1 - float(step.derivative)) + 0.1 * float(step.drop) / energy
        *_, width = rough_widths(beam.ion, energy, step.layer, beam.model)
        if beam.ion.mass * slope * sigma < _UNSEEN * width:
            return 1.0, energy
    with collected_notes():  # the peak of the loss in front need not be right
        share, curve = exit_energies(front)
    return (share, degraded_beam(curve)) if curve else (0.0, 0.0)


class _Detector(NamedTuple):
    """One layer of a beam's stack, and the energies that the ions reach it with, in MeV/u."""

    beam: Beam
    layer: int
    incident: float | Incident
    electrons_move: bool

    def outcome(self) -> tuple[float, Outcome]:
        """The share of the ions that leave anything, and the deposit of those that get through."""
        energy = self._passing_energy()
        alone = entering(self.beam, self.layer, energy)
        matter = Matter(equivalent(alone))
        highest = energy if isinstance(self.incident, float) else self.incident.highest
        if not can_pass(matter, highest):
            return 1.0, Outcome(1.0, None, getattr(self.incident, "curve", None))

        sample = self._sample(energy)
        warn_about_electrons(self.beam, self.layer, sample)

        def summed(change: Change | None) -> tuple[float, Outcome]:
            known = collisions(alone, matter, energy, change)
            if isinstance(self.incident, float):
                return known.sum.colliding, sharp_beam(known.cut, known.sum.curve, energy)
            share = self._recorded_share(matter, energy, sample) if change else lambda _: 1.0
            return known.sum.colliding, BroadBeam(known, self.incident, share).outcome()

        if sample is None:
            return summed(None)
        colliding, recorded = summed(partial(with_escape, sample, *self._slowing(matter, energy)))
        if recorded.stopping < HARDLY_ANY:
            return colliding, recorded._replace(stopping=0.0, stopped=None)
        # Whether an ion stops depends on what it loses, and not on what stays in the layer.
        _, lost = summed(None)
        return colliding, lost._replace(passing=lost.passing and (recorded.passing or lost.passing))

    def left_by_stopped(self, whole: Curve | float) -> Curve | None:
        """The deposit of the ions that stop with these energies; None for a step at all of it."""
        curve = whole if isinstance(whole, Curve) else None
        energy = float(curve.quantiles(0.5) if curve else whole)  # type: ignore[arg-type]
        if (sample := self._sample(energy)) is None:
            return curve
        escaped = sample.is_own * (sample.transfer - sample.deposit)
        entered = (1 - sample.is_own) * sample.deposit
        for sign, sizes in (-1, escaped), (1, entered):
            shares = sizes * (sizes > 1e-9 * sample.transfer) / (self.beam.ion.mass * energy)
            if sample.number @ shares:
                curve = curve or gaussian_curve(energy, 100 * SHARP * energy)
                curve = _with_sum(curve, sign, sample.number, shares)
        return curve

    @property
    def _curve(self) -> Curve:
        assert isinstance(self.incident, Incident)
        return self.incident.curve

    def _sample(self, energy: float) -> Sample | None:
        width = getattr(self.beam.layers[self.layer], "width", None)
        return (
            electron_sample(self.beam, self.layer, width, energy) if self.electrons_move else None
        )

    def _passing_energy(self) -> float:
        """The median energy of the ions that can get through, or else the highest."""
        if isinstance(self.incident, float):
            return self.incident
        curve, layers = self._curve, self.beam.layers[self.layer : self.layer + 1]
        matter = Matter(self.beam._replace(layers=layers, in_equilibrium=True))
        return float(curve.quantiles((1 + curve.below(matter.backwards(0.0).drop)) / 2))

    def _slowing(self, matter: Matter, energy: float) -> tuple[RangeTable, float]:
        """The table of the layer, and the stopping power behind it."""
        (slab,) = matter.beam.layers
        table = table_for(self.beam.ion, slab.material, self.beam.model, energy)
        return table, exit_stopping(table, energy, float(slab.path))

    def _recorded_share(
        self, matter: Matter, energy: float, known: Sample | None
    ) -> Callable[[Real], Real]:
        """The mean sum of the deposits over that of the transfers, against the incident energy.

        It is a line through two energies, or a parabola through three for a wide beam.
        """
        low, high = self._curve.quantiles([1e-4, 1 - 1e-4]) / energy
        ends = energy * np.clip(low, 0.25, 1 / 1.15), min(energy * max(high, 1.15), MAX_ENERGY)
        others = ends[:1] if low > 0.85 and high < 1.03 else ends
        samples = {energy: known} | {each: self._sample(each) for each in map(float, others)}
        shares = []
        for each, sample in samples.items():
            _, at_exit = self._slowing(matter, each)
            change = (
                sample.number @ (sample.deposit - sample.is_own * sample.transfer) if sample else 0
            )
            mean = self.beam.ion.mass * at_exit * float(matter.beam.layers[0].path)
            shares.append(1 + change / mean)
        fitted = Polynomial.fit(np.log([*samples]), shares, len(shares) - 1)
        return lambda each: np.maximum(fitted(np.log(np.clip(each, *ends))), 0.1)


def _with_sum(curve: Curve, sign: int, number: Array, shares: Array) -> Curve:
    """The density of X (1 ± Y), where Y is the sum of collisions of these numbers and sizes."""
    mean, variance = float(number @ shares), float(number @ shares**2)
    if variance * curve.mean() ** 2 > 1e-4 * curve.weights @ (curve.x - curve.mean()) ** 2:
        sums = compound(histogram(number, shares, 200, variance))
        levels = np.maximum(_LEVELS - sums.untouched, 0) / sums.colliding
        values = (levels > 0) * sums.curve.quantiles(np.minimum(levels, 1))
        factor = np.maximum(1 + sign * values[::sign], 0.01) / (1 + sign * mean)
        curve = scaled(curve, Factor(factor, np.exp(-(_STANDARD**2) / 2)))
    return curve.stretched(1 + sign * mean)
