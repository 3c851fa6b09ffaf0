"""The charge states of an ion against depth in one layer, as it slows down.

In the state N its stopping power is 1 + Δ_N times that of an ion in equilibrium. So it loses as
much over the path x as that ion does over x + Y, where Y = ∫ Δ dx is its extra path. The mean and
the variance of Y are followed together with the fractions.
"""

from dataclasses import dataclass
from functools import cache, lru_cache, partial
from math import ceil, inf, log
from typing import NamedTuple

import numpy as np

from straggle.exchange.chain import Chain
from straggle.exchange.evolution import Moments, evolve_moments
from straggle.exchange.joined import exchange_chain
from straggle.inputs.checks import Array, Real, plain
from straggle.matter.energy import MIN_ENERGY
from straggle.matter.ion import Ion
from straggle.matter.material import Material
from straggle.slowing.charge_exchange import rates_share, yang_variance
from straggle.slowing.model import Model
from straggle.slowing.processes import collision_variance
from straggle.slowing.state_stopping import equilibrium_at
from straggle.transport.csda import integrate, range_at, slow, stopping_at
from straggle.transport.range_table import RangeTable

_GROWTH = 0.2  # of the depth in one step, while the ion forgets the charge that it came in with
_SHRINKING = 1.06  # of the remaining range in one step
_SLIGHT = 1e-3  # of the remaining range
_LAST_OF_RANGE = 1e-4  # this share of it is one step


@dataclass(frozen=True, eq=False)
class Charges:
    """The charge states at a face of a layer, by their number of electrons.

    Attributes:
        fractions: The share of the ions in each.
        covariance: Each fraction, times how much more than the mean its ions have lost, in MeV/u.
    """

    fractions: Array
    covariance: Array


@cache
def own_charge(ion: Ion) -> Charges:
    """All ions in the state that they were given. A negative ion is an atom at once."""
    electrons = min(ion.z - ion.charge, ion.z)
    return Charges(1.0 * (np.arange(ion.z + 1) == electrons), np.zeros(ion.z + 1))


class Evolution(NamedTuple):
    """The way through one layer. The arrays have a row for each depth."""

    depth: Array  # g/cm² from the layer's face, as far as the ion gets
    energy: Array  # MeV/u
    chain: Chain
    excess: Array  # Δ_N
    moments: Moments  # the fractions, and the moments of Y in g/cm²
    variance: float  # what the layer adds to that of Y, as far as the rates hold
    stopping_ratio: float  # (x + ⟨Y⟩)/x
    behind: Charges


def evolve(
    table: RangeTable,
    energy: float,
    path: float,
    entering: Charges | None,
    *,
    sets_energy: bool,
    least_steps: int = 12,
) -> Evolution | None:
    """Follow the charges that enter a layer, or those in equilibrium with it; None without a path.

    With `sets_energy` the extra path slows the ion down. Without, it keeps the energies of an ion
    in equilibrium.
    """
    z, material, curves = table.ion.z, table.material, table.curves
    to_rest = range_at(curves, energy)
    if path == 0 or to_rest <= 0:
        return None
    at_entrance = exchange_chain(z, material, np.array([energy]))
    entering = entering or Charges(at_entrance.equilibrium()[0], np.zeros(z + 1))
    grid = partial(_depths, to_rest, _shortest_stay(at_entrance, entering.fractions), least_steps)
    covariance = entering.covariance / stopping_at(curves, energy)

    depth = used = grid(path)  # `used` is x + ⟨Y⟩ at each depth
    for is_last in (not sets_energy, True):
        energies = np.maximum(slow(curves, energy, used, inf)[0], MIN_ENERGY)
        chain, _, _, excess = equilibrium_at(z, material, energies)
        moments = evolve_moments(entering.fractions, covariance, depth, chain, excess)
        if is_last or abs(moments.mean[-1]) < _SLIGHT * (to_rest - used[-1]):
            break
        # The extra path has changed the energies at which the rates hold, so go once more.
        used = grid(float(path + moments.mean[-1]))
        depth = used - np.interp(used, depth + moments.mean, moments.mean)

    share = rates_share(table.ion, np.sqrt(energies[1:] * energies[:-1]), material)
    variance = max(float(share @ np.diff(moments.variance)), 0.0)
    ratio = float(1 + moments.mean[-1] / depth[-1])
    exit_energy, _ = slow(curves, energy, path * ratio if sets_energy else path, inf)
    behind = Charges(
        moments.fractions[-1].copy(), moments.covariance * stopping_at(curves, exit_energy)
    )
    return Evolution(depth, energies, chain, excess, moments, variance, ratio, behind)


