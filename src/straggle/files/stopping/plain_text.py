"""Find the columns of a stopping table, and whatever its header says about them.

This reads the short form of SRIM's SR Module, SRIM's bare rows, NIST's PSTAR and ASTAR, LISE++, and
plain columns.
"""

import csv
import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from straggle.errors import InputError
from straggle.files.numerals import Exact, decimal_mark, in_ascii_forms, plain_numbers, read_number
from straggle.files.stopping.srim_text import srim_rows
from straggle.files.title_units import last_bracket
from straggle.files.titles import unbracketed
from straggle.inputs.checks import Array
from straggle.inputs.unit_table import STOPPING_DIMENSIONS
from straggle.inputs.units import find_unit
from straggle.matter.names.catalogue import by_spelling, spelling
from straggle.matter.stopping_table import MOST_ROWS

_NUMBER = r"[-+]?[.,]?[0-9][0-9.,]*(?:[eE][-+]?[0-9]+)?"
_SR_ION = re.compile(rf"Ion ?= ?([a-z]+) ?[,.] ?Mass ?= ?({_NUMBER})", re.I)
_SR_TARGET = re.compile(rf"Tgt ?= ?(.*?) ?\((\w+)\) ?[,.] ?Density ?= ?({_NUMBER}) ?g/cm3", re.I)
_SR_UNIT = re.compile(r"Stopping Units ?= ?(.+)", re.I)
_STAR_IONS = {"PSTAR": "p", "ASTAR": "4He"}
# The first that fits a title is its kind. LISE++'s own models give the total.
_KINDS = {
    "nuclear": r"\bnuc|_nuc|^s_?n\b",
    "electronic": r"elec|^s_?e\b",
    "total": r"tot|^[0-9] - ",
    "other": r"range|csda|projected|detour",
    "energy": r"^(?:ion.)?energy(?!.loss)|^kinetic|^e(?:_?kin)?\b",
}


class Title(NamedTuple):
    text: str = ""
    unit: str = ""

    @property
    def has_stopping_unit(self) -> bool:
        return bool(self.unit) and find_unit(self.unit).dimension in STOPPING_DIMENSIONS.values()

    @property
    def kind(self) -> str:
        """One of the `_KINDS`, or empty if the title does not say."""
        return next(
            (kind for kind, words in _KINDS.items() if re.search(words, self.text, re.I)), ""
        )


class StoppingText(NamedTuple):
    """What a file says, in its own terms. What it does not say is empty."""

    lines: list[int]  # of each row
    cells: list[list[str]]
    titles: list[Title]
    ion: str = ""  # a name; or an element's, if there is an `ion_mass`
    ion_mass: float = 0.0
    material: str = ""
    elements: tuple[str, ...] = ()
    is_gas: bool | None = None
    density: float = 0.0
    has_row_units: bool = False

    def columns(self, places: list[int]) -> Array:
        """The numbers in these columns. The others may hold anything."""
        cells = [row[place] for row in self.cells for place in places]
        if (values := plain_numbers(cells, lambda mark: mark == ".")) is None:
            marks, values = {decimal_mark(cell) for cell in cells} - {None} or {"."}, []
            for index, cell in enumerate(cells):
                try:
                    value, rest = read_number(cell, lambda mark: marks == {mark})
                    if rest:
                        raise InputError(f"{cell[:40]!r} is not a bare number.")
                except InputError as error:
                    raise InputError(f"line {self.lines[index // len(places)]}: {error}") from None
                values.append(value)
        return np.array(values).reshape(-1, len(places)).T


def parse_stopping(name: str, text: str) -> StoppingText:
    lines = [in_ascii_forms(line).strip() for line in text.splitlines()]
    spaced = [" ".join(line.split()) for line in lines]
    if rows := srim_rows(name, spaced):
        cells: list[list[str]] = [[Exact(value) for value in row[1:]] for row in rows]
        titles = [Title("energy", "MeV"), Title("electronic"), Title("nuclear")]
        found = StoppingText([row.line for row in rows], cells, titles, has_row_units=True)
    else:
        found = _plain_columns(name, lines)
    header = [line.lstrip("# ") for line in spaced[: found.lines[0] - 1] if line.strip("# ")]
    return _with_star_header(_with_sr_header(found, header), header, name)


