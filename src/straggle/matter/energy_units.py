"""Arrays of energies, between MeV/u and the unit of a user's own data."""

import reprlib

import numpy as np
from numpy.typing import ArrayLike

from straggle.errors import InputError
from straggle.inputs.checks import Real, common_shape, plain, require
from straggle.inputs.labels import common_labels
from straggle.inputs.missing import keeping_mask
from straggle.inputs.units import Quantity, is_energy_unit
from straggle.matter.cocktail import Cocktail, Ions, as_ions
from straggle.matter.energy import specific_energy, unchecked_energy
from straggle.matter.ion import Ion
from straggle.matter.kinematics import momentum_in


def to_energy(ion: Ions, values: ArrayLike, unit: str) -> Real:
    """The kinetic energy in MeV/u, of bare `values` in a unit of energy, momentum or rigidity.

    It is T/m with the ion's real mass m, where T = √(p² + m²) − m, and p = |q| Bρ for the ion's
    charge state q. Ions and values broadcast, and a masked event stays masked. A negative energy,
    as noise gives it, stays negative; a negative momentum or rigidity is an error.

    >>> round(to_energy("p", 1, "GeV/c"), 2)
    429.86
    """
    ions = as_ions(ion)
    _one_unit(ions, unit)
    common_labels(ion=ion, values=values)

    def read(given: object) -> Real:
        return _read(ions, "values", Quantity(given, unit), unit)

    return keeping_mask(read, values)


def from_energy(ion: Ions, energy: ArrayLike, unit: str) -> Real:
    """The `energy`, in MeV/u if bare, as numbers in a unit of energy, momentum or rigidity.

    It is the inverse of `to_energy`, under the same rules.

    >>> round(from_energy("p", 429.86, "Tm"), 3)
    3.336
    """
    ions = as_ions(ion)
    one = _one_unit(ions, unit)
    common_labels(ion=ion, energy=energy)

    def read(given: object) -> Real:
        values = _read(ions, "energy", given, unit)
        return plain(values / one if is_energy_unit(unit) else momentum_in(unit, ions, values))

    return keeping_mask(read, energy)


def _one_unit(ions: Ion | Cocktail, unit: object) -> Real:
    """The energy in MeV/u at which each ion has one such unit."""
    if not (isinstance(unit, str) and unit.strip()):
        raise InputError(f"unit must be a text such as 'MeV' or 'Tm', not {reprlib.repr(unit)}.")
    return specific_energy(ions, Quantity(1.0, unit), "unit")


def _read(ions: Ion | Cocktail, name: str, given: object, unit: str) -> Real:
    """In MeV/u, as a new array with an entry for each ion."""
    energy = unchecked_energy(ions, given, name)
    common_shape(ion=ions.mass, **{name: energy})
    require(name, energy, np.isfinite(energy), "must be finite")
    if not is_energy_unit(unit):
        require(f"In MeV/u, {name}", energy, energy >= 0, f"must not be negative for {unit}")
    return plain(energy * np.ones(np.shape(ions.mass)))
