"""One ion's rates of capture and loss, tabulated by material and energy."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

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

# In a step with more changes and more correlation lengths, the extra path is all but Gaussian.
_MOST_CHANGES = 30
_MOST_LENGTHS = 20


class Chains(NamedTuple):
    has_states: bool
    is_tracked: bool
    energy: Array  # the edges of the range table's cells
    # By material, energy and number of electrons:
    capture: Array  # cm²/g
    loss: Array
    excess: Array  # Δ, the stopping power over that in equilibrium, less 1
    share_up_to: Array  # of the ions in equilibrium, that have so many electrons or fewer
    # By material and energy:
    correlation_length: Array  # g/cm²
    longest_followed: Array  # step whose changes are drawn one by one
    damping: Array  # the share of the extra path's σ that counts


class Place(NamedTuple):
    """A material, and an energy between two rows."""

    material: int
    row: int
    weight: float  # of the next row


def chains_of(ion: Ion, materials: Sequence[Material], model: Model, highest: float) -> Chains:
    top = 2 ** np.ceil(np.log2(2 * highest))
    energy = Grid(MIN_ENERGY, top, samples=3).edges
    if not has_charge_states(ion, model):
        # The kernel still needs the types of the arrays.
        by_state = [np.zeros((0, 0, 0))] * 4
        by_energy = [np.zeros((0, 0))] * 3
        return Chains(False, False, energy, *by_state, *by_energy)
    each = [_tables(ion, material, model, top) for material in materials]
    tables = [np.array(table) for table in zip(*each, strict=True)]
    return Chains(True, tracks_charge(ion, model), energy, *tables)


@lru_cache(maxsize=64)
def _tables(ion: Ion, material: Material, model: Model, top: float) -> list[Array]:
    """Those of `Chains` for one material, in their order."""
    energy = Grid(MIN_ENERGY, top, samples=3).edges
    equilibrium = equilibrium_at(ion.z, material, energy)
    chain = equilibrium.chain
    length = equilibrium.correlation_length()
    changes = (equilibrium.fractions * chain.leaving()).sum(axis=1)
    return [
        np.pad(chain.capture, ((0, 0), (0, 1))),  # the atom captures no more
        np.pad(chain.loss, ((0, 0), (1, 0))),  # and the bare ion has none to lose
        equilibrium.excess,
        np.cumsum(equilibrium.fractions, axis=1),
        length,
        np.maximum(_MOST_LENGTHS * length, _MOST_CHANGES / changes),
        model.exchange * np.sqrt(rates_share(ion, energy, material)),
    ]


@inlined
def place_in(chains: Chains, material: int, energy: float) -> Place:
    cell, distance = place_of(energy)
    row = int(cell)
    return Place(material, row, distance / (chains.energy[row + 1] - chains.energy[row]))


@inlined
def at_place(table: Array, place: Place) -> float:
    below = table[place.material, place.row]
    return float(below + place.weight * (table[place.material, place.row + 1] - below))


@inlined
def of_state(table: Array, place: Place, state: int) -> float:
    below = table[place.material, place.row, state]
    return float(below + place.weight * (table[place.material, place.row + 1, state] - below))
