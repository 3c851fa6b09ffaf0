"""Find the header of a table, with the row of units that may stand under it."""

import re
import reprlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import NamedTuple

from straggle.errors import InputError, warn
from straggle.files.tables.delimited import SPACE
from straggle.files.tables.rows import Layout, Row, Sheet, UnreadableRow, filled_width
from straggle.files.tables.workbook import Worksheet
from straggle.files.titles import (
    Match,
    Titles,
    is_plainly_a_unit,
    known_unit,
    name_and_unit,
    unbracketed,
)
from straggle.inputs.units import split_number

MAX_HEADER_LINE = 1000

_NO_UNIT = re.compile(r"[-–—1]?|units?:?|n/a|none", re.IGNORECASE)
_NO_ROW = Row(0, [])


class Header(NamedTuple):
    """A row that may be a sheet's header. Its `titles` hold the units from the row below."""

    sheet: Sheet
    line: int
    last_line: int  # above the data
    titles: list[str]
    matches: dict[str, Match]
    missing: list[str]
    is_loose: bool  # A required column is under another title than its name.
    is_commented: bool
    is_missplit: bool  # at spaces, into more or fewer titles than it seems to have
    fault: str  # of the row of units


def find_header(name: str, sheets: Sequence[Sheet], wanted: Titles) -> Header:
    """The first header with the very names that are required, or else with other titles."""
    headers = []
    for sheet in sheets:
        if header := _likeliest(sheet, wanted):
            headers.append(header)
            if sheet.separator and not (header.missing or header.is_loose or header.is_missplit):
                break
    hidden = [h for h in headers if isinstance(h.sheet, Worksheet) and h.sheet.is_hidden]
    shown = [header for header in headers if not any(header is other for other in hidden)]
    found = [header for header in shown if not header.missing]
    found.sort(key=lambda header: (header.is_missplit, header.is_loose))
    if not found:
        for header in hidden:
            if not header.missing:
                raise InputError(f"{header.sheet.name} holds the table, but is hidden. Unhide it.")
        raise _no_header(name, shown, wanted)
    for other in found[1:]:
        if other.sheet.separator is None:
            warn(
                "unused-input", f"{other.sheet.name} holds a table too, but only one sheet is read."
            )
    if found[0].fault:
        raise InputError(f"{found[0].sheet.name}, line {found[0].last_line}: {found[0].fault}")
    return found[0]


def _no_header(name: str, headers: list[Header], wanted: Titles) -> InputError:
    if not headers:
        return InputError(f"{name} is empty. {wanted.advice()}")
    plausible = [header for header in headers if _could_be_titles(header, wanted)]
    if not plausible:
        return InputError(f"{name} has no header above its rows. {wanted.advice()}")
    # Any line of prose splits at its spaces.
    header = min(plausible, key=lambda h: (h.sheet.separator == SPACE, len(h.missing)))
    return InputError(
        f"{header.sheet.name}, line {header.line}: no column {' or '.join(header.missing)} among "
        f"{', '.join(map(reprlib.repr, header.titles[:20]))}. {wanted.advice()}"
    )


def _could_be_titles(header: Header, wanted: Titles) -> bool:
    words = [title for title in header.titles if title and not _is_number(title)]
    return len(words) >= min(len(wanted.required), 2 if header.matches else 3)


def _likeliest(sheet: Sheet, wanted: Titles) -> Header | None:
    def faults(header: Header) -> tuple[int, bool, bool, bool]:
        # NumPy writes its header as a comment. A plain header further down wins over it.
        unlikely = bool(header.missing) and not _could_be_titles(header, wanted)
        return len(header.missing), unlikely, header.is_loose, header.is_commented

    best = None
    rows = chain(_filled_rows(sheet), [_NO_ROW] * 2)
    row, below = islice(rows, 2)
    for data in rows:
        header = _as_header(sheet, wanted, row, below, data)
        if not any(faults(header)):
            return header
        if best is None or faults(header) < faults(best):
            best = header
        row, below = below, data
    return best


