"""Find the header's entries and the rows in the text of a SRIM stopping table."""

import re
from typing import NamedTuple

from straggle.errors import InputError

_NUMBER = r"[0-9]*[.,]?[0-9]+(?:E[+-]?[0-9]+)?"
_MEV = {"eV": 1e-6, "keV": 1e-3, "MeV": 1.0, "GeV": 1e3}
_ROW_START = re.compile(rf"\S+ (?:{'|'.join(_MEV)})(?: (?!/)|$)")
_ROW = re.compile(rf"({_NUMBER}) (\w+) ({_NUMBER}) ({_NUMBER})((?: \S+)*)", re.IGNORECASE)
_ATOM = re.compile(rf"([A-Z][a-z]?) ([0-9]{{1,3}}) ({_NUMBER}) {_NUMBER}")
# What each entry of the header looks like, and its pattern.
_ENTRIES = {
    "Ion = Helium [2] , Mass = 4.003 amu": (
        rf"Ion ?= ?\w* ?\[ ?([0-9]{{1,3}}) ?\] ?[,.] ?Mass ?= ?({_NUMBER})(?: amu)?"
    ),
    "Density = 2.32 g/cm3 = 4.97E+22 atoms/cm3": (
        rf"(?:Target )?Density ?= ?({_NUMBER}) ?g/cm3(?: ?= ?({_NUMBER}) ?atoms/cm3)?"
    ),
    "Stopping Units = MeV / mm": r"Stopping Units ?= ?(.+)",
}


class Row(NamedTuple):
    line: int
    energy: float  # MeV
    electronic: float  # in the file's unit
    nuclear: float


class SrimText(NamedTuple):
    """What a file says, in its own terms."""

    ion_z: int
    ion_mass: float  # u
    density: float  # g/cm³
    atom_density: float | None  # per cm³
    is_gas: bool
    atoms: list[tuple[int, float]]  # each element's Z and atomic percentage
    unit: str
    rows: list[Row]


def parse_srim(name: str, text: str) -> SrimText:
    """The header may stand anywhere: some programs want it moved below the rows."""
    lines = [" ".join(line.split()) for line in text.splitlines()]
    if sum(bool(_ROW_START.match(line)) for line in lines) < 2:
        raise InputError(
            f"{name} is not a stopping table of SRIM: it needs two or more rows like "
            "'10.00 keV 5.363E+01 1.029E+01 ...'."
        )
    ion, density, unit = (_entry(name, lines, *entry) for entry in _ENTRIES.items())
    atoms = [(int(atom[2]), _number(atom[3])) for line in lines if (atom := _ATOM.fullmatch(line))]
    total = sum(percent for _, percent in atoms)
    if abs(total - 100) > 0.2:
        cause = f"adds up to {total:g} %" if atoms else "is missing"
        raise InputError(f"{name}: the target's composition in the header {cause}.")
    return SrimText(
        ion_z=int(ion[0]),
        ion_mass=_number(ion[1]),
        density=_number(density[0]),
        atom_density=_number(density[1]) if density[1] else None,
        is_gas=any(line.casefold().startswith("target is a gas") for line in lines),
        atoms=atoms,
        unit=unit[0],
        rows=srim_rows(name, lines),
    )


def _entry(name: str, lines: list[str], example: str, pattern: str) -> tuple[str, ...]:
    matches = map(re.compile(pattern, re.IGNORECASE).fullmatch, lines)
    found = {match.groups("") for match in matches if match}
    if len(found) > 1:
        raise InputError(f"{name} has differing lines like '{example}'. Keep one table to a file.")
    if not found:
        raise InputError(
            f"{name} lacks SRIM's header, or its line like '{example}'. The rows alone do not say "
            "which ion, target and unit they are for. Use the file as SRIM wrote it, or say "
            "those to read_stopping."
        )
    return found.pop()


def has_srim_header(text: str) -> bool:
    return re.search(r"^\s*Ion\s*=\s*\w*\s*\[", text, re.IGNORECASE | re.MULTILINE) is not None


def srim_rows(name: str, lines: list[str]) -> list[Row]:
    """Every line from the first that starts like a row to the last must be one, or be empty."""
    if len(starts := [index for index, line in enumerate(lines) if _ROW_START.match(line)]) < 2:
        return []
    rows, width = [], len(lines[starts[0]].split())
    for number, line in enumerate(lines[starts[0] : starts[-1] + 1], starts[0] + 1):
        if not line:
            continue
        row = _ROW.fullmatch(line)
        if not row or row[2] not in _MEV or len(line.split()) != width:
            raise InputError(
                f"{name}, line {number}: {line[:80]!r} is not a whole row of the table, with an "
                "energy, its unit, two stopping powers and as many columns as the first row."
            )
        rows.append(Row(number, _number(row[1]) * _MEV[row[2]], _number(row[3]), _number(row[4])))
    return rows


def _number(text: str) -> float:
    """SRIM writes the decimal mark of its computer, and never groups digits."""
    return float(text.replace(",", "."))