class Tracking(NamedTuple):
    """What a tracked charge makes of one layer; floats, or arrays for many events."""

    stopping_ratio: Real
    range_variance: Real  # from all processes, in (g/cm²)²
    entering: list[Charges]  # for each event
    behind: list[Charges]


def track(
    table: RangeTable, energy: Real, path: Real, entering: list[Charges] | None = None
) -> Tracking:
    """Follow each event's charge through a layer; by default from the ion's own state."""
    events = np.broadcast(energy, path)
    entering = entering or [own_charge(table.ion)] * events.size
    found = [
        _track_one(table, float(own_energy), float(own_path), charges)
        for (own_energy, own_path), charges in zip(events, entering, strict=True)
    ]
    ratios, variances, behind = zip(*found, strict=True)
    ratio, variance = (plain(np.reshape(each, events.shape)) for each in (ratios, variances))
    return Tracking(ratio, variance, entering, list(behind))


def stopping_ratio_of(charges: list[Charges], table: RangeTable, energy: Real) -> Real:
    """The mean stopping power of ions in these states, over that of ions in equilibrium."""
    energies = np.maximum(np.ravel(energy), MIN_ENERGY)
    *_, excess = equilibrium_at(table.ion.z, table.material, energies)
    ratio = 1 + (excess * [each.fractions for each in charges]).sum(axis=1)
    return plain(ratio.reshape(np.shape(energy)))


# Every result of a passage is computed when it is read, and each needs this.
@lru_cache(maxsize=2**14)
def _track_one(
    table: RangeTable, energy: float, path: float, entering: Charges
) -> tuple[float, float, Charges]:
    if not (evolution := evolve(table, energy, path, entering, sets_energy=True)):
        return 1.0, 0.0, entering
    ratio = evolution.stopping_ratio
    exit_energy, drop = slow(table.curves, energy, path * ratio, inf)
    # Close collisions reach inside the electrons, so their variance goes by the true path.
    others = integrate(table.range_variance(_not_from_rates), energy, exit_energy, drop) / ratio
    return ratio, others + table.model.exchange * evolution.variance, evolution.behind


def _not_from_rates(ion: Ion, energy: Array, material: Material, model: Model) -> Array:
    """The variance rate, but for the part that the evolution supplies."""
    case = ion, energy, material, model
    return collision_variance(*case) + yang_variance(*case)


def _shortest_stay(chain: Chain, fractions: Array) -> float:
    """The least g/cm² between changes of charge, in the states between these and equilibrium."""
    present = np.flatnonzero(fractions + chain.equilibrium()[0] > 1e-6)
    reached = slice(max(present[0] - 1, 0), present[-1] + 1)
    return float(1 / (chain.capture + chain.loss)[0, reached].max())


def _depths(to_rest: float, shortest_stay: float, least_steps: int, path: float) -> Array:
    """Steps that are short near the entrance, near the end of the range, and against the path."""
    path = min(path, to_rest)
    even = np.linspace(0, path, least_steps + 1)
    # Steps grow from a fraction of the shortest stay, up to the size of the even ones.
    first, growth = min(shortest_stay, path), min(_GROWTH, 16 / least_steps)
    span = log(1 + min(even[1] / growth, path) / first)
    early = first * np.expm1(np.arange(0, span, log(1 + growth)))
    left = max(1 - path / to_rest, _LAST_OF_RANGE)
    late = to_rest * (1 - _SHRINKING ** -np.arange(ceil(-log(left) / log(_SHRINKING))))
    return np.unique(np.minimum(np.concatenate([even, early, late]), path))
