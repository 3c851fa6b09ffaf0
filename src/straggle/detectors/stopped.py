"""The deposit of the ions that stop: their energy, but for what goes out or comes in."""

from math import erf

import numpy as np

from straggle.detectors.arrival import Arrival, energy_with_electrons
from straggle.detectors.balance import Balance, balance
from straggle.detectors.electron_sample import Sample
from straggle.detectors.histogram import histogram
from straggle.detectors.validity import warn_about_deposit
from straggle.inputs.checks import Array
from straggle.shape.compound import compound
from straggle.shape.curve import Curve, gaussian_curve, trimmed
from straggle.shape.factor import Factor
from straggle.shape.folding import scaled
from straggle.shape.incident import SHARP
from straggle.shape.outcome import Outcome
from straggle.slowing.processes import radiated_variance
from straggle.transport.beam import Beam

_STANDARD = np.linspace(-6, 6, 97)
_SHARES_BELOW = np.array([(1 + erf(each / 2**0.5)) / 2 for each in _STANDARD])
_MOST = 0.5  # of the energy
_UNSEEN = 1e-4  # of the variance of the arriving energy


def left_by_stopped(beam: Beam, index: int, arriving: Arrival, outcome: Outcome) -> Curve | None:
    """In MeV/u; None for a step at the one energy that they came with."""
    came = outcome.stopped
    energy = float(came.quantiles(0.5)) if came else arriving.energy
    typical = balance(beam, index, energy, stops=True)
    if outcome.passing is None:  # else the ions that get through have had these warnings
        warn_about_deposit(beam, index, typical)
    elif typical.radiated and typical.loss < _MOST * beam.ion.mass * energy:
        # Only an escaping photon has stopped these ions; they leave no more than the others.
        return outcome.passing
    whole = beam.ion.mass * energy
    number, escaped = _escaping(typical)
    entered = _entering(typical.sample) if typical.sample else 0.0
    if not (number @ escaped or entered):
        return came

    curve = came or gaussian_curve(energy, 100 * SHARP * energy)
    if typical.sample and entered:
        curve = _with_entering(beam, index, arriving, curve, typical.sample)
    return _less_escaping(curve, number, escaped / whole) if number @ escaped else curve


def _escaping(typical: Balance) -> tuple[Array, Array]:
    """Numbers of collisions, and the energy that each takes out of the detector."""
    number = np.zeros(0)
    escaped = np.zeros(0)
    if sample := typical.sample:
        escapes = sample.is_own & (-sample.influx > 1e-9 * sample.transfer)
        number = sample.number[escapes]
        escaped = -sample.influx[escapes]
    if typical.radiated > 1e-6 * typical.loss:
        # Quanta of one size, which have the mean and the variance of all that is radiated.
        variance = typical.step.integral(lambda table: table.integral(radiated_variance))
        size = float(variance) / typical.radiated
        number = np.append(number, typical.radiated / size)
        escaped = np.append(escaped, size)
    return number, escaped


def _entering(sample: Sample) -> float:
    """The mean energy that electrons bring in, in MeV."""
    return float(sample.number @ (sample.deposit * ~sample.is_own))


def _with_entering(beam: Beam, index: int, arriving: Arrival, came: Curve, sample: Sample) -> Curve:
    mass = beam.ion.mass
    entered = _entering(sample) / mass
    # That of the ion's loss in front with what comes in.
    covariance = sample.number @ (sample.transfer * sample.deposit * (sample.path < 0)) / mass**2
    together = None
    if arriving.spread and covariance > 10 * _UNSEEN * arriving.spread.curve.variance():
        together = energy_with_electrons(beam, index, sample)
    if not (arriving.spread and together):
        return came.stretched(1 + entered / came.mean())

    # Of all that arrive, only the slower ions may stop.
    all_ions = arriving.spread.curve.at(came.x)
    is_known = all_ions > 0
    stop_share = came.density[is_known] / all_ions[is_known]
    weights = np.interp(together.x - entered, came.x[is_known], stop_share)
    return trimmed(together.x, together.density * weights)


def _less_escaping(curve: Curve, number: Array, shares: Array) -> Curve:
    """The density of X (1 − Y), where Y is the sum of collisions of these numbers and sizes."""
    mean = float(number @ shares)
    variance = float(number @ shares**2)
    if variance * curve.mean() ** 2 > _UNSEEN * curve.variance():
        sums = compound(histogram(number, shares, 200, variance))
        among_colliding = np.clip((_SHARES_BELOW - sums.untouched) / sums.colliding, 0, 1)
        y = (among_colliding > 0) * sums.curve.quantiles(among_colliding)
        # Each escape leaves that much less for the later ones, so they act as factors.
        values = np.exp(mean - y[::-1])
        weights = np.exp(-(_STANDARD**2) / 2)
        curve = scaled(curve, Factor(values / np.average(values, weights=weights), weights))
    return curve.stretched(1 - mean)