def _filled_rows(sheet: Sheet) -> Iterator[Row]:
    with suppress(UnreadableRow):
        yield from (row for row in islice(sheet.rows(Layout()), MAX_HEADER_LINE) if any(row.cells))


def _as_header(sheet: Sheet, wanted: Titles, row: Row, below: Row, data: Row) -> Header:
    is_commented = row.cells[0].startswith("#") and row.cells[0] != "#"
    titles = _uncommented(row.cells) if is_commented else row.cells
    last_line, fault = row.line, ""
    if _holds_units(below.cells):
        try:
            units = _aligned(below.cells, data.cells, filled_width(titles), sheet.separator)
            titles, last_line = _with_units(titles, units), below.line
        except InputError as error:
            last_line, fault = below.line, str(error)
    matches = wanted.matches(titles)
    needed = wanted.needed(matches)
    missing = [name for name in needed if name not in matches]
    is_loose = any(matches[name].rank for name in needed if name in matches)
    first = below if last_line == row.line else data
    is_missplit = sheet.separator == SPACE and (
        len(first.cells) != len(titles) or any(len(m.columns) > 1 for m in matches.values())
    )
    if not missing and wanted.are_data(titles):
        titles, last_line = [f"column_{n + 1}" for n in range(filled_width(titles))], row.line - 1
    return Header(
        sheet,
        row.line,
        last_line,
        titles,
        matches,
        missing,
        is_loose,
        is_commented,
        is_missplit,
        fault,
    )


def _uncommented(cells: list[str]) -> list[str]:
    return [cells[0].lstrip("# "), *cells[1:]]


def _is_number(cell: str) -> bool:
    """Whether it is a number, with or without a unit: 400 MeV, but not 12C or 1e15 at/cm2."""
    number, unit = split_number(cell)
    is_bare = not unit.strip("0123456789.,eE+-")  # a date or a range is no title either
    return bool(number and (is_bare or is_plainly_a_unit(unit)) and not known_unit(cell))


def _holds_units(cells: list[str]) -> bool:
    if not cells:
        return False
    first, *rest = _uncommented(cells)
    if cells[0].startswith("#") and not (
        _NO_UNIT.fullmatch(unbracketed(first)) or is_plainly_a_unit(first)
    ):
        return False
    cells = [cell for cell in (first, *rest) if not _NO_UNIT.fullmatch(cell)]
    return not any(map(_is_number, cells)) and any(map(is_plainly_a_unit, cells))


def _aligned(cells: list[str], data: list[str], width: int, separator: str | None) -> list[str]:
    """A unit for each column. Where gaps cannot show, the units are those of the numbers."""
    units = [unbracketed(cell) for cell in _uncommented(cells)]
    if separator == SPACE and units[0].lower().startswith("unit"):
        units.pop(0)
    units = ["" if _NO_UNIT.fullmatch(unit) else unit for unit in units]
    has_gaps = separator != SPACE and not (units[0] and data and not _is_number(data[0]))
    if len(units) == width or has_gaps:
        return units
    numbers = [position for position, cell in enumerate(data) if _is_number(cell)]
    if len(numbers) != filled_width(units):
        raise InputError(
            f"there are {filled_width(units)} units for {width} columns. Write - for a column "
            "that has none."
        )
    by_position = dict(zip(numbers, units, strict=False))
    return [by_position.get(position, "") for position in range(width)]


def _with_units(titles: list[str], units: list[str]) -> list[str]:
    joined = list(titles)
    for position, (title, unit) in enumerate(zip(titles, units, strict=False)):
        # A title that is merged over both rows is in both.
        if not (title and unit) or unit == title or title.endswith((f" {unit}", f"_{unit}")):
            continue
        own = known_unit(name_and_unit(title)[1])
        if own is None:
            joined[position] = f"{title} ({unit})"
        elif own != known_unit(unit):
            raise InputError(f"the unit {unit!r} differs from that in the title {title!r}.")
    return joined
