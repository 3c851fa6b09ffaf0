"""Text files as rows of cells, split by commas, semicolons, tabs or spaces."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass

from straggle.files.tables.rows import PADDING, Layout, Row, Sheet, UnreadableRow
from straggle.files.text import Text
from straggle.files.titles import DASHES, is_plainly_a_unit

SPACE = " "

_SEPARATOR_LINE = re.compile(r'"?sep=([^"\n])"?[,;\t ]*\n?', re.IGNORECASE)
_WORD = re.compile(r'"([^"]*)"(?!\S)|(/\s+\S+|[(\[][^)\]]*[)\]](?!\S)|\S+)')
_WIDE_GAP = re.compile(r"\s{2,}|\t")


def text_sheets(text: Text) -> list[Sheet]:
    """The text under each separator that it may have, the likeliest first."""
    if declared := _SEPARATOR_LINE.fullmatch(next(text.lines(), "")):
        return [DelimitedText(text, declared[1])]
    return [
        *(DelimitedText(text, separator) for separator in ",;\t"),
        *(SpacedText(text, SPACE, wide_gaps) for wide_gaps in (False, True)),
    ]


@dataclass
class DelimitedText:
    """A text file, as it reads with one choice of separator."""

    text: Text
    separator: str

    @property
    def name(self) -> str:
        return self.text.name

    @property
    def fraction_read(self) -> float:
        return self.text.fraction_read

    @property
    def has_decimal_points(self) -> bool:
        return self.separator != ";" and self.text.lacks('"' if self.separator == "," else ",")

    def rows(self, layout: Layout) -> Iterator[Row]:
        lines: list[str] = []

        def remembered_lines() -> Iterator[str]:
            for line in self.text.lines():
                lines.append(line)
                yield line

        number = 1
        try:
            for cells in self._split(remembered_lines(), strict=False):
                if len(lines) > 1:
                    # A quote left open would swallow the rows below it.
                    list(self._split(iter(lines), strict=True))
                yield Row(number, [cell.strip(PADDING) for cell in cells])
                number += len(lines)
                lines.clear()
        except csv.Error as error:
            cause = 'a quote (") is not closed' if len(lines) > 1 else error
            raise UnreadableRow(f"{self.name}, line {number}: {cause}.") from None

    def _split(self, lines: Iterator[str], *, strict: bool) -> Iterator[list[str]]:
        return csv.reader(lines, delimiter=self.separator, skipinitialspace=True, strict=strict)


@dataclass
class SpacedText(DelimitedText):
    """Columns split by spaces. A unit stays with what it follows, and a dash is an empty cell.

    A cell of several words is in quotes, or else two spaces or more part the columns. The header
    is split in that second way if `wide_gaps` is true, and a row if it does not fit otherwise.
    """

    wide_gaps: bool

    def rows(self, layout: Layout) -> Iterator[Row]:
        for number, line in enumerate(self.text.lines(), 1):
            line = re.sub(r"^#+\s+", "#", line.strip(PADDING)) if "#" in line else line
            cells = _words(line)
            if len(cells) != layout.width and (layout.width or self.wide_gaps):
                wide = [cell.strip('"') for cell in _WIDE_GAP.split(line.strip(PADDING))]
                if len(wide) == layout.width or not layout.width:
                    cells = wide
            yield Row(number, ["" if cell in DASHES else cell for cell in cells])


def _words(line: str) -> list[str]:
    words: list[str] = []
    can_take_unit = False
    for quoted, word in _WORD.findall(line):
        is_unit = not word[:1].isdigit() and _is_unit(word.lstrip("#"))
        if is_unit and can_take_unit:
            words[-1] += f" {word}"
        else:
            words.append(quoted or word)
        can_take_unit = not is_unit and word.lstrip("#") not in DASHES
    return words


def _is_unit(word: str) -> bool:
    return word.startswith("/") or word in ("[-]", "(-)") or is_plainly_a_unit(word)
