"""The changes of charge in one step: one by one where they are few, and else from their variance.

The state N has N electrons, and its stopping power is 1 + Δ_N times that in equilibrium. So the ion
has the extra path Y = ∫ Δ dx of charge_evolution.py.

An ion has two states. Its own starts as the one that it was given, and is the charge that it
leaves with. The other sets its loss. Unless the charge is tracked, that one is kept in equilibrium:
in a new material or at a lower energy it keeps its rank, so that a high charge stays a high one.
The two change independently until they meet, and together from then on.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from straggle.inputs.checks import Array
from straggle.matter.energy import MIN_ENERGY
from straggle.matter.ion import Ion
from straggle.matter.material import Material
from straggle.numerics.compiling import inlined
from straggle.numerics.piecewise import Grid
from straggle.slowing.charge_exchange import rates_share
from straggle.slowing.model import Model, has_charge_states
from straggle.slowing.state_stopping import equilibrium_at
from straggle.transport.csda import place_of
from straggle.transport.stack import tracks_charge

_MOST_CHANGES, _MOST_LENGTHS = 30, 20  # in a step, beyond which Y is all but Gaussian
RELAXED = 10  # correlation lengths, after which an ion has forgotten the charge that it came with
_SLIGHT = 0.02  # of the energy; over such a loss the rates are constant

_CAPTURE, _LOSS, _EXCESS, _CUMULATIVE = range(4)  # the columns of `Chains.states`
_LENGTH, _FEW, _DAMPING = range(3)  # and of `Chains.overall`


class Chains(NamedTuple):
    """One ion's rates in cm²/g, by material and energy. With one state, it never changes charge."""

    is_tracked: bool
    energy: Array  # the edges of the range table's cells
    states: Array  # then by column and state
    overall: Array  # then λ; the longest step with few changes; and the share of σ_Y that counts


class Charge(NamedTuple):
    """One ion's two numbers of electrons, and where the first was last in equilibrium."""

    state: int
    own: int
    material: int  # −1 in front of all matter
    energy: float


def chains_of(ion: Ion, materials: Sequence[Material], model: Model, highest: float) -> Chains:
    energy = Grid(MIN_ENERGY, 2 ** np.ceil(np.log2(2 * highest)), samples=3).edges
    if not has_charge_states(ion, model):
        return Chains(False, energy, np.zeros((0, 0, 0, 1)), np.zeros((0, 0, 0)))
    states, overall = zip(*(_chain(ion, m, model, energy[-1]) for m in materials), strict=True)
    return Chains(tracks_charge(ion, model), energy, np.array(states), np.array(overall))


@lru_cache(maxsize=64)
def _chain(ion: Ion, material: Material, model: Model, top: float) -> tuple[Array, Array]:
    energy = Grid(MIN_ENERGY, top, samples=3).edges
    equilibrium = equilibrium_at(ion.z, material, energy)
    chain, fractions, _, excess = equilibrium
    capture, loss = np.pad(chain.capture, ((0, 0), (0, 1))), np.pad(chain.loss, ((0, 0), (1, 0)))
    length = equilibrium.correlation_length()
    changes = (fractions * chain.leaving()).sum(axis=1)
    few = np.maximum(_MOST_LENGTHS * length, _MOST_CHANGES / changes)
    damping = model.exchange * np.sqrt(rates_share(ion, energy, material))
    states = np.stack([capture, loss, excess, np.cumsum(fractions, axis=1)], axis=1)
    return states, np.stack([length, few, damping], axis=1)


@inlined
def _place(chains: Chains, energy: float) -> tuple[int, float]:
    cell, distance = place_of(energy)
    row = int(cell)
    return row, distance / (chains.energy[row + 1] - chains.energy[row])


@inlined
def _at(chains: Chains, material: int, place: tuple[int, float], column: int, state: int) -> float:
    row, weight = place
    below = chains.states[material, row, column, state]
    return float(below + weight * (chains.states[material, row + 1, column, state] - below))


@inlined
def exchange_at(chains: Chains, material: int, energy: float) -> tuple[float, float, float]:
    """The three columns of `Chains.overall`."""
    row, weight = _place(chains, energy)
    below, above = chains.overall[material, row], chains.overall[material, row + 1]
    return below[_LENGTH], below[_FEW], (1 - weight) * below[_DAMPING] + weight * above[_DAMPING]


@inlined
def _state_of_rank(chains: Chains, material: int, energy: float, rank: float, state: int) -> int:
    """The state in equilibrium that this share of the ions does not exceed, sought from `state`."""
    place, last = _place(chains, energy), chains.states.shape[3] - 1
    while state < last and _at(chains, material, place, _CUMULATIVE, state) < rank:
        state += 1
    while state > 0 and _at(chains, material, place, _CUMULATIVE, state - 1) >= rank:
        state -= 1
    return state


@inlined
def _rank_of(chains: Chains, charge: Charge, random: Generator) -> float:
    if charge.material < 0:
        return random.random()
    material, place, state = charge.material, _place(chains, charge.energy), charge.state
    below = _at(chains, material, place, _CUMULATIVE, state - 1) if state else 0.0
    return below + random.random() * (_at(chains, material, place, _CUMULATIVE, state) - below)


@inlined
def in_equilibrium(
    chains: Chains, material: int, charge: Charge, energy: float, random: Generator
) -> Charge:
    """Of an ion that has forgotten its past."""
    state = _state_of_rank(chains, material, energy, random.random(), charge.state)
    return Charge(state, state, material, energy)


@inlined
def change_charge(
    chains: Chains,
    material: int,
    charge: Charge,
    energy: float,
    stopping: float,
    path: float,
    random: Generator,
) -> tuple[Charge, float]:
    """The charge behind a path, and Y. The energy falls at the rate `stopping`."""
    extra, left, longest = 0.0, path, _SLIGHT * energy / stopping
    while left > 0:
        stretch = min(left, longest)
        middle = energy - stopping * (path - left + stretch / 2)
        place, state, own, left = _place(chains, middle), charge.state, charge.own, left - stretch
        if not chains.is_tracked:
            rank = _rank_of(chains, charge, random)
            state = _state_of_rank(chains, material, middle, rank, state)
        while stretch > 0:
            capture = _at(chains, material, place, _CAPTURE, state)
            rate = total = capture + _at(chains, material, place, _LOSS, state)
            own_capture = 0.0
            if own != state:
                own_capture = _at(chains, material, place, _CAPTURE, own)
                total += own_capture + _at(chains, material, place, _LOSS, own)
            flight = min(random.standard_exponential() / total, stretch)
            extra += flight * _at(chains, material, place, _EXCESS, state)
            stretch -= flight
            if stretch > 0:
                chosen = total * random.random()
                if chosen < rate:
                    change = 1 if chosen < capture else -1
                    state, own = state + change, own + change * (own == state)
                else:
                    own += 1 if chosen - rate < own_capture else -1
        charge = Charge(state, own, material, middle)
    return charge, extra
