"""Excel workbooks, through openpyxl."""

import copy
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from functools import cache, lru_cache, partial
from itertools import islice
from typing import Any

from openpyxl import load_workbook
from openpyxl.utils import range_boundaries

from straggle.files.tables.workbook import Cell, Worksheet, blaming_damage

# A program that writes formulas without calculating them asks Excel to do it on opening.
_NOT_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"|calcOnSave="(?:0|false)"')
_MERGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+[0-9]+:[A-Z]+[0-9]+)["']""")
_HIDDEN_ROW = re.compile(rb"""[<:]row(?=[^<>]*\shidden=["'][1t])[^<>]*\sr=["']([0-9]+)["']""")
# The namespaces of strict OOXML, and those of the usual kind, which alone openpyxl reads.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument|drawingml)/")
_USUAL = rb"http://schemas.openxmlformats.org/\1/2006/"
_CHUNK = 1 << 20
_FORMAT_TOKEN = re.compile(
    r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|\[\$(?P<named>[^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|'
    r"(?P<number>General|(?:[0#?]+\\? +)?[0#?]+/[0-9#?]+|[0#?][0#?.,]*(?:E[+-][0#]+)?)|(?P<sign>.)",
    re.IGNORECASE,
)
_EMPTY = Cell()


def xlsx_sheets(name: str, content: bytes, archive: zipfile.ZipFile) -> list[Worksheet]:
    # The warnings are about styles and drawings.
    with blaming_damage(name), warnings.catch_warnings(action="ignore"):
        books = [part for part in archive.namelist() if part.endswith("workbook.xml")]
        if any(_STRICT.search(archive.read(part)) for part in books):
            content = _as_usual(archive)
        formulas, values = (
            load_workbook(io.BytesIO(content), read_only=True, data_only=saved).worksheets
            for saved in (False, True)
        )
        trusts_zeros = not any(_NOT_CALCULATED.search(archive.read(part)) for part in books)
    sheets = []
    for sheet, saved in zip(formulas, values, strict=True):
        label = f"{name}, sheet {sheet.title!r}"
        spans = cache(partial(_merged_rows, archive, sheet))
        read = partial(_read, label, sheet, saved, spans, trusts_zeros=trusts_zeros)
        is_hidden, hidden = sheet.sheet_state != "visible", cache(partial(_hidden, archive, sheet))
        sheets.append(Worksheet(label, is_hidden, sheet.max_row or 1, read, hidden))
    return sheets


def _as_usual(strict: zipfile.ZipFile) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as usual:
        for part in strict.namelist():
            usual.writestr(part, _STRICT.sub(_USUAL, strict.read(part)))
    return content.getvalue()


def _read(
    name: str, formulas: Any, values: Any, merged_rows: Any, *, trusts_zeros: bool
) -> Iterator[tuple[int, list[Cell]]]:
    with blaming_damage(name):
        spans = merged_rows()
        saved_rows = _numbered_rows(values)
        for line, row in _numbered_rows(formulas):
            cells = [_cell(cell) for cell in row]
            if any(cell.data_type == "f" for cell in row):
                saved = next(results for number, results in saved_rows if number == line)
                for position, result in enumerate(saved):
                    is_blank = result.value is None and result.data_type == "n"
                    if not (is_blank or (result.value == 0 and not trusts_zeros)):
                        cells[position] = _cell(result)
            for position, rows in spans.get(line, ()):
                if position < len(cells):
                    cells[position] = cells[position]._replace(rows=rows)
            yield line, cells


def _numbered_rows(sheet: Any) -> Iterator[tuple[int, Any]]:
    sheet = copy.copy(sheet)
    sheet.reset_dimensions()  # Some programs state too small a size, which would hide rows.
    rows = enumerate(sheet.iter_rows(), 1)
    while True:
        with warnings.catch_warnings(action="ignore"):
            block = list(islice(rows, 1000))
        if not block:
            return
        yield from block


def _merged_rows(archive: zipfile.ZipFile, sheet: Any) -> dict[int, list[tuple[int, int]]]:
    """For each line, the position and height of the merged cells that start on it.

    openpyxl knows of them only if it holds the whole workbook in memory.
    """
    spans: dict[int, list[tuple[int, int]]] = {}
    for text in _found(_MERGE, archive, sheet):
        left, top, _, bottom = (bound or 1 for bound in range_boundaries(text.decode()))
        spans.setdefault(top, []).append((left - 1, bottom - top + 1))
    return spans


def _hidden(archive: zipfile.ZipFile, sheet: Any) -> set[int]:
    return {int(line) for line in _found(_HIDDEN_ROW, archive, sheet)}


def _found(pattern: re.Pattern[bytes], archive: zipfile.ZipFile, sheet: Any) -> set[bytes]:
    """What a pattern captures in the sheet's XML, of which only a chunk is held at a time."""
    found: set[bytes] = set()
    with archive.open(sheet._worksheet_path) as source:
        tail = b""
        while chunk := source.read(_CHUNK):
            found.update(pattern.findall(tail + chunk))
            tail = chunk[-500:]
    return found


def _cell(cell: Any) -> Cell:
    if cell.value is None:
        return _EMPTY
    if cell.data_type != "n":
        return Cell(getattr(cell.value, "text", cell.value))  # An array formula is an object.
    return Cell(cell.value, *displayed_unit(cell.number_format or "General"))


@lru_cache(maxsize=256)
def displayed_unit(number_format: str) -> tuple[str, float]:
    """The unit that a format shows behind a number, and what it multiplies the number by.

    >>> displayed_unit('0.0 "mm"'), displayed_unit("0.00%"), displayed_unit('0.0,"GeV"')
    (('mm', 1.0), ('%', 100.0), ('GeV', 0.001))
    """
    sections = set()
    unit: str | None = None
    factor = 1.0
    for token in _FORMAT_TOKEN.finditer(f"{number_format};"):
        if number := token["number"]:
            unit, factor = "", 1000.0 ** (len(number.rstrip(",")) - len(number))
        elif token["sign"] == ";":
            # Brackets round a negative number are no unit.
            if unit is not None and (unit := unit.strip(" ()[]-\N{NO-BREAK SPACE}")):
                sections.add((unit + ")" * (unit.count("(") - unit.count(")")), factor))
            unit = None
        elif unit is not None:
            unit += token["quoted"] or token["escaped"] or token["named"] or token["sign"] or ""
            factor *= 100 if token["sign"] == "%" else 1
    if len(sections) > 1:
        # The unit depends on the number. This is no known unit, so the cell is refused.
        return " or ".join(sorted(unit for unit, _ in sections)), 1.0
    return min(sections, default=("", 1.0))
