"""Tables as people save them: find the header by its column names, then stream the rows."""

import os
import reprlib
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO, TypeAlias

from straggle.errors import InputError
from straggle.files import numerals
from straggle.files.tables.delimited import SPACE, text_sheets
from straggle.files.tables.header import Header, find_header
from straggle.files.tables.ods import ods_sheets
from straggle.files.tables.rows import Layout, Row, Sheet, filled_width
from straggle.files.tables.workbook import Worksheet, opened_archive
from straggle.files.text import MEGABYTE, OLD_OFFICE, ZIP, Text, read_bytes, read_stream
from straggle.files.titles import Column, Titles

MAX_BYTES = 200 * MEGABYTE
MAX_COLUMNS = 1000

PathOrStream: TypeAlias = str | os.PathLike[str] | BinaryIO


class Table:
    """A table whose header has been found.

    `header` holds every title as written, with its unit from a row of units. `columns` holds the
    required and optional columns that are present, under the names that they were asked for by.
    """

    def __init__(self, header: Header, wanted: Titles) -> None:
        self.header_line = header.line
        self.header = header.titles[: filled_width(header.titles)]
        self.columns: dict[str, Column] = {}
        self._sheet = header.sheet
        self._last_header_line = header.last_line
        self._saved_width = len(header.titles)
        self._required = wanted.required
        if len(self.header) > MAX_COLUMNS:
            raise InputError(f"{self.name} has more than the limit of {MAX_COLUMNS} columns.")
        for name, (rank, (column, *others)) in header.matches.items():
            if others:
                raise InputError(
                    f"{self.place(header.line)}: columns {column.position + 1} and "
                    f"{others[0].position + 1} {'could both be' if rank else 'are both named'} "
                    f"{name!r}. {wanted.remedy(name, self.header[column.position])}"
                )
            self.columns[name] = column
        positions = {column.position for column in self.columns.values()}
        self._layout = Layout(len(self.header), positions)

    @property
    def name(self) -> str:
        return self._sheet.name

    @property
    def fraction_read(self) -> float:
        return self._sheet.fraction_read

    def place(self, line: int, column: str | None = None) -> str:
        """The start of a message: "beams.csv, line 3, column 2 (energy)"."""
        if column is None:
            return f"{self.name}, line {line}"
        return f"{self.name}, line {line}, column {self.columns[column].position + 1} ({column})"

    def rows(self, report: Callable[[int, str], None] | None = None) -> Iterator[Row]:
        """The rows below the header, each as wide as it, without empty rows and comments.

        A row that does not fit raises InputError, or goes to `report` with its line and the cause.
        """
        width = len(self.header)
        for row in self._sheet.rows(self._layout):
            line, cells = row
            if line <= self._last_header_line or not any(cells) or self._is_comment(cells):
                continue
            if len(cells) == width:
                yield row
            elif (cause := self._misfit(cells)) is None:
                yield Row(line, cells[:width] + [""] * (width - len(cells)))
            elif report is None:
                raise InputError(f"{self.place(line)}: {cause}")
            else:
                report(line, cause)

    def is_hidden(self, line: int) -> bool:
        return isinstance(self._sheet, Worksheet) and line in self._sheet.hidden_lines()

    def merged_from_above(self, line: int) -> set[str]:
        """The columns in which a row that has been read only continues a merged cell."""
        repeated = self._sheet.repeated.get(line, ()) if isinstance(self._sheet, Worksheet) else ()
        return {name for name, column in self.columns.items() if column.position in repeated}

    def read_number(self, text: str) -> tuple[float, str]:
        """The number that a cell starts with, and the rest of the cell."""
        return numerals.read_number(text, self._is_decimal_mark)

    def plain_numbers(self, cells: Sequence[str]) -> list[float] | None:
        """The cells' values, if all are bare numbers. It is the quick way through a column."""
        return numerals.plain_numbers(cells, self._is_decimal_mark)

    def number(self, row: Row, column: str) -> float:
        """The finite number in one cell. An error names the line and the column."""
        text = row.cells[self.columns[column].position]
        try:
            value, rest = self.read_number(text)
            if rest:
                raise InputError(f"{reprlib.repr(text)} is not a number.")
        except InputError as error:
            raise InputError(f"{self.place(row.line, column)}: {error}") from None
        return value

    def _is_comment(self, cells: list[str]) -> bool:
        if cells[0][:1].isalnum():
            return False
        # A rule, a row of units that has none, or the fence round a table copied from a page.
        if not "".join(cells).strip("-–—=[]()`"):
            return True
        # A full row that starts with "#" may be data: "#12", or a spreadsheet's "#N/A".
        is_short = sum(map(bool, cells)) < len(self._required)
        return cells[0].startswith("#") and (is_short or self._sheet.separator == SPACE)

    def _misfit(self, cells: list[str]) -> str | None:
        """Why the cells do not fit under the header, if they do not."""
        width, filled = len(self.header), filled_width(cells)
        if self._sheet.separator == SPACE:
            return (
                f"The row has {len(cells)} cells, but the header names {width}. Between spaces, "
                'write - for an empty cell, and put "quotes" round several words.'
            )
        cause = f"The row has {max(filled, width + 1)} cells, but the header names {width}."
        if self._sheet.separator == "," and (filled > width or len(cells) > self._saved_width):
            for left, right in pairwise(cells):
                if left.isdecimal() and right[:1].isdecimal():
                    return (
                        f"{cause} A comma in a number, as in {f'{left},{right}'!r}, is ambiguous: "
                        "use a decimal point, and no thousands separator."
                    )
        if filled > width:
            return f"{cause} Name the column of {reprlib.repr(cells[filled - 1])}, or quote text."
        return None

    def _is_decimal_mark(self, mark: str) -> bool:
        return mark == self._decimal_mark

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The mark that the table's other numbers agree on. It settles 1,250 and 1.250."""
        if self._sheet.has_decimal_points:
            return "."
        # Semicolons are what spreadsheets write where the decimal mark is a comma.
        usual = None if self._sheet.separator == ";" else "."
        shown: set[str | None] = set()
        for _, cells in self.rows(report=lambda line, cause: None):
            for position, _ in self.columns.values():
                cell = cells[position]
                if type(cell) is numerals.Exact:
                    continue
                if ("," in cell and "," not in shown) or ("." in cell and "." not in shown):
                    shown.add(numerals.decimal_mark(cell))
        shown.discard(None)
        return usual if not shown else shown.pop() if len(shown) == 1 else None


