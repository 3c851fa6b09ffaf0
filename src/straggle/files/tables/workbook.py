"""The sheets of a workbook, as a person sees them: with merged cells and displayed units."""

import datetime
import io
import zipfile
from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from straggle.errors import InputError
from straggle.files.numerals import Exact
from straggle.files.tables.rows import PADDING, Layout, Row
from straggle.files.text import MEGABYTE

MAX_UNPACKED_BYTES = 500 * MEGABYTE


class Cell(NamedTuple):
    """A formula has its saved value, or its own text if it was never calculated."""

    value: object = None
    unit: str = ""  # that the number is displayed with
    factor: float = 1.0  # from the value to the displayed number: 100 for a percentage
    rows: int = 1  # that it spans, if it is merged


@dataclass
class Worksheet:
    """`read` gives the rows with their numbers, of which the last is about `length`."""

    name: str
    is_hidden: bool
    length: int
    read: Callable[[], Iterator[tuple[int, list[Cell]]]]
    hidden_lines: Callable[[], Container[int]]
    # For each line read, the positions whose text is that of a merged cell above.
    repeated: dict[int, set[int]] = field(default_factory=dict)
    separator = None
    has_decimal_points = False
    fraction_read = 0.0

    def rows(self, layout: Layout) -> Iterator[Row]:
        merged: dict[int, tuple[int, str]] = {}  # by position: the last line, and the text
        for line, cells in self.read():
            self.fraction_read = line / max(line, self.length)
            texts = [
                _quantity(cell) if position in layout.quantities else _text(cell.value)
                for position, cell in enumerate(cells)
            ]
            merged = {position: span for position, span in merged.items() if span[0] >= line}
            # A row with nothing of its own is only the lower half of a tall one.
            if merged and any(texts):
                texts += [""] * (max(merged) + 1 - len(texts))
                self.repeated[line] = set(merged)
                for position, (_, text) in merged.items():
                    texts[position] = text
            for position, cell in enumerate(cells):
                if cell.rows > 1:
                    merged[position] = line + cell.rows - 1, texts[position]
            yield Row(line, texts)


def _quantity(cell: Cell) -> str:
    if isinstance(cell.value, bool) or not isinstance(cell.value, int | float):
        return _text(cell.value)
    number = cell.value if cell.factor == 1 else f"{cell.value * cell.factor:.15g}"
    return Exact(f"{number} {cell.unit}".rstrip())


def _text(value: object) -> str:
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    return "" if value is None else str(value).strip(PADDING)


def opened_archive(name: str, content: bytes) -> zipfile.ZipFile:
    with blaming_damage(name):
        archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to more than the limit of {MAX_UNPACKED_BYTES // MEGABYTE} MB. "
            "Save it as CSV."
        )
    return archive


@contextmanager
def blaming_damage(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # A damaged workbook raises almost anything.
        raise InputError(
            f"{name} is damaged or not a workbook. Save it as .xlsx or CSV."
        ) from error
