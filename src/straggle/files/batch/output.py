"""A batch's rows with their results, as CSV or JSON, a block at a time."""

import csv
import io
import json
import re
from collections.abc import Iterator, Sequence
from math import isnan

from straggle.errors import warn
from straggle.files.batch.columns import NumberColumn
from straggle.files.batch.reader import BARE_UNITS, Batch, Progress, Results
from straggle.files.batch.results import SIGMA
from straggle.files.batch.titles import OPTIONAL, REQUIRED
from straggle.files.saving import csv_text, inert
from straggle.files.tables.reader import Table
from straggle.files.titles import name_and_unit
from straggle.inputs.units import split_number
from straggle.transport.passage import UNITS


def csv_blocks(batch: Batch, results: Results, progress: Progress) -> Iterator[str]:
    """CSV with units in the header. The numbers that were read get a decimal point."""
    numbers = _renamed_numbers(batch)
    units = {column.name: column.header_unit for column in numbers} | _result_units(results)
    names = _column_names(batch.table, results)
    yield csv_text([[f"{name} ({units[name]})" if units.get(name) else name for name in names]])
    for rows, columns in _blocks(batch, results, progress):
        for column in numbers:
            columns[column.position] = _numbers_and_units(column, rows)
        # As csv_text does, but without a look at each result, which is never text.
        typed = len(batch.table.header)
        columns[:typed] = [list(map(inert, cells)) for cells in columns[:typed]]
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(zip(*columns, strict=True))
        yield text.getvalue()


def json_blocks(
    batch: Batch, results: Results, progress: Progress, *, ascii_only: bool = False
) -> Iterator[str]:
    """A list with one object a line. Each has its own `units`, since cells may differ in theirs."""
    keys = [*_column_names(batch.table, results), "units"]
    numbers, result_units = _renamed_numbers(batch), _result_units(results)
    encode = json.JSONEncoder(ensure_ascii=ascii_only, allow_nan=False, check_circular=False).encode
    yield "[\n"
    for rows, columns in _blocks(batch, results, progress):
        for column in numbers:
            values = column.values[rows.start : rows.stop]
            columns[column.position] = [None if isnan(value) else value for value in values]
        units = (
            {column.name: column.unit(row) or BARE_UNITS[column.name] for column in numbers}
            | result_units
            for row in rows
        )
        records = (dict(zip(keys, row, strict=True)) for row in zip(*columns, units, strict=True))
        yield ",\n".join(map(encode, records)) + (",\n" if rows.stop < len(batch) else "\n]\n")


def _result_units(results: Results) -> dict[str, str]:
    quantities = {name: re.sub(r"_[0-9]+$", "", name) for name in results}
    return {name: UNITS[quantity] for name, quantity in quantities.items() if quantity in UNITS}


def _blocks(
    batch: Batch, results: Results, progress: Progress
) -> Iterator[tuple[range, list[Sequence[object]]]]:
    """Each block's rows, and its columns: those of the file, then the results."""
    start, renamed = 0, _renamed(batch.table)
    for typed in batch.blocks():
        stop = start + len(typed[0])
        for column in batch.number_columns:
            if column.position not in renamed:
                typed[column.position] = _with_points(typed[column.position], column, start)
        computed = [values[start:stop].tolist() for values in results.values()]
        yield range(start, stop), [*typed, *computed]
        progress(stop / len(batch))
        start = stop


def _with_points(cells: Sequence[str], column: NumberColumn, start: int) -> tuple[str, ...]:
    """The cells as typed, but for the numbers that have a comma or grouped digits."""

    def plain(cell: str, value: float) -> str:
        numeral, unit = split_number(cell)
        if isnan(value) or re.fullmatch(r"[-+0-9eE]*\.?[-+0-9eE]*", numeral):
            return cell
        return f"{repr(value).removesuffix('.0')} {unit}".rstrip()

    return tuple(map(plain, cells, column.values[start : start + len(cells)]))


def _numbers_and_units(column: NumberColumn, rows: range) -> list[str]:
    part = slice(rows.start, rows.stop)
    return [
        "" if isnan(value) else f"{repr(value).removesuffix('.0')} {column.units[code]}".rstrip()
        for value, code in zip(column.values[part], column.unit_codes[part], strict=True)
    ]


def _renamed(table: Table) -> dict[int, str]:
    """The columns that are written under our names for them, by position. Others stay as typed."""
    names = [name_and_unit(title)[0] for title in table.header]
    return {
        position: name
        for name, (position, _) in table.columns.items()
        if (name in (*REQUIRED, *OPTIONAL) and names[position] == name)
        or (name in REQUIRED and name not in names)
    }


def _renamed_numbers(batch: Batch) -> list[NumberColumn]:
    renamed = _renamed(batch.table)
    return [column for column in batch.numbers.values() if column.position in renamed]


def _column_names(table: Table, results: Results) -> list[str]:
    """A distinct name for each column. Results keep theirs, so that scripts can rely on them."""
    known = _renamed(table)
    used = {column.position for column in table.columns.values()}
    names: list[str] = []
    for position, title in enumerate(table.header):
        name = known.get(position) or title or f"column_{position + 1}"
        if name_and_unit(name)[0] in (SIGMA, f"input_{SIGMA}") and position not in used:
            name = f"earlier_{name.removeprefix('input_')}"
        elif name_and_unit(name)[0] in (*results, "units"):
            name = f"input_{name}"
        while name in names or (name != title and name in table.header):
            name = f"{name}_{position + 1}"
        if title and name != title and position not in used:
            warn(
                "renamed-column",
                f"The column {title!r} is kept as {name!r}, since its name is taken.",
            )
        names.append(name)
    return [*names, *results]
