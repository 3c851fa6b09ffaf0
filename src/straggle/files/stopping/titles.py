"""What the titles of a stopping table say: the kind of each column, and its unit."""

import re
from contextlib import suppress
from typing import NamedTuple

from straggle.errors import InputError
from straggle.files.title_units import last_bracket, per, splits, with_per
from straggle.files.titles import unbracketed
from straggle.inputs.unit_table import STOPPING_DIMENSIONS
from straggle.inputs.units import find_unit

_ELECTRONIC, _NUCLEAR = r"(?:elec|\bs_?e\b)", r"(?:nuc|\bs_?n\b)"
_PLUS = r".*(?:[+&]|\band\b).*"
# The first that fits a title is its kind. LISE++'s own models give the total.
_KINDS = [
    ("total", rf"{_ELECTRONIC}{_PLUS}{_NUCLEAR}|{_NUCLEAR}{_PLUS}{_ELECTRONIC}"),
    ("nuclear", r"(?<!/)(?:\b|_)nuc(?!leon)|^s_?n\b"),
    ("electronic", r"elec|^s_?e\b"),
    ("energy", r"^total.(?:kinetic.)?energy(?!.loss)"),
    ("total", r"tot|^[0-9] - "),
    ("other", r"range|csda|projected|detour"),
    ("energy", r"^(?:ion.)?energy(?!.loss)|^kinetic|^e(?:_?kin)?\b"),
]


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


def column_titles(lines: list[list[str]], width: int) -> list[Title]:
    """From the line above the rows; or from two, of which the second has the units."""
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