def _plain_columns(name: str, lines: list[str]) -> StoppingText:
    """Every line from the first that looks like a row to the last must be one."""
    starts = [index for index, line in enumerate(lines) if _is_like_a_row(line)]
    wide = [
        index for index in starts[:50] if len(_cells(lines[index], _separator(lines[index]))) > 1
    ]
    if len(wide) < 2:
        raise InputError(
            f"{name} is not a stopping table: it needs two or more rows, each with an energy and "
            "a stopping power."
        )
    span = range(wide[0], starts[-1] + 1)
    numbers = [index + 1 for index in span if lines[index].strip(",;|") and lines[index][0] != "#"]
    if len(numbers) > MOST_ROWS:
        raise InputError(f"{name} has {len(numbers):,} rows; the limit is {MOST_ROWS:,}.")
    separator = _separator(lines[wide[0]])
    rows = [_cells(lines[number - 1], separator) for number in numbers]
    for number, row in zip(numbers, rows, strict=True):
        if len(row) != len(rows[0]):
            raise InputError(
                f"{name}, line {number}: {lines[number - 1][:80]!r} is not a row of "
                f"{len(rows[0])} cells, as the first is. Keep one table to a file."
            )
    above = [line.lstrip("# ") for line in lines[: wide[0]] if re.search("[a-zA-Z]", line)]
    titles = _titles(above[-2:], separator, len(rows[0]))
    return StoppingText(numbers, rows, titles)


def _is_like_a_row(line: str) -> bool:
    """A row with one bad cell must count too, or it would be lost at either end of the table."""
    is_number = [bool(re.fullmatch(_NUMBER, word)) for word in re.findall(r"[^\s,;|\"]+", line)]
    return (
        line[:1] != "#"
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


def _titles(above: list[str], separator: str | None, width: int) -> list[Title]:
    """From the line above the rows; or from two, of which the second has the units."""
    lines = [_cells(line, separator) for line in above]
    if not lines or len(lines[-1]) != width:
        return [Title()] * width
    units = [_unit(unbracketed(cell)) for cell in lines[-1]]
    if all(units):
        texts = lines[0] if len(lines[0]) == width and len(lines) == 2 else [""] * width
        return list(map(Title, texts, units))
    # LISE++ numbers its titles: "Energy (MeV/u)3".
    return [
        Title(cell, _unit(last_bracket(re.sub(r"(?<=\))[0-9]$", "", cell)))) for cell in lines[-1]
    ]


def _unit(text: str) -> str:
    """The text, if it is a unit."""
    with suppress(InputError):
        return text if find_unit(text) else ""
    return ""


def _with_sr_header(text: StoppingText, header: list[str]) -> StoppingText:
    def entry(pattern: re.Pattern[str]) -> re.Match[str] | None:
        return next(filter(None, map(pattern.match, header)), None)

    if ion := entry(_SR_ION):
        text = text._replace(ion=ion[1], ion_mass=float(ion[2].replace(",", ".")))
    if target := entry(_SR_TARGET):
        elements = tuple(symbol.strip() for symbol in target[1].split("+"))
        text = text._replace(
            material=elements[0] if len(elements) == 1 else "",
            elements=elements,
            is_gas=target[2].lower() == "gas",
            density=float(target[3].replace(",", ".")),
        )
    if unit := entry(_SR_UNIT):
        first, *others = text.titles
        text = text._replace(titles=[first, *(Title(each.text, unit[1]) for each in others)])
    return text


def _with_star_header(text: StoppingText, header: list[str], name: str) -> StoppingText:
    """NIST's downloads have the program, the material, and three lines of titles."""
    program = header[0].partition(":")[0].upper() if header else ""
    if program == "ESTAR":
        raise InputError(f"{name} is a table for electrons, which straggle does not cover.")
    if program not in _STAR_IONS:
        return text
    words = next((re.findall(r"[\w.]+", line) for line in header if line.startswith("Kinetic")), [])
    if len(words) != len(text.titles):
        raise InputError(f"{name} lacks the titles of {program}'s columns. Use it as downloaded.")
    titles = [Title(word, "MeV" if word == "Kinetic" else "MeV cm2/g") for word in words]
    return text._replace(titles=titles, ion=_STAR_IONS[program], material=_nist_name(header[1]))


def _nist_name(line: str) -> str:
    """Our name for a material of NIST's, whose programs shorten some names and add to others."""
    name, listed = spelling(re.sub(r"\(density.*", "", line)), by_spelling()
    longer = {substance.name for key, substance in listed.items() if key.startswith(name)}
    return listed[name].name if name in listed else longer.pop() if len(longer) == 1 else ""
