"""The changes of charge in one step: one by one where they are few, and else from their variance.

The state N has N electrons, and its stopping power is 1 + Δ_N times that in equilibrium. So the ion
has the extra path Y = ∫ Δ dx of charge_evolution.py.

An ion has two numbers of electrons. Its own `electrons` start as those that it was given, and are
those that it leaves with. Its `stopping_electrons` set its loss. Unless the charge is tracked, the
latter are kept in equilibrium: in a new material or at a lower energy they keep their rank, so that
a high charge stays a high one. The two change independently until they meet, and then together.
"""

from math import exp, expm1, log1p, sqrt

from numpy.random import Generator

from straggle.inputs.checks import Array
from straggle.numerics.compiling import inlined
from straggle.simulation.chains import Chains, Place, at_place, of_state, place_in
from straggle.simulation.curves import YANG_VARIANCE, MeanStep, along
from straggle.simulation.state import IonState
from straggle.transport.csda import EXCHANGE_VARIANCE

_RELAXED = 10  # correlation lengths, after which an ion has forgotten the charge that it came with
_SLIGHT = 0.02  # of the energy; over such a loss the rates are constant


@inlined
def charge_factor(
    chains: Chains,
    curves: Array,
    material: int,
    step: MeanStep,
    mean_extra_path: float,
    is_first: bool,
    ion: IonState,
    random: Generator,
) -> float:
    """Change the ion's charge over a step, and give the factor (x + Y)/x on its loss.

    `mean_extra_path` is the mean of Y for a tracked charge. It counts in a layer's first step.
    """
    factor = 1.0
    smooth_variance = along(curves, YANG_VARIANCE, step)  # of Y, beyond that of single changes
    if chains.has_states:
        middle = place_in(chains, material, step.energy_in - step.drop / 2)
        length = chains.correlation_length[material, middle.row]
        rates_variance = along(curves, EXCHANGE_VARIANCE, step) - smooth_variance
        followed = step.path
        if step.path > chains.longest_followed[material, middle.row]:
            # Only the approach to equilibrium is followed. The variance takes a length to build up.
            followed = _RELAXED * length if is_first and chains.is_tracked else 0.0
            without_variance = followed if followed else is_first * length
            smooth_variance += rates_variance * (1 - without_variance / step.path)
        elif rates_variance > 1e-6 * smooth_variance > 0 and not chains.is_tracked:
            before = ion["correlation_lengths"]
            lengths = step.path / length
            smooth_variance += _build_up(smooth_variance, rates_variance, before, lengths)
        ion["correlation_lengths"] += step.path / length

        extra_path = _follow_changes(chains, material, step, followed, ion, random)
        if followed < step.path:
            _forget_charge(chains, material, step.energy_out, ion, random)
        # Where Yang's variance takes over from the rates, the deviation from the mean is damped.
        damping = at_place(chains.damping, middle)
        extra_path = damping * extra_path + (1 - damping) * mean_extra_path
        factor = max(1 + extra_path / step.path, 0.0)
    if smooth_variance > 0:  # lognormal, as in shape/factor.py
        log_variance = log1p(smooth_variance / (factor * step.path + 1e-300) ** 2)
        factor *= exp(sqrt(log_variance) * random.standard_normal() - log_variance / 2)
    return factor


@inlined
def _build_up(yang: float, from_rates: float, before: float, lengths: float) -> float:
    """The correction to Yang's variance Y near the entrance, where it has not yet built up.

    The step is so many correlation `lengths` long, and starts so many lengths from the entrance. In
    csda.py, Y and the rates' variance W build up together over τ lengths, as 1 − e^−kτ with
    k = (Y + W)/W. The single changes of charge already give W, as 1 − e^−τ.
    """
    k = 1 + yang / from_rates
    together = exp(-k * before) * expm1(-k * lengths)
    rates_alone = exp(-before) * expm1(-lengths)
    return from_rates * (together - rates_alone) / lengths


@inlined
def _follow_changes(
    chains: Chains, material: int, step: MeanStep, path: float, ion: IonState, random: Generator
) -> float:
    """Draw each change of charge in the first `path` g/cm² of the step, and give Y."""
    stopping = step.drop / step.path
    longest = _SLIGHT * step.energy_in / stopping
    extra_path = 0.0
    left = path
    while left > 0:
        stretch = min(left, longest)
        energy = step.energy_in - stopping * (path - left + stretch / 2)
        place = place_in(chains, material, energy)
        if not chains.is_tracked:
            rank = _rank(chains, ion, random)
            ion["stopping_electrons"] = _state_of(chains, place, rank, ion["stopping_electrons"])
        extra_path += _changes_at(chains, place, stretch, ion, random)
        ion["last_material"] = material
        ion["last_energy"] = energy
        left -= stretch
    return extra_path


@inlined
def _changes_at(
    chains: Chains, place: Place, path: float, ion: IonState, random: Generator
) -> float:
    """The same with constant rates."""
    extra_path = 0.0
    state = ion["stopping_electrons"]
    own = ion["electrons"]
    while path > 0:
        capture = of_state(chains.capture, place, state)
        rate = capture + of_state(chains.loss, place, state)
        own_capture = 0.0
        total = rate
        if own != state:
            own_capture = of_state(chains.capture, place, own)
            total += own_capture + of_state(chains.loss, place, own)
        flight = min(random.standard_exponential() / total, path)
        extra_path += flight * of_state(chains.excess, place, state)
        path -= flight
        if path <= 0:
            break
        chosen = total * random.random()
        if chosen >= rate:
            own += 1 if chosen - rate < own_capture else -1
            continue
        change = 1 if chosen < capture else -1
        if own == state:
            own += change
        state += change
    ion["stopping_electrons"] = state
    ion["electrons"] = own
    return extra_path


@inlined
def _forget_charge(
    chains: Chains, material: int, energy: float, ion: IonState, random: Generator
) -> None:
    """Draw both states as one, from the equilibrium."""
    place = place_in(chains, material, energy)
    state = _state_of(chains, place, random.random(), ion["stopping_electrons"])
    ion["stopping_electrons"] = state
    ion["electrons"] = state
    ion["last_material"] = material
    ion["last_energy"] = energy


@inlined
def _rank(chains: Chains, ion: IonState, random: Generator) -> float:
    """The share of the ions that had fewer electrons, where this one was last in equilibrium."""
    if ion["last_material"] < 0:
        return random.random()
    place = place_in(chains, ion["last_material"], ion["last_energy"])
    state = ion["stopping_electrons"]
    below = of_state(chains.share_up_to, place, state - 1) if state else 0.0
    return below + random.random() * (of_state(chains.share_up_to, place, state) - below)


@inlined
def _state_of(chains: Chains, place: Place, rank: float, state: int) -> int:
    """The state that has this rank in equilibrium. The search starts from `state`."""
    last = chains.share_up_to.shape[2] - 1
    while state < last and of_state(chains.share_up_to, place, state) < rank:
        state += 1
    while state > 0 and of_state(chains.share_up_to, place, state - 1) >= rank:
        state -= 1
    return state
