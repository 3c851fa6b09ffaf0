"""The collisions in one step: the few hardest one by one, and the soft rest from its moments.

The soft sum has a shifted gamma distribution with the right mean, variance and skewness. It acts as
a path that is longer or shorter, which keeps the loss positive. The hard collisions take their
energy in the middle of that path.
"""

from math import inf, sqrt
from typing import NamedTuple

from numpy.random import Generator

from straggle.inputs.checks import Array
from straggle.numerics.compiling import inlined
from straggle.simulation.curves import MeanStep, along
from straggle.simulation.influx import add_hard
from straggle.simulation.plan import Plan
from straggle.simulation.spectra import (
    destination_of,
    hard_level_for,
    hard_transfer,
    row_below,
    shifted_gamma,
)
from straggle.slowing.process import Destination
from straggle.transport.csda import COLLISION_VARIANCE, range_of, slowed, stopping_of


class Division(NamedTuple):
    """How one event's collisions in a layer are divided, as in spectra.py and influx.py."""

    material: int
    hard_level: int
    source: int  # or −1
    mean_factor: float  # on the soft collisions, as in `Sources`
    variance_factor: float
    scale_factor: float
    loses_radiation: bool


class Stretch(NamedTuple):
    """Where a step lies in its layer, as shares of the layer's thickness."""

    start: float
    length: float


class StepLoss(NamedTuple):
    """What the collisions in a step came to."""

    energy_out: float  # MeV/u
    drop: float
    reached: float  # the share of the step that the ion got through
    # In MeV:
    soft_variance: float
    soft_excess: float  # the soft loss less its mean
    hard_mean: float
    hard_excess: float
    radiated: float  # out of a detector
    radiated_excess: float  # that of `soft_excess`


class _Soft(NamedTuple):
    loss: float  # MeV
    excess: float
    variance: float
    radiated: float
    radiated_excess: float


class _Hard(NamedTuple):
    energy_out: float  # MeV/u
    drop: float
    radiated: float  # MeV


@inlined
def division_for(
    plan: Plan, material: int, source: int, energy: float, mean_loss: float, loses_radiation: bool
) -> Division:
    if source < 0:
        row, _ = row_below(plan.spectra, material, energy)
        level = hard_level_for(plan.spectra, row, mean_loss)
        return Division(material, level, source, 1.0, 1.0, 1.0, loses_radiation)
    sources = plan.nodes.sources
    return Division(
        material,
        sources.hard_level[source],
        source,
        sources.mean_factor[source],
        sources.variance_factor[source],
        sources.scale_factor[source],
        loses_radiation,
    )


@inlined
def collide(
    plan: Plan,
    division: Division,
    step: MeanStep,
    stretch: Stretch,
    charge_factor: float,
    singled_loss: float,
    deposits: Array,
    random: Generator,
) -> StepLoss:
    """`singled_loss` is that of the soft collisions which influx.py has drawn, in MeV."""
    spectra = plan.spectra
    curves = plan.curves[division.material]
    row, weight = row_below(spectra, division.material, step.energy_in - step.drop / 2)
    if random.random() < weight:
        row += 1
    level = min(division.hard_level, spectra.large_level[row])

    # A high or low charge changes the soft collisions. Hard ones reach inside the ion's electrons,
    # so they change only if there are too few soft ones.
    mean = plan.mass * step.drop
    soft_share = spectra.levels.mean_share[row, level]
    hard_mean = mean * (1 - soft_share)
    hard_factor = charge_factor if charge_factor * mean < hard_mean or soft_share == 0 else 1.0
    hard_mean *= hard_factor
    soft_mean = max(charge_factor * mean - hard_mean, 0.0)
    soft = _soft_collisions(plan, division, step, row, level, soft_mean, random)

    half_path = step.path / 2 * (soft.loss + singled_loss) / mean
    in_middle, first_drop = slowed(curves, step.energy_in, half_path, inf)
    number = hard_factor * mean * spectra.levels.number_above[row, level]
    hard = _hard_collisions(
        plan, division, row, level, number, hard_mean, in_middle, stretch, deposits, random
    )
    energy_out = second_drop = 0.0
    if hard.energy_out > 0:
        energy_out, second_drop = slowed(curves, hard.energy_out, half_path, inf)
    reached = 1.0
    if energy_out == 0:
        to_rest = half_path + range_of(curves, hard.energy_out)
        reached = min(to_rest / (2 * half_path + 1e-300), 1.0)
    return StepLoss(
        energy_out=energy_out,
        drop=first_drop + hard.drop + second_drop,
        reached=reached,
        soft_variance=soft.variance,
        soft_excess=soft.excess,
        hard_mean=hard_mean,
        hard_excess=plan.mass * hard.drop - hard_mean,
        radiated=reached * soft.radiated + hard.radiated,
        radiated_excess=soft.radiated_excess,
    )


