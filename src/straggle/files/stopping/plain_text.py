"""Find the rows and cells of a stopping table that lacks SRIM's whole header."""

import csv
import re
from statistics import mode

from straggle.errors import InputError
from straggle.files.numerals import Exact, in_ascii_forms
from straggle.files.stopping.contents import NUMBER, StoppingText
from straggle.files.stopping.headers import with_header
from straggle.files.stopping.srim_text import srim_rows
from straggle.files.stopping.titles import Title, column_titles
from straggle.matter.stopping_table import MOST_ROWS

_COMMENT_SIGN = re.compile(r"^(?:[*%]|//)+")


def parse_stopping(name: str, text: str) -> StoppingText:
    lines = [_COMMENT_SIGN.sub("#", in_ascii_forms(line).strip()) for line in text.splitlines()]
    spaced = [" ".join(line.split()) for line in lines]
    if rows := srim_rows(name, spaced):
        cells: list[list[str]] = [[Exact(value) for value in row[1:]] for row in rows]
        titles = [Title("energy", "MeV"), Title("electronic"), Title("nuclear")]
        found = StoppingText([row.line for row in rows], cells, titles, has_row_units=True)
    else:
        found = _plain_columns(name, lines)
    header = [line.lstrip("# ") for line in spaced[: found.lines[0] - 1] if line.strip("# ")]
    return with_header(found, header, name)


def _plain_columns(name: str, lines: list[str]) -> StoppingText:
    """Every line from the first that looks like a row to the last must be one."""
    starts = _without_header_numbers(lines)
    wide = [
        index for index in starts[:50] if len(_cells(lines[index], _separator(lines[index]))) > 1
    ]
    if len(wide) < 2:
        raise InputError(
            f"{name} is not a stopping table: it needs two or more rows, each with an energy and "
            "a stopping power."
        )
    span = range(wide[0], starts[-1] + 1)
    numbers = [
        index + 1 for index in span if lines[index].strip(",;|") and not _is_comment(lines[index])
    ]
    if len(numbers) > MOST_ROWS:
        raise InputError(f"{name} has {len(numbers):,} rows; the limit is {MOST_ROWS:,}.")
    separator = _separator(lines[wide[0]])
    above = [line.lstrip("# ") for line in lines[: wide[0]] if re.search("[a-zA-Z]", line)]
    rows = _without_remarks([_cells(lines[number - 1], separator) for number in numbers])
    if separator == "\t" and _has_aligning_tabs(rows, above[-1] if above else ""):
        rows = [[cell for cell in row if cell] for row in rows]
        above = [re.sub(r"\t\s*", "\t", line) for line in above]
    for number, row in zip(numbers, rows, strict=True):
        if len(row) != len(rows[0]):
            raise InputError(
                f"{name}, line {number}: {lines[number - 1][:80]!r} is not a row of "
                f"{len(rows[0])} cells, as the first is. Keep one table to a file."
            )
    titles = column_titles([_cells(line, separator) for line in above[-2:]], len(rows[0]))
    return StoppingText(numbers, rows, titles)


def _without_header_numbers(lines: list[str]) -> list[int]:
    """The lines that look like rows, less those of the header.

    One of the header has text below it, and another form than the first two rows.
    """
    starts = [index for index, line in enumerate(lines) if _is_like_a_row(line)]
    forms = [_form(lines[index]) for index in starts[:50]]
    for place in range(1, len(forms) - 1):
        between = lines[starts[place - 1] + 1 : starts[place]]
        if not any(re.match("[^#].*[a-zA-Z]", line) for line in between):
            break
        if forms[place] == forms[place + 1] and forms[place] not in forms[:place]:
            return starts[place:]
    return starts


def _form(line: str) -> tuple[int, bool]:
    """The number of cells, and whether the line starts with a word, as "Run 12" does."""
    return len(_cells(line, _separator(line))), line[0].isalpha()


def _without_remarks(rows: list[list[str]]) -> list[list[str]]:
    """Words after the last column of the usual row, such as "Minimum ionization"."""
    width = mode(map(len, rows))

    def is_remark(cells: list[str]) -> bool:
        return bool(re.match(r"[#*%!]|//|[a-zA-Z]{3}", " ".join(cells).strip()))

    return [row[:width] if is_remark(row[width:]) else row for row in rows]


def _has_aligning_tabs(rows: list[list[str]], titles: str) -> bool:
    """Whether two tabs in a row only align the columns, and hold no empty cell between them."""
    filled = {sum(map(bool, row)) for row in rows}
    widths = {len(row) for row in rows}
    if len(filled) > 1 or filled == widths:
        return False
    cells = _cells(titles, "\t")
    return len(widths) > 1 or ({sum(map(bool, cells))} == filled and {len(cells)} != widths)


def _is_comment(line: str) -> bool:
    """A spreadsheet's error, such as #DIV/0!, starts a row that must not be lost."""
    return line.startswith("#") and not re.match(r"#(?:N/A|[A-Z/0]+[!?])", line)


def _is_like_a_row(line: str) -> bool:
    """A row with one bad cell must count too, or it would be lost at either end of the table."""
    is_number = [bool(re.fullmatch(NUMBER, word)) for word in re.findall(r"[^\s,;|\"]+", line)]
    return (
        not _is_comment(line)
        and any(is_number)
        and (is_number[0] or 2 * sum(is_number) >= len(is_number))
    )


def _separator(row: str) -> str | None:
    """None for spaces. A comma parts cells unless something else does."""
    for sign in ";|\t":
        if sign in row:
            return sign
    return "," if re.search(r""",\s|\s,|["'],""", row) or len(row.split()) == 1 else None


def _cells(line: str, separator: str | None) -> list[str]:
    if separator is None:  # a unit in brackets stays with its title
        return re.findall(r"[^\s(\[]+(?:\s*\([^()]*(?:\([^()]*\))?\)|\s*\[[^]]*\])?|\S+", line)
    if '"' in line:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator))]
    return [cell.strip() for cell in line.rstrip(f"{separator} ").split(separator)]
