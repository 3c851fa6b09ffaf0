"""The target material: a listed one, a formula or a mixture, in a given state."""

import reprlib
from collections.abc import Mapping
from functools import lru_cache
from math import fsum
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from straggle.constants import AVOGADRO
from straggle.errors import InputError, checked_choice, warn
from straggle.inputs.checks import Real, require, within
from straggle.inputs.units import convert, unchanged
from straggle.matter.conditions import Options
from straggle.matter.energy import specific_energy
from straggle.matter.frozen import Frozen
from straggle.matter.ion import Ion, as_ion
from straggle.matter.names.reading import mixed, read_substance
from straggle.matter.nuclides import SYMBOLS
from straggle.matter.stopping_table import StoppingTable, checked_rows, stopping_table
from straggle.matter.substance import Component, Substance, z_over_a

_Part = TypeVar("_Part", bound="Material | str")


class Material(Frozen):
    """A material by its symbol, name or formula, such as "Al", "kapton", "P10" or "CD2".

    Trade names ("BC-408"), isotopes ("He3"), doped crystals ("CsI(Tl)"), Geant4's names
    ("G4_WATER"), mixtures ("90% Ar + 10% CH4") and "vacuum" are understood too. A text that could
    mean two things is refused, or gives a ValidityWarning that names both.

    A listed material, or a formula that can only mean one, has NIST's density and mean excitation
    energy I. Any other formula gets I from Bragg's rule with ICRU 37's values for atoms in
    compounds, and has no density unless it is given one.

    `density` (g/cm³) and `mean_excitation` (eV) replace those values. A gas is at 20 °C and 1 atm;
    `pressure` (with its unit) and `temperature` (K) scale its density by the gas law.

    Attributes:
        name: The listed name, or the formula.
        density: In g/cm³, or None if it is unknown.
        mean_excitation: I in eV.
        z_over_a: Electrons per mass, in mol/g.
        is_gas: Whether it is a gas.
        components: A `(z, atomic_mass, mass_fraction)` for each element or isotope.

    >>> water = Material("H2O", mean_excitation=78)
    >>> water.name, water.density, round(water.z_over_a, 4)
    ('water', 1.0, 0.5551)
    """

    __module__ = "straggle"
    __slots__ = (
        "_substance",
        "components",
        "density",
        "is_gas",
        "mean_excitation",
        "name",
        "z_over_a",
    )
    name: str
    density: float | None
    mean_excitation: float
    z_over_a: float
    is_gas: bool
    components: tuple[Component, ...]
    _substance: Substance

    def __init__(
        self,
        name_or_formula: str,
        *,
        density: object = None,
        mean_excitation: object = None,
        pressure: object = None,
        temperature: object = None,
    ) -> None:
        options = Options.read(density, mean_excitation, pressure, temperature)
        self._become(options.applied_to(read_substance(name_or_formula, options)))
        _announce_doubt(self)

    @classmethod
    def mixture(
        cls,
        parts: Mapping[_Part, float],
        *,
        by: str,
        density: object = None,
        mean_excitation: object = None,
        pressure: object = None,
        temperature: object = None,
        name: str | None = None,
    ) -> "Material":
        """A mixture of materials, in relative amounts by "mass", "atoms" or "volume".

        By "atoms", a compound counts in units of its formula. I follows from those of the parts by
        Bragg's rule. The density is known for a mixture by volume, and for gases with a pressure
        or temperature; otherwise give it.

        >>> gas = Material.mixture({"Ar": 70, "CO2": 30}, by="volume", pressure="950 mbar")
        >>> round(1000 * gas.density, 3)
        1.609
        """
        checked_choice("by", by, ("mass", "atoms", "volume"))
        options = Options.read(density, mean_excitation, pressure, temperature)
        if name is not None and not (isinstance(name, str) and name.strip()):
            raise InputError(f"A mixture's name must be some text, not {reprlib.repr(name)}.")
        shares = [
            (part._substance if isinstance(part, Material) else part, share)
            for part, share in _shares(parts)
        ]
        return _announce_doubt(material_of(options.applied_to(mixed(shares, by, options, name))))

    def with_stopping(
        self, ion: Ion | str, energies: ArrayLike, stopping_powers: ArrayLike
    ) -> "Material":
        """The same material, with your own table as its electronic stopping power for that ion.

        Bare energies are MeV/u, and bare stopping powers MeV cm²/g. Our nuclear stopping is added.
        The table serves every isotope of the ion's element, at the same speed. Beyond its ends our
        model continues it, with a warning. A table a factor of 2 from ours warns when it is used.

        >>> mine = Material("Al").with_stopping("p", ["1 MeV", "10 MeV"], [175.0, 34.0])
        >>> round(stopping_power("p", "10 MeV", mine, part="electronic"), 3)
        34.0
        """
        projectile = as_ion(ion)
        if is_vacuum(self):
            raise InputError("A vacuum slows nothing, so it cannot have a stopping table.")
        energy = specific_energy(projectile, energies, "energies", allow_zero=True)
        stopping = checked_stopping(stopping_powers, self)
        if np.ndim(energy) != 1 or np.shape(energy) != np.shape(stopping):
            raise InputError(
                "energies and stopping_powers must be two lists of one length, but have the "
                f"shapes {np.shape(energy)} and {np.shape(stopping)}."
            )
        try:
            rows = checked_rows(np.array([energy, stopping]), "the row with the index {}".format)
        except InputError as error:
            raise InputError(f"The stopping table of {self}: {error}") from None
        table = stopping_table(projectile.z, projectile.mass, rows)
        return TabulatedMaterial(self._substance, table, "")

    def _become(self, substance: Substance) -> None:
        self._fill(
            _substance=substance,
            name=substance.name,
            density=substance.density,
            mean_excitation=substance.mean_excitation,
            z_over_a=z_over_a(substance.components),
            is_gas=substance.is_gas,
            components=substance.components,
        )

    def _with(self, substance: Substance) -> "Material":
        """Another substance, with whatever else a subclass carries."""
        return material_of(substance)

    def _identity(self) -> tuple[object, ...]:
        return self.name, self.density, self.mean_excitation, self.is_gas, self.components

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        if is_vacuum(self):
            return "Material('vacuum')"
        return (
            f"Material({self.name!r}, density={self.density!r}, "
            f"mean_excitation={self.mean_excitation!r})"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        # Rebuilt from its data, since the hash of a string differs between processes.
        data = self._substance._asdict() | {"components": tuple(map(tuple, self.components))}
        return Material._from_data, (data,)

    @classmethod
    def _from_data(cls, data: dict[str, Any], table: Any = None, path: str = "") -> "Material":
        components = tuple(map(Component._make, data["components"]))
        substance = Substance(**data)._replace(components=components)
        if table is None:
            return material_of(substance)
        return TabulatedMaterial(substance, StoppingTable(**table), path)


class TabulatedMaterial(Material):
    """A Material whose stopping power is its table's. All else follows from its composition.

    Attributes:
        table: The rows, and the ion that they are for.
        path: The file that they came from, as an absolute path; empty if there is none.
    """

    __slots__ = ("path", "table")
    table: StoppingTable
    path: str

    def __init__(self, substance: Substance, table: StoppingTable, path: str) -> None:
        object.__setattr__(self, "table", table)
        object.__setattr__(self, "path", path)
        self._become(substance)

    def _with(self, substance: Substance) -> "TabulatedMaterial":
        return TabulatedMaterial(substance, self.table, self.path)

    def _identity(self) -> tuple[object, ...]:
        return *super()._identity(), self.table

    def __repr__(self) -> str:
        table = f"the stopping table {self.path!r}" if self.path else "its own stopping table"
        return f"<Material {self.name!r} with {table}, density={self.density!r}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Material._from_data, (*super().__reduce__()[1], self.table._asdict(), self.path)


def own_table(ion: Ion, material: Material) -> StoppingTable | None:
    """The material's own table, if it has one. A table for another element is an error."""
    if not isinstance(material, TabulatedMaterial):
        return None
    if ion.z != material.table.ion_z:
        element = SYMBOLS.get(material.table.ion_z, f"Z = {material.table.ion_z}")
        raise InputError(
            f"{material} has a stopping table for {element} ions, which says "
            f"nothing about {ion}. Use a table for that element, or a material without a table."
        )
    return material.table


def as_material(material: Material | str) -> Material:
    """The Material itself, or the one that a text names."""
    if isinstance(material, Material):
        return material
    return _announce_doubt(_named(material)) if isinstance(material, str) else Material(material)


@lru_cache(maxsize=4096)
def _named(text: str) -> Material:
    return material_of(read_substance(text, Options()))


def _announce_doubt(material: Material) -> Material:
    if material._substance.doubt:
        warn("doubtful-name", material._substance.doubt)
    return material


def is_vacuum(material: Material) -> bool:
    return not material.components


def atoms_per_gram(material: Material | Substance) -> float:
    return AVOGADRO * sum(part.mass_fraction / part.atomic_mass for part in material.components)


def checked_stopping(stopping: object, material: Material | Substance) -> Real:
    """A stopping power in MeV cm²/g, from a bare number or from any energy over any thickness."""

    def per_mass(per_length: Real) -> Real:
        if not material.density:
            raise InputError(
                f"{material.name} has no known density, which a stopping per length needs. Give "
                "the density, or use a unit such as MeV cm2/g."
            )
        return per_length / material.density

    conversions = {
        "stopping power": unchanged,
        "loss per length": per_mass,
        "stopping cross section": lambda per_atom: per_atom * atoms_per_gram(material),
    }
    value = convert("stopping", stopping, conversions)
    require("stopping", value, value >= 0, "must be zero or positive")
    return value


def renamed(material: Material, name: str) -> Material:
    return material._with(material._substance._replace(name=name))


def substance_of(material: Material) -> Substance:
    return material._substance


def with_density(material: Material, density: object) -> Material:
    return with_conditions(material, density, None, None)


def with_conditions(
    material: Material, density: object, pressure: object, temperature: object
) -> Material:
    options = Options.read(density, None, pressure, temperature)
    return material._with(options.applied_to(material._substance))


def material_of(substance: Substance) -> Material:
    material = object.__new__(Material)
    material._become(substance)
    return material


_material = material_of  # the name in pickles up to 0.2.0


def _shares(parts: Mapping[_Part, float]) -> list[tuple[_Part, float]]:
    """The parts, with amounts that add up to 1."""
    if not isinstance(parts, Mapping):
        raise InputError(
            f"A mixture takes a dict such as {{'Ar': 0.9, 'CH4': 0.1}}, not {reprlib.repr(parts)}."
        )
    amounts = {}
    for part, given in parts.items():
        if isinstance(part, TabulatedMaterial):
            raise InputError(f"{part} carries its own stopping table, which a mixture would lose.")
        amount = within(f"The amount of {part}", given, 0, 1e100)
        if amount.ndim:
            raise InputError(f"The amount of {part} must be one number, not {reprlib.repr(given)}.")
        amounts[part] = float(amount)
    total = fsum(amounts.values())
    if total == 0:
        raise InputError("A mixture needs at least one part with a positive amount.")
    return [(part, amount / total) for part, amount in amounts.items()]
