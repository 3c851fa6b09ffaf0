"""From a stopping power back to the energy, on either side of its maximum."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from straggle.errors import InputError, checked_choice
from straggle.inputs.checks import Array, Real
from straggle.inputs.labels import common_labels
from straggle.inputs.missing import keeping_mask
from straggle.matter.cocktail import Ions, as_ions
from straggle.matter.energy import MIN_ENERGY
from straggle.matter.ion import Ion
from straggle.matter.material import Material, checked_stopping
from straggle.note_codes import MEAN
from straggle.numerics.elementwise import anywhere, elementwise, larger, smaller, where
from straggle.slowing.model import DEFAULT_MODEL, Model, checked_model
from straggle.transport.arrays import Chunk, over_events
from straggle.transport.beam import fastest, slowest
from straggle.transport.csda import stopping_at, stopping_of
from straggle.transport.range_table import RangeTable, table_for
from straggle.transport.rates import checked_matter


def energy_for_stopping(
    ion: Ions,
    stopping: ArrayLike,
    material: Material | str,
    branch: str = "fast",
    *,
    model: Model = DEFAULT_MODEL,
) -> Real:
    """The energy in MeV/u at which the total `stopping_power` has this value, in MeV cm²/g.

    The `fast` branch runs from the maximum of the stopping power to the minimum of ionisation, and
    the `slow` one from the maximum to rest. Where nuclear stopping makes a value occur more than
    once, the energy nearest to the maximum is given. A value may carry a unit, such as "keV/um"
    or "eV/(1e15 atoms/cm2)".

    >>> round(energy_for_stopping("p", "0.45 keV/um", "water"))
    198
    """
    ions, matter, physics = as_ions(ion), checked_matter(material), checked_model(model)
    checked_choice("branch", branch, ("fast", "slow"))
    common_labels(ion=ion, stopping=stopping)

    def work(species: Ion, chunk: Chunk) -> list[Real]:
        table, wanted = table_for(species, matter, physics, 0.0), chunk["stopping"]
        side = stopping_branch(table, branch)
        _require_solution(table, side, branch, np.asarray(wanted))
        energy = _solve(table.curves, *side, wanted / species.mass)
        table.warn(slowest(energy), fastest(energy), (MEAN,))
        return [energy]

    values = keeping_mask(lambda given: checked_stopping(given, matter), stopping)
    result: Real = over_events(work, ions, {"stopping": values})[0]
    return result


class _Side(NamedTuple):
    """One side of the maximum: energies from it outwards, and the least S up to each, per u."""

    energies: Array
    least: Array


@lru_cache(maxsize=256)
def stopping_branch(table: RangeTable, branch: str) -> _Side:
    def stopping(energy: Array) -> Array:
        return np.asarray(stopping_at(table.curves, energy))

    def extreme(energy: Array, find: Callable[[Array], np.intp]) -> float:
        for _ in range(3):
            i = int(find(stopping(energy)))
            energy = np.linspace(energy[max(i - 1, 0)], energy[min(i + 1, len(energy) - 1)], 101)
        return float(energy[find(stopping(energy))])

    peak = extreme(np.geomspace(MIN_ENERGY, 1e3, 1000), np.argmax)
    end = MIN_ENERGY if branch == "slow" else extreme(np.geomspace(peak, 1e4, 500), np.argmin)
    energies = np.geomspace(peak, end, 1000)
    values = stopping(energies)
    for i in 1 + np.flatnonzero((values[1:-1] < values[:-2]) & (values[1:-1] < values[2:])):
        energies[i] = extreme(energies[i - 1 : i + 2], np.argmin)  # the very bottom of a dip
    return _Side(energies, np.minimum.accumulate(stopping(energies)))


def _require_solution(table: RangeTable, side: _Side, branch: str, wanted: Array) -> None:
    most, least = table.ion.mass * side.least[[0, -1]]
    case = f"{table.ion} in {table.material}"
    if wanted.max() > most * (1 + 1e-12):
        raise InputError(
            f"stopping = {wanted.max():.6g}: above the maximum for {case}, which is {most:.6g} "
            f"MeV cm²/g at {side.energies[0]:.4g} MeV/u."
        )
    # Only an ion at rest loses nothing.
    lowest = wanted.min(where=(wanted > 0) | (branch == "fast"), initial=np.inf)
    if lowest < least * (1 - 1e-12):
        raise InputError(
            f"stopping = {lowest:.6g}: below the minimum of the {branch} branch for {case}, which "
            f"is {least:.6g} MeV cm²/g at {side.energies[-1]:.4g} MeV/u. The maximum is {most:.6g}."
        )


def _solve(curves: Array, energies: Array, least: Array, wanted: Real) -> Real:
    """The first energy along `energies` that has the wanted stopping power, per u.

    `least` is the lowest stopping power up to each of them.
    """
    beyond = np.clip(np.searchsorted(-least, -wanted), 1, len(least) - 1)
    return _false_position(curves, energies[beyond - 1], energies[beyond], wanted)  # type: ignore[no-any-return]


@elementwise(microseconds=300)
def _false_position(curves: Array, near: Any, far: Any, wanted: Any) -> Any:
    """The energy with the wanted stopping power, which is exceeded at `near` and not at `far`."""
    above, below = stopping_of(curves, near) - wanted, stopping_of(curves, far) - wanted
    energy, is_pending = 0.0 * near, wanted > 0
    for _ in range(60):
        share = smaller(larger(above, 0.0) / larger(above - below, 1e-300), 1.0)
        energy = where(is_pending, near + (far - near) * share, energy)
        miss = stopping_of(curves, energy) - wanted
        is_pending = is_pending & (abs(miss) >= 1e-12 * wanted)
        if not anywhere(is_pending):
            break
        near, above = where(miss > 0, energy, near), where(miss > 0, miss, above)
        far, below = where(miss > 0, far, energy), where(miss > 0, below, miss)
    return energy
