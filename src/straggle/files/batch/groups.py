"""What the rows of a batch file mean: groups that share an ion and a material."""

import re
import reprlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from math import isnan
from typing import Any, NamedTuple

import numpy as np

from straggle.errors import InputError
from straggle.files.batch.columns import NumberColumn, Problems, Rows
from straggle.files.batch.conditions import Conditions
from straggle.files.batch.titles import NUCLEUS
from straggle.files.spelling import name_and_options
from straggle.files.tables.reader import Table
from straggle.files.titles import DASHES, known_unit
from straggle.inputs.checks import Array, Real
from straggle.inputs.units import Quantity
from straggle.matter.energy import checked_energy
from straggle.matter.ion import Ion, as_ion
from straggle.matter.layer import Layer
from straggle.matter.material import Material, as_material, is_vacuum
from straggle.matter.nuclides import ATOMIC_NUMBERS

# Each combination of ion, material and density needs a range table of its own.
MAX_COMBINATIONS = 100_000


class Group(NamedTuple):
    """Rows that share an ion and a material, with their energies and spreads in MeV/u."""

    rows: Rows
    ion: Ion
    energy: Array
    spread: Real
    layers: Sequence[Layer]


class Grouper:
    """Turns the texts and numbers of a table into groups. Faults go to `problems`.

    A row with no material takes the common `stack`, if there is one.
    """

    def __init__(
        self,
        table: Table,
        numbers: dict[str, NumberColumn],
        conditions: Conditions,
        problems: Problems,
        stack: Sequence[Layer] = (),
    ) -> None:
        self._stack = stack
        # The columns whose texts name a row's ion and material.
        self.naming = [
            name for name in ("ion", *NUCLEUS, "material", "density") if name in table.columns
        ]
        self._table = table
        self._numbers = numbers
        self._conditions = conditions
        self._problems = problems

    def check_count(self, combinations: int) -> None:
        if combinations > MAX_COMBINATIONS:
            raise InputError(
                f"{self._table.name} has more than the limit of {MAX_COMBINATIONS:,} combinations "
                "of ion, material and density. Round the values, or split the file."
            )

    def groups(self, typed: dict[tuple[str, ...], Rows]) -> list[Group]:
        """For the rows of each combination of texts in the `naming` columns."""
        spellings: defaultdict[tuple[Ion | None, Material | None], list[Rows]] = defaultdict(list)
        in_stack: defaultdict[Ion | None, list[Rows]] = defaultdict(list)
        for texts, rows in typed.items():
            cells = dict(zip(self.naming, texts, strict=True))
            ion = self._ion(rows, cells)
            if self._stack and cells.get("material", "") in ("", *DASHES):
                in_stack[ion].append(rows)
                continue
            for part, material in self._materials(rows, cells):
                spellings[ion, material].append(part)
                self.check_count(len(spellings))
        groups = [self._group(np.concatenate(rows), *key) for key, rows in spellings.items()]
        groups += [self._stack_group(np.concatenate(rows), ion) for ion, rows in in_stack.items()]
        # An ion's scattering is computed once if its groups are neighbours.
        return sorted(filter(None, groups), key=lambda group: group.ion.name)

    def _looked_up(self, rows: Rows, column: str, find: Callable[[str], Any], text: str) -> Any:
        """What `text` names, or None after the fault is noted."""
        try:
            if not text:
                raise InputError("The cell is empty.")
            return find(text)
        except InputError as error:
            self._problems.add(rows, column, error)
            return None

    def _ion(self, rows: Rows, cells: dict[str, str]) -> Any:
        if "ion" in cells:
            return self._looked_up(rows, "ion", as_ion, cells["ion"])
        numbers = [
            self._looked_up(rows, name, partial(_nuclear_number, name), cells[name])
            for name in NUCLEUS
            if name != "charge" or cells.get(name, "") not in ("", *DASHES)
        ]
        if None in numbers:
            return None
        arguments = dict(zip(("z", "mass_number", "charge"), numbers, strict=False))
        return self._looked_up(rows, "Z", lambda _: Ion(**arguments), cells["Z"])

    def _materials(self, rows: Rows, cells: dict[str, str]) -> Iterator[tuple[Rows, Any]]:
        """The rows of each state that the material is in. It is None if it has a fault."""
        spelt = self._looked_up(rows, "material", name_and_options, cells["material"])
        name, options = spelt or ("", {})
        material = spelt and self._looked_up(rows, "material", _maker(options), name)
        if material and cells.get("density", "") not in ("", *DASHES):
            column = self._numbers["density"]
            if isnan(value := column.values[rows[0]]):
                material = None
            elif value or not is_vacuum(material):
                options = {"density": f"{value!r} {column.unit(rows[0])}".strip()} | options
                material = self._looked_up(rows, "density", _maker(options), name)
        if material is None:
            yield rows, None
            return
        is_length = material.density is None and bool(
            self._numbers["thickness"].has_unit(rows, _is_length).any()
        )
        for part, more in self._conditions.states(rows, material, options, needs_density=is_length):
            make = _maker(options | more)
            yield part, self._looked_up(part, "material", make, name) if more else material

    def _group(self, rows: Rows, ion: Ion | None, material: Material | None) -> Group | None:
        """The rows as a group, or None after their faults are noted."""
        (energy, spread), thickness = self._beam(rows, ion), np.full(len(rows), np.nan)
        if self._stack:  # without one, the column has blamed its empty cells itself
            empty = rows[~self._numbers["thickness"].is_filled(rows)]
            self._problems.add(empty, "thickness", InputError("A material needs a thickness."))
        if material is not None:
            thickness = self._numbers["thickness"].converted(
                rows, partial(checked_thickness, material)
            )
        tilt: Real = 0.0
        if "tilt" in self._numbers:
            tilt = np.nan_to_num(self._numbers["tilt"].converted(rows, checked_tilt))
        if ion is None or material is None or np.isnan(energy + thickness).any():
            return None
        given = Quantity(thickness, "cm" if is_vacuum(material) else "")
        return Group(rows, ion, energy, spread, [Layer(material, given, tilt=tilt)])

    def _stack_group(self, rows: Rows, ion: Ion | None) -> Group | None:
        reason = "the row has no material, so it takes the common stack"
        for name in self._numbers.keys() - {"energy"}:
            filled = rows[self._numbers[name].is_filled(rows)]
            self._problems.add(filled, name, InputError(f"It would be ignored: {reason}."))
        self._conditions.leave_out(rows, reason)
        energy, spread = self._beam(rows, ion)
        if ion is None or np.isnan(energy).any():
            return None
        return Group(rows, ion, energy, spread, self._stack)

    def _beam(self, rows: Rows, ion: Ion | None) -> tuple[Array, Real]:
        """The energies and their spreads, with NaN for a bad energy."""
        if ion is None:
            return np.full(len(rows), np.nan), 0.0
        energy = self._numbers["energy"].converted(rows, partial(checked_energy, ion))
        return energy, self._conditions.spread(rows, ion, energy)


def _maker(options: dict[str, str]) -> Callable[[str], Material]:
    return partial(Material, **options) if options else as_material


def _nuclear_number(name: str, text: str) -> int:
    """Z, A or the charge: a whole number such as 92, 92.0 or 92+. Z may be a symbol."""
    if name == "Z" and text.capitalize() in ATOMIC_NUMBERS:
        return ATOMIC_NUMBERS[text.capitalize()]
    if name == "charge" and text == "1-":
        return -1
    if whole := re.fullmatch(r"([+-]?[0-9]{1,4})(?:[.,]0{1,2})?\+?", text):
        return int(whole[1])
    raise InputError(f"{name} must be a whole number, not {reprlib.repr(text)}.")


def _is_length(unit: str) -> bool:
    found = known_unit(unit)
    return found is not None and found.dimension == "length"


def checked_thickness(material: Material | str, thickness: Quantity) -> Real:
    """In g/cm², or in cm for a vacuum."""
    layer = Layer(material, thickness)
    return layer.length if is_vacuum(layer.material) else layer.thickness


def checked_tilt(tilt: Quantity) -> Real:
    return Layer("water", 0.0, tilt=tilt).tilt