def read_table(source: PathOrStream, wanted: Titles, *, encoding: str | None = None) -> Table:
    """The table in a text file or workbook whose header has all the required columns."""
    if isinstance(source, str | os.PathLike):
        name, content = str(source), read_bytes(Path(source), MAX_BYTES)
    else:
        name = "standard input"
        content = read_stream(name, source, MAX_BYTES)
    return Table(find_header(name, _sheets(name, content, encoding), wanted), wanted)


def workbook_text(name: str, content: bytes) -> str:
    """The only sheet that is filled and not hidden, as lines with semicolons between the cells."""
    texts = []
    for sheet in _sheets(name, content, None):
        if isinstance(sheet, Worksheet) and not sheet.is_hidden:
            texts.append(_sheet_text(sheet))
    if len(filled := list(filter(str.strip, texts))) != 1:
        raise InputError(f"{name} has {len(filled)} filled sheets. Keep one table to a file.")
    return filled[0]


def _sheet_text(sheet: Sheet) -> str:
    """Each row keeps its number as that of its line."""
    lines: dict[int, str] = {}
    for line, cells in sheet.rows(Layout()):
        if any(cells):
            plain = (" ".join(cell.replace(";", ",").split()) for cell in cells)
            lines[line] = ";".join(plain).rstrip(";")
    return "\n".join(lines.get(line, "") for line in range(1, max(lines, default=0) + 1))


def _sheets(name: str, content: bytes, encoding: str | None) -> Sequence[Sheet]:
    if content.startswith(OLD_OFFICE):
        raise InputError(f"{name} is an old or encrypted Excel file. Save it as .xlsx or CSV.")
    if not content.startswith(ZIP):
        return text_sheets(Text(name, content, encoding))
    if encoding is not None:
        raise InputError(f"{name} is a workbook, which takes no encoding.")
    archive = opened_archive(name, content)
    if "content.xml" in archive.namelist():
        return ods_sheets(name, archive)
    from straggle.files.tables.xlsx import xlsx_sheets  # openpyxl is slow to import

    return xlsx_sheets(name, content, archive)
