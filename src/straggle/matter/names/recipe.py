"""Mixtures in one line: "90% Ar + 10% CH4", "Pb+4wt%Sb" or "Ar/CO2 70/30"."""

import re
from math import fsum
from typing import NamedTuple

from straggle.errors import InputError
from straggle.matter.names.jargon import gases_in

_BASES = {
    **dict.fromkeys(["mass", "weight", "wt"], "mass"),
    **dict.fromkeys(["atoms", "atom", "at", "moles", "mole", "mol"], "atoms"),
    **dict.fromkeys(["volume", "vol"], "volume"),
}
_BASIS = "|".join(_BASES)
_AMOUNT = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e-[0-9]+)?"
_SHARE = rf"(?P<amount>{_AMOUNT})\s*(?:(?P<basis>{_BASIS})[.-]?\s*)?%"
_SHARE_FIRST = re.compile(rf"{_SHARE}\s*(?P<part>[^%]+)", re.IGNORECASE)
# Without the space or bracket, CO230% could be 30 % of CO2 or 230 % of CO.
_SHARE_LAST = re.compile(rf"(?P<part>[^%]+?)(?:\s+|\s*\(){_SHARE}\)?", re.IGNORECASE)
_RATIO = re.compile(rf"(.+?)(?:\s+|\s*[(=_]\s*)({_AMOUNT}(?:\s*[/:-]\s*{_AMOUNT})+)\s*%?\)?")
_ENDING = re.compile(rf"(.*?),?\s+\(?by ({_BASIS})\)?", re.IGNORECASE | re.DOTALL)
_ROUNDING = 0.15  # per cent, so that three times 33.3 % is whole


class Recipe(NamedTuple):
    parts: list[tuple[str, float]]  # with shares that add up to 1
    by: str | None


def parse_recipe(text: str) -> Recipe | None:
    """The parts of the mixture that `text` spells, or None if it does not look like one.

    >>> parse_recipe("Pb + 25 wt% Sb")
    Recipe(parts=[('Pb', 0.75), ('Sb', 0.25)], by='mass')
    """
    ending = _ENDING.fullmatch(text)
    body, bases = (ending[1], {ending[2]}) if ending else (text, set())
    if ratio := _RATIO.fullmatch(body):
        parts = _in_ratio(text, ratio[1], ratio[2])
    elif "%" in body:
        parts, named = _in_per_cent(text, body)
        bases |= named
    else:
        return None
    meant = {_BASES[basis.lower()] for basis in bases}
    if len(meant) > 1:
        raise InputError(f"{text!r} has shares by {' and by '.join(sorted(meant))}; use one kind.")
    total = fsum(amount for _, amount in parts)
    if total == 0:
        raise InputError(f"The mixture {text!r} needs at least one part with a positive amount.")
    return Recipe([(part, amount / total) for part, amount in parts], min(meant, default=None))


def _in_ratio(text: str, names: str, ratio: str) -> list[tuple[str, float]]:
    amounts = [float(amount) for amount in re.findall(_AMOUNT, ratio)]
    # A hyphen parts the names only if nothing else does, since it is in names too.
    parts = gases_in(names) or re.split("[/:+]" if re.search("[/:+]", names) else "-", names)
    if len(parts) != len(amounts):
        raise InputError(
            f"The mixture {text!r} has {len(amounts)} amounts for {len(parts)} "
            f"part{'s' * (len(parts) > 1)}. Write it as in 'Ar/CO2 70/30'."
        )
    return [(part.strip(), amount) for part, amount in zip(parts, amounts, strict=True)]


def _in_per_cent(text: str, body: str) -> tuple[list[tuple[str, float]], set[str]]:
    """The parts with their percentages, and the words that say of what. One may take the rest."""
    parts: list[tuple[str, float]] = []
    bases: set[str] = set()
    rest: list[tuple[int, str]] = []  # the place and name of a part without a share
    for piece in map(str.strip, _pieces(body)):
        if share := _SHARE_FIRST.fullmatch(piece) or _SHARE_LAST.fullmatch(piece):
            parts.append((share["part"], float(share["amount"])))
            bases |= {share["basis"]} - {None}
        elif "%" in piece or rest or not piece:
            raise InputError(
                f"Cannot read the share of {piece!r} in the mixture {text!r}. Write it as in "
                "'90%Ar+10%CH4', with decimal points."
            )
        else:
            rest.append((len(parts), piece))
    total = fsum(amount for _, amount in parts)
    if rest and total < 100:
        parts.insert(rest[0][0], (rest[0][1], 100 - total))
    elif rest or abs(total - 100) > _ROUNDING:
        left = f", which leaves nothing for {rest[0][1]}" if rest else ", not 100 %"
        raise InputError(f"The shares in {text!r} add up to {total:g} %{left}.")
    return parts, bases


def _pieces(body: str) -> list[str]:
    """The parts with their shares, split at plus signs, or else at punctuation, or at spaces."""
    spaces = r"\s+(?=[0-9.]+\D*%)" if body[0].isdigit() else r"(?<=%)\s+|(?<=%\))\s+"
    for gap in (r"\+", r"[/;]|,(?![0-9]+ ?%)|, ", spaces):
        if len(pieces := re.split(gap, body)) > 1:
            break
    return pieces
