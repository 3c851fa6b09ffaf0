"""The listed materials, by name, formula and composition."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from straggle.matter import nuclides
from straggle.matter.names.formula import Atom, Formula, molar_mass, parse_formula
from straggle.matter.shells import HEAVIEST_TARGET
from straggle.matter.shipped import shipped_table
from straggle.matter.substance import (
    Component,
    Substance,
    blend,
    combined,
    composition,
    compound,
    ideal_density,
)

_DENSEST_NIST_GAS = 0.01  # g/cm³: NIST gives no phase; its lightest liquid is 40 times this


class Entry(NamedTuple):
    substance: Substance
    formulas: tuple[str, ...]  # only those that can mean nothing else
    other_names: tuple[str, ...]


@cache
def entries() -> tuple[Entry, ...]:
    nist = list(_nist_entries())
    parts = {key: e.substance for e in nist for key in (e.substance.name, *e.formulas)}
    return (*nist, *_other_entries(parts))


def _nist_entries() -> Iterator[Entry]:
    namings = {row["number"]: row for row in shipped_table("nist_names")}
    for row in shipped_table("nist_materials"):
        number = int(row["number"])
        naming = namings.get(row["number"], {})
        formulas = naming.get("formulas", "").split()
        if number <= HEAVIEST_TARGET:
            formulas.insert(0, nuclides.SYMBOLS[number])
        name = naming.get("name") or row["name"]
        aliases = (*naming.get("other_names", "").split(";"), row["name"])
        other_names = tuple(alias for alias in aliases if alias and alias != name)
        substance = _tabulated(name, row, is_gas=float(row["density"]) < _DENSEST_NIST_GAS)
        if formulas:
            substance = substance._replace(molar_mass=molar_mass(_formula(formulas[0])))
        # Of H and H2, the molecule comes last.
        if substance.is_gas and (molecule := naming.get("molecule") or "".join(formulas[-1:])):
            substance = substance._replace(ideal_density=ideal_density(_formula(molecule)))
        yield Entry(substance, tuple(formulas), other_names)


def _tabulated(name: str, row: dict[str, str], is_gas: bool) -> Substance:
    pairs = (pair.split(":") for pair in row["mass_fractions"].split())
    components = combined(
        Component(int(z), nuclides.atomic_weight(int(z)), float(share)) for z, share in pairs
    )
    density, energy = float(row["density"]), float(row["mean_excitation"])
    normal = density if is_gas else None
    return Substance(name, components, density, energy, is_gas, None, normal, normal)


def _other_entries(known: dict[str, Substance]) -> Iterator[Entry]:
    """Each may be made of those that are `known`, and is added to them."""
    for row in shipped_table("other_materials"):
        name, is_gas = row["name"], row["phase"] == "gas"
        if row["by"]:
            pairs = (pair.split(":") for pair in row["made_of"].split())
            parts = [(known[part], float(amount)) for part, amount in pairs]
            # An alloy's trace of nitrogen does not make it a compound.
            parts = [(part._replace(is_gas=is_gas), amount) for part, amount in parts]
            substance = blend(name, parts, row["by"], is_gas)
        else:
            substance = compound(name, _formula(row["made_of"]), is_gas)
        if row["density"]:
            substance = substance._replace(density=float(row["density"]))
        if row["mean_excitation"]:
            substance = substance._replace(mean_excitation=float(row["mean_excitation"]))
        other_names = tuple(filter(None, row["other_names"].split(";")))
        known |= dict.fromkeys([name, *row["formulas"].split()], substance)
        yield Entry(substance, tuple(row["formulas"].split()), other_names)


@cache
def geant4_materials() -> dict[str, Substance]:
    """Geant4's materials with its own values, by the spelling of their names."""
    # Its gases are NIST's, to the last digit of the density. G4_Galactic is not at 1 atm.
    gases = {e.substance.density: e.substance for e in entries() if e.substance.is_gas}
    found = {}
    for row in shipped_table("geant4_materials"):
        substance = _tabulated(row["name"], row, is_gas=row["phase"] == "gas")
        twin = gases.get(substance.density)
        found[spelling(substance.name)] = substance._replace(
            normal_density=twin and twin.normal_density, ideal_density=twin and twin.ideal_density
        )
    return found


@cache
def _formula(text: str) -> Formula:
    formula = parse_formula(text)
    assert formula is not None, text
    return formula


def spelling(name: str) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\s_,()-]", "", name.casefold())


@cache
def by_name() -> dict[str, Substance]:
    """The listed substances by each of their names. A name that is its formula is left out."""
    return {
        name: entry.substance
        for entry in entries()
        for name in (entry.substance.name, *entry.other_names)
        if name not in entry.formulas
    }


@cache
def by_spelling() -> dict[str, Substance]:
    return {spelling(name): substance for name, substance in by_name().items()}


@cache
def formulas_like() -> dict[str, list[str]]:
    """The listed symbols and formulas that each text in lower case could be."""
    found: dict[str, list[str]] = {}
    for entry in entries():
        for text in entry.formulas:
            found.setdefault(text.lower(), []).append(text)
    return found


@cache
def _by_formula() -> dict[tuple[tuple[Atom, float], ...], Substance]:
    return {
        tuple(_formula(text).items()): entry.substance
        for entry in entries()
        for text in entry.formulas
    }


def listed_with(text: str, formula: Formula) -> Substance | None:
    """The listed substance with this formula. Other isotopes keep its I and its atoms per cm³."""
    if listed := _by_formula().get(tuple(formula.items())):
        return listed._replace(molar_mass=molar_mass(formula))
    natural: Formula = {}
    for atom, count in formula.items():
        natural[Atom(atom.z)] = natural.get(Atom(atom.z), 0) + count
    listed = _by_formula().get(tuple(natural.items()))
    if listed is None or listed.density is None:
        return None
    heavier = molar_mass(formula) / molar_mass(natural)
    density = listed.density * heavier
    return listed._replace(
        name=text,
        components=composition(formula),
        density=density,
        molar_mass=molar_mass(formula),
        normal_density=density if listed.is_gas else None,
        ideal_density=listed.ideal_density and listed.ideal_density * heavier,
    )


def same_composition(components: tuple[Component, ...]) -> list[Substance]:
    """The listed substances with these mass fractions, such as isomers and polymers."""

    def matches(listed: Component, given: Component) -> bool:
        return listed.z == given.z and abs(listed.mass_fraction - given.mass_fraction) < 1e-4

    return [
        entry.substance
        for entry in entries()
        if len(entry.substance.components) == len(components)
        and all(map(matches, entry.substance.components, components))
    ]