@inlined
def _soft_collisions(
    plan: Plan,
    division: Division,
    step: MeanStep,
    row: int,
    level: int,
    soft_mean: float,
    random: Generator,
) -> _Soft:
    """Those below the level, without the singled ones. `soft_mean` still includes those."""
    levels = plan.spectra.levels
    range_variance = along(plan.curves[division.material], COLLISION_VARIANCE, step)
    whole_variance = range_variance * (plan.mass * step.drop / step.path) ** 2
    mean = soft_mean * division.mean_factor
    variance = whole_variance * levels.variance_share[row, level] * division.variance_factor
    scale = levels.gamma_scale[row, level] * division.scale_factor
    loss = shifted_gamma(mean, variance, scale, random)
    excess = loss - mean

    radiated_variance = whole_variance * levels.radiated_variance_share[row, level]
    if not (division.loses_radiation and radiated_variance > 0 and variance > 0):
        return _Soft(loss, excess, variance, 0.0, 0.0)
    # The radiated part of a given sum, as if both parts were Gaussian.
    share = min(radiated_variance / variance, 1.0)
    radiated_excess = (
        share * excess + sqrt(variance * share * (1 - share)) * random.standard_normal()
    )
    radiated_mean = (
        soft_mean * levels.radiated_mean_share[row, level] / levels.mean_share[row, level]
    )
    return _Soft(loss, excess, variance, radiated_mean + radiated_excess, radiated_excess)


@inlined
def _hard_collisions(
    plan: Plan,
    division: Division,
    row: int,
    hard_level: int,
    number: float,
    mean: float,
    energy_in: float,
    stretch: Stretch,
    deposits: Array,
    random: Generator,
) -> _Hard:
    """On average there are `number` of them, which take `mean` MeV."""
    curves = plan.curves[division.material]
    energy = energy_in
    drop = 0.0
    radiated = 0.0
    waited = random.standard_exponential()
    while waited < number and energy > 0:
        level, transfer = hard_transfer(plan.spectra, row, hard_level, random)
        progress = waited / number
        own_drop = transfer / plan.mass
        if drop > 1e-3 * energy_in:  # earlier ones have changed the stopping power
            usual = max(energy_in - progress * mean / plan.mass, energy_in / 2)
            own_drop *= stopping_of(curves, energy) / stopping_of(curves, usual)
        own_drop = min(own_drop, energy)
        energy -= own_drop
        drop += own_drop

        if division.source >= 0 or division.loses_radiation:
            destination = destination_of(plan.spectra, row, level, random)
            if destination == Destination.ELECTRON and division.source >= 0:
                depth = stretch.start + progress * stretch.length
                add_hard(plan.nodes.sources, division.source, level, transfer, depth, deposits)
            elif destination == Destination.AWAY and division.loses_radiation:
                radiated += plan.mass * own_drop
        waited += random.standard_exponential()
    return _Hard(energy, drop, radiated)
