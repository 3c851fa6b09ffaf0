"""Make a material from a whole stopping table of SRIM, with its header."""

from pathlib import Path

import numpy as np

from straggle.constants import AVOGADRO
from straggle.errors import InputError, warn
from straggle.files.stopping.srim_text import SrimText, parse_srim
from straggle.inputs.checks import whole_number, within
from straggle.inputs.units import Quantity
from straggle.matter import nuclides
from straggle.matter.material import (
    Material,
    TabulatedMaterial,
    atoms_per_gram,
    checked_stopping,
)
from straggle.matter.names import catalogue
from straggle.matter.names.chemistry import target_isotopes
from straggle.matter.shells import HEAVIEST_TARGET
from straggle.matter.stopping_table import StoppingTable, checked_rows, stopping_table
from straggle.matter.substance import (
    Component,
    Substance,
    combined,
    compound_mean_excitation,
    z_over_a,
)

_ROUNDING = 1e-3  # SRIM prints four digits
_PER_ATOM, _REDUCED = "eV / (1E15 atoms/cm2)", "L.S.S. reduced units"
_UNITS = ["eV / Angstrom", "keV / micron", "MeV / mm", "keV / (ug/cm2)", "MeV / (mg/cm2)"]
_UNITS += ["keV / (mg/cm2)", _PER_ATOM, _REDUCED]


def srim_material(file: Path, content: str) -> Material:
    text = parse_srim(str(file), content)
    try:
        within("The density", text.density, 1e-30, 100, "g/cm³")
        atoms = _atoms(file.name, text)
        return TabulatedMaterial(
            _substance(file.name, text, atoms), _table(text, atoms), str(file.absolute())
        )
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def _atoms(name: str, text: SrimText) -> list[Component]:
    """The target's elements, with the masses that SRIM was given.

    Its column of mass percentages is always for natural elements. Deuterium, or any other enriched
    isotope, shows only in the number of atoms per gram.
    """
    total = sum(percent for _, percent in text.atoms)
    shares = sorted((z, percent / total) for z, percent in text.atoms if percent > 0)
    masses = [
        nuclides.atomic_weight(whole_number("The target's Z", z, 1, HEAVIEST_TARGET))
        for z, _ in shares
    ]
    natural = sum(mass * share for mass, (_, share) in zip(masses, shares, strict=True))
    mean = AVOGADRO * text.density / text.atom_density if text.atom_density else natural
    if abs(mean / natural - 1) > 2 * _ROUNDING:
        # The mass that each element would have, if it were the enriched one.
        trials = [
            (z, mass + (mean - natural) / share)
            for (z, share), mass in zip(shares, masses, strict=True)
        ]
        if (index := _enriched_element(trials)) is not None:
            masses[index] = trials[index][1]
        else:
            warn(
                "doubtful-file",
                f"In {name}, the density and the number of atoms give an atom {mean:.4g} u, where "
                f"the composition gives {natural:.4g}. The number of atoms is ignored.",
            )
    parts = zip(shares, masses, strict=True)
    return list(combined(Component(z, mass, share * mass) for (z, share), mass in parts))


def _enriched_element(trials: list[tuple[int, float]]) -> int | None:
    """The lightest whose mass is that of an isotope; or else, lies among those of its isotopes."""
    isotopes = [
        [mass for a in target_isotopes(z) for mass in (a, nuclides.atomic_mass(z, a))]
        or [nuclides.atomic_weight(z)]
        for z, _ in trials
    ]
    pairs = list(enumerate(zip((mass for _, mass in trials), isotopes, strict=True)))
    pure = [i for i, (mass, own) in pairs if min(abs(mass - each) for each in own) < 0.06]
    mixed = [i for i, (mass, own) in pairs if 0.97 * min(own) < mass < 1.03 * max(own)]
    return next(iter(pure + mixed), None)


def _substance(name: str, text: SrimText, atoms: list[Component]) -> Substance:
    alike = catalogue.same_composition(tuple(atoms))
    listed = [substance for substance in alike if substance.is_gas == text.is_gas]
    if len(listed) != 1:
        excitation = compound_mean_excitation(atoms, text.is_gas)
        return Substance(name, tuple(atoms), text.density, excitation, text.is_gas)
    found = Substance(name, tuple(atoms), text.density, listed[0].mean_excitation, text.is_gas)
    # SRIM does not say how the atoms form molecules, which a pressure needs.
    return found._replace(
        normal_density=listed[0].normal_density, ideal_density=listed[0].ideal_density
    )


def _table(text: SrimText, atoms: list[Component]) -> StoppingTable:
    z = whole_number("The ion's Z", text.ion_z, 1, max(nuclides.SYMBOLS))
    mass = float(within("The ion's mass", text.ion_mass, 0.1, 400, "u"))
    unit, mass = _unit(text, atoms), isotope_mass(z, mass)
    lines, *columns = np.array(text.rows).T
    rows = checked_rows(np.array(columns), lambda row: f"line {lines[row]:.0f}")
    return stopping_table(z, mass, rows * np.array([[1 / mass], [unit], [unit]]))


def isotope_mass(z: int, mass: float) -> float:
    """People type 25, 24.986 or 24.98584 for one isotope, and expect the same rows for it."""
    is_isotope = abs(mass - round(mass)) < 0.11 and round(mass) in nuclides.mass_numbers(z)
    return nuclides.ion_mass(z, round(mass), z) if is_isotope else mass


def _unit(text: SrimText, atoms: list[Component]) -> float:
    """The file's stopping unit in MeV cm²/g."""
    name = {unit.replace(" ", "").casefold(): unit for unit in _UNITS}.get(
        text.unit.replace(" ", "").casefold()
    )
    if name is None:
        known = ", ".join(_UNITS)
        raise InputError(f"the stopping unit {text.unit[:50]!r} is none of SRIM's: {known}.")
    target, unit = (
        Substance("the target", tuple(atoms), text.density, 0.0, False),
        Quantity(1, name),
    )
    if name == _REDUCED:  # of Lindhard, Scharff and Schiøtt, for a target of the mean Z and mass
        z1, m1, m2 = text.ion_z, text.ion_mass, AVOGADRO / atoms_per_gram(target)
        z2 = m2 * z_over_a(atoms)
        size = 8.462 * z1 * z2 * m1 / ((m1 + m2) * (z1 ** (2 / 3) + z2 ** (2 / 3)) ** 0.5)
        unit = Quantity(size, _PER_ATOM)
    return float(checked_stopping(unit, target))
