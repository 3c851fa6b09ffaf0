"""Find the columns of a stopping table, and whatever its header says about them.

This reads the short form of SRIM's SR Module, SRIM's bare rows, NIST's PSTAR and ASTAR, LISE++, and
plain columns.
"""

import csv
import re
from contextlib import suppress
from statistics import mode
from typing import NamedTuple

import numpy as np

from straggle.errors import InputError
from straggle.files.numerals import Exact, decimal_mark, in_ascii_forms, plain_numbers, read_number
from straggle.files.stopping.srim_text import srim_rows
from straggle.files.title_units import last_bracket, per, splits, with_per
from straggle.files.titles import name_and_unit, unbracketed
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
_ELECTRONIC, _NUCLEAR = r"(?:elec|\bs_?e\b)", r"(?:(?<!/)(?:\b|_)nuc(?!leon)|\bs_?n\b)"
_PLUS = r".*(?:[+&]|\band\b).*"
# The first that fits a title is its kind. LISE++'s own models give the total.
_KINDS = [
    ("total", rf"{_ELECTRONIC}{_PLUS}{_NUCLEAR}|{_NUCLEAR}{_PLUS}{_ELECTRONIC}"),
    ("nuclear", _NUCLEAR),
    ("electronic", _ELECTRONIC),
    ("energy", r"^total.(?:kinetic.)?energy(?!.loss)"),
    ("total", r"tot|^[0-9] - "),
    ("other", r"range|csda|projected|detour"),
    ("energy", r"^(?:ion.)?energy(?!.loss)|^kinetic|^e(?:_?kin)?\b"),
]
_COMMENT_SIGN = re.compile(r"^(?:[*%]|//)+")
NPTOOL_TITLES = "Energy (MeV), Total (MeV/um)"
_OUR_CSV = ["stopping_power", "csda_range", "range_straggling", "variance_rate"]


class Title(NamedTuple):
    text: str = ""
    unit: str = ""

    @property
    def has_stopping_unit(self) -> bool:
        return bool(self.unit) and find_unit(self.unit).dimension in STOPPING_DIMENSIONS.values()

    @property
    def kind(self) -> str:
        """One of the `_KINDS`, or empty if the title does not say."""
        return next((kind for kind, words in _KINDS if re.search(words, self.text, re.I)), "")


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
    lines = [_COMMENT_SIGN.sub("#", in_ascii_forms(line).strip()) for line in text.splitlines()]
    spaced = [" ".join(line.split()) for line in lines]
    if rows := srim_rows(name, spaced):
        cells: list[list[str]] = [[Exact(value) for value in row[1:]] for row in rows]
        titles = [Title("energy", "MeV"), Title("electronic"), Title("nuclear")]
        found = StoppingText([row.line for row in rows], cells, titles, has_row_units=True)
    else:
        found = _plain_columns(name, lines)
    header = [line.lstrip("# ") for line in spaced[: found.lines[0] - 1] if line.strip("# ")]
    found = _with_our_header(_with_sr_header(found, header), header)
    return _with_star_header(found, header, name)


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
    numbers = [index + 1 for index in span if lines[index].strip(",;|") and lines[index][0] != "#"]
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
    titles = _titles(above[-2:], separator, len(rows[0]))
    return StoppingText(numbers, rows, titles)


def _without_header_numbers(lines: list[str]) -> list[int]:
    """The lines that look like rows, less those of the header.

    One of the header has text below it, and another number of cells than the first two rows.
    """
    starts = [index for index, line in enumerate(lines) if _is_like_a_row(line)]
    widths = [len(_cells(lines[index], _separator(lines[index]))) for index in starts[:50]]
    for place in range(1, len(widths) - 1):
        between = lines[starts[place - 1] + 1 : starts[place]]
        if not any(re.match("[^#].*[a-zA-Z]", line) for line in between):
            break
        if widths[place] == widths[place + 1] and widths[place] not in widths[:place]:
            return starts[place:]
    return starts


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
        return list(map(_title, texts, units))
    return [_title(cell, _unit_in(cell)) for cell in lines[-1]]


def _title(text: str, unit: str) -> Title:
    return Title(text, with_per(unit, per(text)))


def _unit_in(title: str) -> str:
    """In any of the forms that the titles of other tables may have."""
    title = re.sub(r"(?<=\))[0-9]$", "", title)  # LISE++ numbers its titles: "Energy (MeV/u)3"
    # Outside brackets, a last word such as "C" or "in" is no unit.
    loose = (unit for _, unit in splits(title) if "ev" in unit.lower() and _unit(unit))
    return _unit(last_bracket(title)) or next(loose, "")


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


def _with_our_header(text: StoppingText, header: list[str]) -> StoppingText:
    """The CSV and the NPTool layout of `straggle table`, which both have the total."""
    if [name_and_unit(title.text)[0] for title in text.titles[1:5]] == _OUR_CSV:
        energy, total, *others = text.titles
        return text._replace(titles=[energy, total._replace(text="total"), *others])
    if not (header and header[0].startswith("Computed by straggle") and len(text.titles) == 2):
        return text
    entries = dict(re.findall(r"; (\w+): ([^;]+)", header[0]))
    density = re.fullmatch(
        r"([0-9]+(?:\.[0-9]+)?(?:e[-+][0-9]+)?) g/cm3", entries.get("density", "")
    )
    if entries.get("columns") != NPTOOL_TITLES or not density:
        return text
    return text._replace(
        titles=[_title(title, _unit_in(title)) for title in NPTOOL_TITLES.split(", ")],
        ion=entries.get("ion", ""),
        material=entries.get("material", ""),
        elements=tuple(re.findall(r"\w+", entries.get("elements", ""))),
        is_gas={"gas": True, "condensed": False}.get(entries.get("phase", "")),
        density=float(density[1]),
    )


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
    text = text._replace(titles=titles, ion=_STAR_IONS[program], material=_nist_name(header[1]))
    density = re.search(r"density ([0-9]+\.[0-9]+) g/cm3", header[1])
    return text._replace(density=float(density[1])) if density else text


def _nist_name(line: str) -> str:
    """Our name for a material of NIST's, whose programs shorten some names and add to others."""
    name, listed = spelling(re.sub(r"\(density.*", "", line)), by_spelling()
    if form := re.match(r"(\w+) \((\w+), density", line):  # CARBON (amorphous, density ...)
        name = spelling(form[2] + form[1])
    longer = {substance.name for key, substance in listed.items() if key.startswith(name)}
    return listed[name].name if name in listed else longer.pop() if len(longer) == 1 else ""
