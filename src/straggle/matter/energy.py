"""The ways to state a beam's energy, all brought to MeV/u."""

from collections.abc import Callable
from functools import lru_cache, partial
from math import inf
from typing import Any

import numpy as np

from straggle.constants import ATOMIC_MASS_UNIT
from straggle.errors import InputError
from straggle.inputs.checks import Real, common_shape, plain, require, within
from straggle.inputs.missing import keeping_mask
from straggle.inputs.units import Conversions, convert, unchanged
from straggle.matter.cocktail import Cocktail, species_of
from straggle.matter.ion import Ion, is_nucleus

MIN_ENERGY = 2.0**-20  # MeV/u, about 1e-6; a slower ion is at rest
MAX_ENERGY = 1e8


def checked_energy(ion: Ion, energy: object) -> Real:
    """The energy of a moving ion in MeV/u, from anything that a caller may give."""
    value = specific_energy(ion, energy)
    if not (isinstance(value, float) and MIN_ENERGY <= value <= MAX_ENERGY):
        within("energy", value, 1e-6, MAX_ENERGY, "MeV/u")
    return value


def event_energy(
    ion: Ion | Cocktail, energy: Any, name: str = "energy", *, round_to_rest: bool = False
) -> Real:
    """The same for events, where an ion may be at rest and a masked entry stays masked.

    With `round_to_rest`, an energy below `MIN_ENERGY` counts as 0 and is no error.
    """
    if isinstance(energy, float) and MIN_ENERGY <= energy <= MAX_ENERGY:
        return float(energy)
    is_plain = type(energy) is np.ndarray and energy.dtype == float and energy.size > 1
    if is_plain and energy.min() >= MIN_ENERGY and energy.max() <= MAX_ENERGY:
        return np.asarray(energy)

    def read(given: object) -> Real:
        values = specific_energy(ion, given, name, allow_zero=True)
        if round_to_rest:
            values = plain(values * (values >= MIN_ENERGY))
        if not (isinstance(values, float) and MIN_ENERGY <= values <= MAX_ENERGY):
            valid = (values == 0) | ((values >= MIN_ENERGY) & (values <= MAX_ENERGY))
            require(name, values, valid, f"must be 0, or from 1e-06 to {MAX_ENERGY:g} MeV/u")
        return values

    return read(energy) if type(energy) in (str, int) else keeping_mask(read, energy)


def specific_energy(
    ion: Ion | Cocktail, energy: object, name: str = "energy", *, allow_zero: bool = False
) -> Real:
    """The kinetic energy divided by the ion's real mass, in MeV/u.

    A bare number is in MeV/u already. With a unit, `energy` may also be per nucleon (AMeV), the
    total kinetic energy (GeV), a momentum (GeV/c, AGeV/c) or a rigidity p/|q| (Tm, GV), where q
    is the ion's charge state. An array of floats in MeV/u is returned without a copy.

    >>> round(specific_energy(Ion("p"), "1 GeV/c"), 2)
    429.86
    """
    if isinstance(energy, float) and 0 < energy < inf:
        return float(energy)
    if type(energy) is int and 0 < energy < 1e300:
        return float(energy)
    if type(energy) is str and isinstance(ion, Ion):
        return _energy_from_text(ion, energy, name, allow_zero)
    return _checked_energy(ion, energy, name, allow_zero)


def energy_spread(
    ion: Ion | Cocktail, spread: object, energy: Real, name: str = "sigma_energy"
) -> Real:
    """The spread in MeV/u of a beam whose `energy` is in MeV/u.

    It is given as a bare number, an energy, or a percentage of the energy. Or it is the spread of
    the momentum or rigidity, in their units or in "% dp/p"; then σ(E) = βc σ(p).

    >>> energy_spread(Ion("12C"), "0.5 %", 400.0)
    2.0
    """
    if isinstance(spread, float) and 0 <= spread < inf:
        return float(spread)
    mean = np.ma.getdata(energy)

    def times(factor: Real, amount: Real) -> Real:
        common_shape(**{name: amount}, energy=energy)
        return amount * factor

    momentum = np.sqrt(mean * (mean + 2 * ATOMIC_MASS_UNIT))
    beta = momentum / (mean + ATOMIC_MASS_UNIT)
    conversions: Conversions = {
        **_from_energies(ion),
        "percentage": lambda percent: times(mean, percent / 100),
        **_from_momenta(ion, partial(times, beta)),
        "percentage of the momentum": partial(times, beta * momentum / 100),
    }
    return _positive(name, spread, convert(name, spread, conversions), allow_zero=True)


def unchecked_energy(ion: Ion | Cocktail, energy: object, name: str) -> Real:
    """As `specific_energy`, but the result may be negative, infinite or NaN."""
    return convert(name, energy, {**_from_energies(ion), **_from_momenta(ion, _kinetic)})


def _checked_energy(ion: Ion | Cocktail, energy: object, name: str, allow_zero: bool) -> Real:
    return _positive(name, energy, unchecked_energy(ion, energy, name), allow_zero)


_energy_from_text: Callable[[Ion, str, str, bool], Real] = lru_cache(4096)(_checked_energy)


def _from_energies(ion: Ion | Cocktail) -> Conversions:
    return {
        "energy": lambda total: _per_mass(ion, total),
        "energy per mass": unchanged,
        "energy per nucleon": lambda each: _per_mass(ion, each) * _nucleons(ion),
    }


def _from_momenta(ion: Ion | Cocktail, then: Callable[[Real], Any]) -> Conversions:
    """The conversions to a momentum in MeV/c for each u, which `then` takes further."""

    def from_rigidity(rigidity: Real) -> Any:
        for species in species_of(ion):
            if species.charge == 0:
                raise InputError(f"{species} is neutral, so it has no rigidity; give its energy.")
        return then(_per_mass(ion, rigidity) * np.abs(ion.charge))

    return {
        "magnetic rigidity": from_rigidity,
        "rigidity": from_rigidity,
        "momentum": lambda total: then(_per_mass(ion, total)),
        "momentum per mass": then,
        "momentum per nucleon": lambda each: then(_per_mass(ion, each) * _nucleons(ion)),
    }


def _per_mass(ion: Ion | Cocktail, amount: Real) -> Real:
    common_shape(ion=ion.mass, energy=amount)
    return amount / ion.mass


def _kinetic(momentum: Real) -> Any:
    """√(p² + m²) − m for one u, without cancellation. The sign of p is kept, to be checked."""
    total_energy = np.hypot(momentum, ATOMIC_MASS_UNIT)
    return momentum * (np.abs(momentum) / (total_energy + ATOMIC_MASS_UNIT))


def _nucleons(ion: Ion | Cocktail) -> Real:
    for species in species_of(ion):
        if not is_nucleus(species):
            raise InputError(
                f"{species} has no nucleons; give its total energy (MeV) or momentum (MeV/c)."
            )
    return ion.mass_number


def _positive(name: str, given: object, values: Real, allow_zero: bool) -> Real:
    if isinstance(values, float):
        low = high = values
    else:
        low, high = values.min(initial=1.0), values.max(initial=1.0)
    if (low >= 0 if allow_zero else low > 0) and high < inf:
        return values
    rule = f"must be {'zero or positive' if allow_zero else 'positive'} and finite"
    if isinstance(given, str):
        raise InputError(f"{name} {given!r} {rule}.")
    require(name, values, (values >= 0 if allow_zero else values > 0) & (values < inf), rule)
    return values
