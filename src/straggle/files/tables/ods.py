"""OpenDocument spreadsheets, as LibreOffice saves them (OASIS OpenDocument 1.3, part 3, §9)."""

import datetime
import re
import zipfile
from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple
from xml.etree.ElementTree import Element, iterparse

from straggle.errors import InputError
from straggle.files.tables.workbook import Cell, Worksheet, blaming_damage

MAX_CELLS = 20_000_000  # A few bytes can repeat a cell a billion times.

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{space}:1.0}}"
    for space in ("office", "style", "table", "text")
)
_SHOWN = re.compile(
    r"[^0-9]*(?P<digits>[0-9](?:[0-9.,'’]|[\s/](?=[0-9]))*)(?P<power>E[+-]?[0-9]+)?\s*(?P<unit>.*)"
)
_ERROR = re.compile(r"#[^0-9#\s]|Err:[0-9]")  # #N/A or #REF!, in any language
_EMPTY = Cell()


class _Run(NamedTuple):
    """Equal rows."""

    lines: range
    cells: list[Cell]
    is_hidden: bool


def ods_sheets(name: str, archive: zipfile.ZipFile) -> list[Worksheet]:
    sheets, hidden_styles = [], set()
    runs: list[_Run] = []
    line, room = 1, MAX_CELLS
    with blaming_damage(name), archive.open("content.xml") as source:
        for _, element in iterparse(source):
            if element.tag == f"{_TABLE}table-row":
                repeats = _count(element, "number-rows-repeated")
                if cells := _cells(name, element, room // repeats):
                    is_hidden = element.get(f"{_TABLE}visibility", "visible") != "visible"
                    runs.append(_Run(range(line, line + repeats), cells, is_hidden))
                    room -= repeats * len(cells)
                line += repeats
                element.clear()
            elif element.tag == f"{_TABLE}table":
                label = f"{name}, sheet {element.get(f'{_TABLE}name')!r}"
                is_hidden = element.get(f"{_TABLE}style-name") in hidden_styles
                length = runs[-1].lines.stop if runs else 1
                hidden = cache(partial(_hidden, runs))
                sheets.append(Worksheet(label, is_hidden, length, partial(_read, runs), hidden))
                runs, line = [], 1
            elif element.tag == f"{_STYLE}style" and any(
                properties.get(f"{_TABLE}display") == "false" for properties in element
            ):
                hidden_styles.add(element.get(f"{_STYLE}name"))
    return sheets


def _read(runs: list[_Run]) -> Iterator[tuple[int, list[Cell]]]:
    return ((line, cells) for lines, cells, _ in runs for line in lines)


def _hidden(runs: list[_Run]) -> set[int]:
    return {line for run in runs if run.is_hidden for line in run.lines}


def _count(element: Element, attribute: str) -> int:
    return max(1, int(element.get(_TABLE + attribute, 1)))


def _cells(name: str, row: Element, room: int) -> list[Cell]:
    """Up to the last one that is filled: a row ends in thousands of empty ones."""
    cells: list[Cell] = []
    width = 0
    for element in row:
        repeats = _count(element, "number-columns-repeated")
        width += repeats
        # A cell that a merged one covers may keep its old content, unseen.
        cell = _cell(element) if element.tag == f"{_TABLE}table-cell" else _EMPTY
        if cell.value is not None:
            if width > room:
                raise InputError(f"{name} has more than the limit of {MAX_CELLS:,} cells.")
            cells += [_EMPTY] * (width - repeats - len(cells)) + [cell] * repeats
    return cells


def _cell(element: Element) -> Cell:
    kind, number = element.get(f"{_OFFICE}value-type"), element.get(f"{_OFFICE}value")
    rows = _count(element, "number-rows-spanned")
    shown = "\n".join(map(_paragraph, element.findall(f"{_TEXT}p")))
    if _ERROR.match(shown):  # Excel stores the number 0 with it
        return Cell(shown, rows=rows)
    if kind in ("float", "percentage", "currency") and number is not None:
        value = int(number) if number.lstrip("-").isdecimal() else float(number)
        if kind == "percentage":
            return Cell(value, "%", 100.0, rows)
        parts = _SHOWN.match(shown)
        if not (parts and parts["unit"]):
            return Cell(value, rows=rows)
        factor = 1.0 if parts["power"] else _factor(abs(value), parts["digits"])
        return Cell(value, parts["unit"].strip(), factor, rows)
    if date := element.get(f"{_OFFICE}date-value"):
        return Cell(datetime.datetime.fromisoformat(date), rows=rows)
    formula = element.get(f"{_TABLE}formula")
    if formula and kind is None and element.find(f"{_TEXT}p") is None:
        shown = formula.removeprefix("of:")
    return Cell(shown or element.get(f"{_OFFICE}string-value") or None, rows=rows)


def _factor(value: float, digits: str) -> float:
    """What a format multiplies by, to show 1500 as "1.5 GeV". The last mark may part decimals."""
    *_, last = groups = re.split("[^0-9]", digits)
    whole, steps = int("".join(groups)), {1.0, 0.1 ** len(last) if len(groups) > 1 else 1.0}
    for factor in (1.0, 1e-3, 1e-6, 1e-9):
        if any(abs(value * factor - whole * step) < 0.51 * step for step in steps):
            return factor
    return 1.0


def _paragraph(element: Element) -> str:
    spaces = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}
    pieces = [element.text or ""]
    for child in element:
        pieces += spaces.get(child.tag) or _paragraph(child), child.tail or ""
    return "".join(pieces)
