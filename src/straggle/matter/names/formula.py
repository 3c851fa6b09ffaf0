"""Read chemical formulas: "CaCO3", "Ca(OH)2", "Si0.7Ge0.3", "CD2", "6LiF", "H2[18O]"."""

import re
import unicodedata
from collections import Counter
from typing import NamedTuple, TypeAlias

from straggle.errors import InputError
from straggle.matter import nuclides

DEEPEST_NESTING = 8


class Atom(NamedTuple):
    z: int
    mass_number: int = 0  # zero for the natural mix of isotopes

    @property
    def mass(self) -> float:
        if self.mass_number:
            return nuclides.atomic_mass(self.z, self.mass_number)
        return nuclides.atomic_weight(self.z)


Formula: TypeAlias = dict[Atom, float]

_ATOMS = {symbol: Atom(z) for symbol, z in nuclides.ATOMIC_NUMBERS.items()}
_ATOMS |= {"D": Atom(1, 2), "T": Atom(1, 3)}
_TOKEN = re.compile(
    r"(?P<open>\()|"
    r"(?:(?P<close>\))|(?P<symbol>[A-Z][a-z]?)|\[(?P<mass>[0-9]{1,3})(?P<isotope>[A-Z][a-z]?)\])"
    r"(?P<count>[0-9]{1,9}(?:\.[0-9]{1,18})?)?"
)


def parse_formula(text: str) -> Formula | None:
    """How many of each atom the formula holds, or None if `text` is not a formula."""
    text = _with_bracketed_isotopes(text)
    groups: list[Counter[Atom]] = [Counter()]
    position = 0
    while token := _TOKEN.match(text, position):
        position = token.end()
        if token["open"]:
            groups.append(Counter())
            if len(groups) > DEEPEST_NESTING + 1:
                raise InputError(f"A formula may nest brackets only {DEEPEST_NESTING} deep.")
            continue
        unit = groups.pop() if token["close"] else _atom(token)
        count = float(token["count"] or 1)
        # A count such as the 02 of "C02" is a mistyped oxygen.
        if not (groups and unit and count) or re.match("0[0-9]", token["count"] or ""):
            return None
        groups[-1].update({atom: number * count for atom, number in unit.items()})
    complete = position == len(text) and len(groups) == 1 and groups[0]
    return dict(sorted(groups[0].items())) if complete else None


def _with_bracketed_isotopes(text: str) -> str:
    """Write the isotopes of "⁶LiF", "6LiF", "Li[6]F" and "Li-6" as "[6Li]"."""
    if text.isascii() and text.isalnum() and text[0].isalpha():
        return text
    text = re.sub(r"([⁰¹²³⁴-⁹]+)([A-Z][a-z]?)", r"[\1\2]", text)
    text = unicodedata.normalize("NFKC", text)
    text = re.sub(r"^(\(?)([0-9]+)([A-Z][a-z]?)", r"\1[\2\3]", text)
    text = re.sub(r"([A-Z][a-z]?)\[([0-9]+)\]", r"[\2\1]", text)
    return re.sub(r"^([A-Z][a-z]?)-([0-9]+)$", r"[\2\1]", text)


def _atom(token: re.Match[str]) -> Formula:
    if token["symbol"] in _ATOMS:
        return {_ATOMS[token["symbol"]]: 1}
    if token["isotope"] in nuclides.ATOMIC_NUMBERS and int(token["mass"]) > 0:
        return {Atom(nuclides.ATOMIC_NUMBERS[token["isotope"]], int(token["mass"])): 1}
    return {}


def molar_mass(formula: Formula) -> float:
    """In g/mol."""
    return sum(atom.mass * count for atom, count in formula.items())


def count_readings(text: str) -> int:
    """In how many ways the letters spell elements, in any case: two for "co", one for "al"."""
    text = re.sub(r"^[^A-Za-z]+", "", text)
    if not text:
        return 1
    sizes = [n for n in (1, 2) if n <= len(text) and text[:n].title() in nuclides.ATOMIC_NUMBERS]
    return sum(count_readings(text[size:]) for size in sizes)
