"""A batch's columns for pressure, temperature, I and the beam's spread.

People keep such columns for the record too: a temperature beside a solid, or "room". So a cell
that cannot apply gets a note, and only a bad value that would apply is an error.
"""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from straggle.errors import InputError, warn
from straggle.files.bare_numbers import LOWEST_BARE_KELVIN
from straggle.files.batch.columns import NumberColumn, Problems, Rows, equal_runs
from straggle.files.batch.titles import CONDITIONS, KINDS
from straggle.files.tables.reader import Table
from straggle.inputs.checks import Array, Real, require
from straggle.inputs.units import Quantity, measure
from straggle.matter.conditions import LIMITS
from straggle.matter.energy import energy_spread
from straggle.matter.ion import Ion
from straggle.matter.material import Material, is_vacuum
from straggle.matter.names.catalogue import same_composition

_UNITS = {"pressure": "Pa", "temperature": "K", "mean_excitation": "eV"}
_EXAMPLES = {"pressure": "mbar", "temperature": "K", "mean_excitation": "eV", "sigma_energy": "%"}


class ConditionColumn(NumberColumn):
    """A cell that holds no number has the unit "?", and a doubtful number is blamed if used."""

    def __init__(self, table: Table, name: str, problems: Problems) -> None:
        super().__init__(table, name, problems, required=False)
        self.faults: dict[int, InputError] = {}

    def _unreadable(self, text: str, error: InputError) -> str:
        if re.match("[0-9=]", text):
            self.faults[len(self.values)] = error
        return "?"


class Conditions:
    """The columns of CONDITIONS that a table has."""

    def __init__(self, table: Table, problems: Problems) -> None:
        self.columns = {
            name: ConditionColumn(table, name, problems)
            for name in CONDITIONS
            if name in table.columns
        }
        self._table = table
        self._problems = problems
        self._unused: dict[tuple[str, str], list[Rows]] = {}  # by column and reason

    def states(
        self, rows: Rows, material: Material, given: dict[str, str], *, needs_density: bool
    ) -> Iterator[tuple[Rows, dict[str, str]]]:
        """The rows that share their options for a material, which has those `given` already."""
        values = {}
        needs_density = needs_density and self._has_pressure(rows)
        for name in filter(self.columns.__contains__, _UNITS):
            if reason := _objection(name, material, given, needs_density):
                self._set_aside(name, rows[self.columns[name].is_filled(rows)], reason)
            else:
                values[name] = self.columns[name].converted(
                    rows, partial(_checked, name), self._usable(name, rows)
                )
        if not values:
            yield rows, {}
            return
        table = np.nan_to_num(np.column_stack([*values.values()]))
        states, codes = np.unique(table, axis=0, return_inverse=True)
        for state, part in zip(states.tolist(), equal_runs(codes.ravel()), strict=True):
            options = zip(values, state, strict=True)
            yield rows[part], {name: f"{x!r} {_UNITS[name]}" for name, x in options if x}

    def leave_out(self, rows: Rows, reason: str) -> None:
        """Note the cells of a material's state in rows that have no material."""
        for name in filter(self.columns.__contains__, _UNITS):
            self._set_aside(name, rows[self.columns[name].is_filled(rows)], reason)

    def spread(self, rows: Rows, ion: Ion, energy: Array) -> Real:
        """The beam's spread in MeV/u."""
        if (column := self.columns.get("sigma_energy")) is None:
            return 0.0
        usable = self._usable("sigma_energy", rows)
        # A trial energy finds the bad cells. The true ones then come in for each unit.
        trial = column.converted(rows, partial(energy_spread, ion, energy=1.0), usable)
        spread, good = np.zeros(len(rows)), np.flatnonzero((trial > 0) & ~np.isnan(energy))
        for same_unit in equal_runs(np.asarray(column.unit_codes)[rows[good]]):
            part = good[same_unit]
            given = Quantity(np.asarray(column.values)[rows[part]], column.unit(rows[part[0]]))
            spread[part] = energy_spread(ion, given, energy[part])
        return spread

    def announce_unused(self) -> None:
        for (name, reason), parts in self._unused.items():
            rows = np.concatenate(parts)
            more = f" and {len(rows) - 1:,} more" if len(rows) > 1 else ""
            title = self._table.header[self.columns[name].position]
            line = self._problems.lines[rows.min()]
            warn(
                "unused-input",
                f"The column {title!r} has no effect on line {line}{more}: {reason}.",
            )

    def _has_pressure(self, rows: Rows) -> bool:
        return "pressure" in self.columns and bool(self.columns["pressure"].is_filled(rows).all())

    def _usable(self, name: str, rows: Rows) -> NDArray[np.bool_]:
        column = self.columns[name]
        usable = column.has_unit(rows, KINDS[name].takes)
        if name != "pressure":
            lowest = LOWEST_BARE_KELVIN if name == "temperature" else -np.inf
            is_bare = column.has_unit(rows, lambda unit: not unit)
            usable |= is_bare & (np.asarray(column.values)[rows] >= lowest)
        idle = rows[column.is_filled(rows) & ~usable]
        for row in column.faults.keys() & idle.tolist():
            self._problems.add([row], name, column.faults[row])
        self._set_aside(name, idle, f"it needs a number with a unit such as {_EXAMPLES[name]}")
        return usable

    def _set_aside(self, name: str, rows: Rows, reason: str) -> None:
        if len(rows):
            self._unused.setdefault((name, reason), []).append(rows)


def _objection(name: str, material: Material, given: dict[str, str], needs_density: bool) -> str:
    """Why a column cannot apply to a material; empty if it can."""
    if is_vacuum(material):
        return "the material is vacuum"
    if name in given:
        return "the material's cell gives its own"
    if name == "mean_excitation":
        return ""
    if "density" in given:
        return "the density is given"
    if material.is_gas:
        return "the material is vacuum" if material.name == "G4_Galactic" else ""
    if material.density is None and needs_density:
        # Only a pressure could give this formula's length a density.
        phases = {isomer.is_gas for isomer in same_composition(material.components)}
        if phases != {False}:
            return ""
    return "the material is not a gas"


def _checked(name: str, given: Quantity) -> Real:
    value = measure(name, given, name.replace("_", " "))
    low, high = LIMITS[name]
    rule = f"must be from {low:g} to {high:g} {_UNITS[name]}"
    require(name, value, (low <= value) & (value <= high), rule)
    return value
