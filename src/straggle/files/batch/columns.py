"""Columns of numbers with units, converted as arrays but blamed cell by cell."""

from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from math import nan
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from straggle.errors import InputError
from straggle.files.tables.reader import Table
from straggle.files.title_units import per, with_per
from straggle.files.titles import DASHES
from straggle.inputs.checks import Array, Real
from straggle.inputs.units import Quantity

# Rows of a batch, counted from 0 in the order of the file.
Rows: TypeAlias = NDArray[np.intp]

_PIECES = 32


class Problems:
    """Everything that is wrong with the rows of a table."""

    def __init__(self, table: Table) -> None:
        self.lines = array("q")  # of each row
        self._table = table
        self._found: list[tuple[int, str, str]] = []

    def add_line(self, line: int, cause: str) -> None:
        self._found.append((line, "", cause))

    def add(self, rows: Iterable[int], column: str, error: InputError) -> None:
        cause = str(error)
        self._found.extend((self.lines[row], column, cause) for row in rows)

    def raise_any(self) -> None:
        if self._found:
            count = len({line for line, _, _ in self._found})
            summary = f"{count:,} bad row{'s' * (count > 1)}, so nothing was written."
            raise BadRows(f"{self._table.name} has {summary}", self)

    def __iter__(self) -> Iterator[str]:
        positions = {name: column.position for name, column in self._table.columns.items()}
        self._found.sort(key=lambda problem: (problem[0], positions.get(problem[1], 0)))
        for line, column, cause in self._found:
            yield f"{self._table.place(line, column or None)}: {cause}"


class BadRows(InputError):
    """The message counts the bad rows; `problems` has a message for each fault, in file order."""

    def __init__(self, message: str, problems: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.problems = problems


class NumberColumn:
    """One column's numbers and units as typed. A cell that is empty or bad holds NaN."""

    def __init__(self, table: Table, name: str, problems: Problems, *, required: bool) -> None:
        self.name = name
        self.position, self.header_unit = table.columns[name]
        self.values = array("d")
        self.unit_codes = array("i")
        self.units = [""]  # by code
        self._codes = {"": 0}
        self._per = per(table.header[self.position])
        self._table = table
        self._problems = problems
        self._required = required

    def extend(self, cells: Sequence[str]) -> None:
        if (values := self._table.plain_numbers(cells)) is not None:
            self.values.extend(values)
            self.unit_codes.extend([0] * len(values))
            return
        for text in cells:
            value, unit = nan, ""
            if self._required or (text and text not in DASHES):
                try:
                    value, unit = self._table.read_number(text)
                except InputError as error:
                    unit = self._unreadable(text, error)
            if unit not in self._codes:
                self._codes[unit] = len(self.units)
                self.units.append(with_per(unit, self._per))
            self.values.append(value)
            self.unit_codes.append(self._codes[unit])

    def _unreadable(self, text: str, error: InputError) -> str:
        """Deal with the next cell, which is no number, and return the unit to store for it."""
        self._problems.add([len(self.values)], self.name, error)
        return ""

    def unit(self, row: int) -> str:
        return self.units[self.unit_codes[row]] or self.header_unit

    def has_unit(self, rows: Rows, test: Callable[[str], bool]) -> NDArray[np.bool_]:
        """For each row, whether its unit passes the test."""
        codes, back = np.unique(np.asarray(self.unit_codes)[rows], return_inverse=True)
        return np.array([test(self.units[code] or self.header_unit) for code in codes], bool)[back]

    def is_filled(self, rows: Rows) -> NDArray[np.bool_]:
        has_number = ~np.isnan(np.asarray(self.values)[rows])
        return np.asarray(has_number | (np.asarray(self.unit_codes)[rows] != 0))

    def converted(
        self, rows: Rows, convert: Callable[[Quantity], Real], where: ArrayLike = True
    ) -> Array:
        """What `convert` makes of these rows, called once a unit. It is NaN where that fails."""
        typed = np.asarray(self.values)[rows]
        result = np.full(len(rows), nan)

        def attempt(part: Rows) -> None:
            # A lone value goes as a float, so that a message shows no index.
            values = typed[part] if len(part) > 1 else float(typed[part[0]])
            try:
                result[part] = convert(Quantity(values, self.unit(rows[part[0]])))
            except InputError as error:
                if len(part) == 1:
                    self._problems.add(rows[part], self.name, error)
                else:
                    for piece in np.array_split(part, min(len(part), _PIECES)):
                        attempt(piece)

        filled = np.flatnonzero(np.logical_and(~np.isnan(typed), where))
        for same_unit in equal_runs(np.asarray(self.unit_codes)[rows[filled]]):
            attempt(filled[same_unit])
        return result


def equal_runs(codes: NDArray[np.integer]) -> list[Rows]:
    """For each value in `codes`, from the lowest up, the indices that hold it."""
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1) if len(codes) else []
