"""The titles that people give to the columns of a batch file."""

import re
from collections.abc import Collection, Sequence
from difflib import get_close_matches
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from straggle.errors import InputError, checked_choice
from straggle.files.batch.results import earlier_results
from straggle.files.title_units import completed, has_unit, last_bracket, per, splits
from straggle.files.titles import Column, Match, Titles, folded, known_unit, name_and_unit

REQUIRED = ("ion", "energy", "material", "thickness")
OPTIONAL = ("density", "tilt")
# A file may hold these for the record, so a cell that cannot be used gets a note and no error.
CONDITIONS = ("pressure", "temperature", "mean_excitation", "sigma_energy")
OF_A_LAYER = (*REQUIRED[2:], *OPTIONAL, *CONDITIONS[:3])
NUCLEUS = ("Z", "A", "charge")  # in the place of the ion


class Kind(NamedTuple):
    """The titles of one column, in lower case and without spaces."""

    words: str
    letters: str = ""  # that count only with a unit that fits
    dimensions: str = ""  # a pattern for those of the units that fit

    def takes(self, unit: str) -> bool:
        """Whether the column can be in this unit."""
        found = known_unit(unit)
        return found is not None and re.fullmatch(self.dimensions, found.dimension) is not None


Kinds: TypeAlias = tuple[tuple[str, Kind], ...]

KINDS = {
    "ion": Kind("ion projectile beam particle isotope nuclide nucleus fragment beamion species"),
    "Z": Kind("z z1 zp zproj zion atomicnumber element"),
    "A": Kind("a a1 ap aproj aion massnumber"),
    "charge": Kind("q charge chargestate"),
    "energy": Kind(
        "energy e ekin ek e0 ein ebeam elab ke energyin beamenergy kineticenergy ionenergy "
        "incidentenergy initialenergy projectileenergy",
        "t tkin tke etot totalenergy totalkineticenergy p momentum brho bρ rigidity",
        "energy.*|momentum.*|.*rigidity",
    ),
    "material": Kind(
        "material target absorber degrader medium foil mat matter stopper gas targetmaterial "
        "absorbermaterial degradermaterial"
    ),
    "thickness": Kind(
        "thickness thick targetthickness absorberthickness degraderthickness foilthickness "
        "arealdensity",
        "d t x dx l length depth",
        "length|areal density|count of atoms.*",
    ),
    "density": Kind("density", "rho ρ targetdensity materialdensity gasdensity", "density"),
    "tilt": Kind("tilt", "tiltangle targettilt", "angle"),
    "pressure": Kind("pressure gaspressure", "p press pgas", "pressure"),
    "temperature": Kind("temperature gastemperature", "t temp tgas", "temperature"),
    "mean_excitation": Kind("meanexcitation meanexcitationenergy ivalue", "i ipot", "energy"),
    "sigma_energy": Kind(
        "sigmaenergy inputsigmaenergy energyspread beamspread",
        "spread sigmae σe sige energysigma",
        "energy.*|percentage.*|momentum.*|.*rigidity",
    ),
}
_PHYSICS = re.compile(
    r"\b(?:energy|ekin|e|thickness|density|rho|ρ|tilt|angle|theta|θ|pressure|temperature|temp|"
    r"excitation|i|charge|q|z|a|mass|spread|sigma|σe?|fwhm|emittance|divergence|momentum|brho|"
    r"rigidity|beta|β|gamma|γ|velocity|material|absorber|degrader|target|projectile|radius)\b"
)
_WITH_UNIT = re.compile(r"(\w+)\s*(?:[(\[](.*)[)\]])?")


class BatchTitles(Titles):
    """Each of `choices` reads NAME=TITLE or NAME(UNIT)=TITLE, and a title may be a number."""

    def __init__(self, choices: Sequence[str] = (), *, has_stack: bool = False) -> None:
        """With a common stack, the columns of a layer may be missing."""
        own = 2 if has_stack else len(REQUIRED)
        super().__init__(REQUIRED[:own], (*REQUIRED[own:], *OPTIONAL))
        self.choices: dict[str, tuple[str, str]] = {}
        for choice in choices:
            named, _, title = map(str.strip, choice.partition("="))
            parts = _WITH_UNIT.fullmatch(named)
            if not (parts and title):
                raise InputError(f"--column {choice!r} must read NAME=TITLE, as in energy=E1.")
            name = parts[1].upper() if len(parts[1]) == 1 else parts[1].lower()
            if checked_choice("column", name, KINDS) in self.choices:
                raise InputError(f"--column names {name} twice.")
            self.choices[name] = title, parts[2] or ""

    def matches(self, titles: Sequence[str]) -> dict[str, Match]:
        # Under "energy/A", the A is no unit.
        found = super().matches(["" if per(title) else title for title in titles])
        chosen = {name: self._chosen(name, titles) for name in self.choices}
        taken = {column.position for match in chosen.values() for column in match.columns}
        found = {name: m for name, m in found.items() if m.columns[0].position not in taken}
        taken |= {column.position for match in found.values() for column in match.columns}
        taken |= earlier_results(titles)
        add_loose_matches(found, titles, taken, tuple(KINDS.items()))
        _drop_idle(found, has_nucleus="Z" in chosen)
        found |= chosen
        if len(self.required) < len(REQUIRED) and not found.keys() >= {"material", "thickness"}:
            found = {
                name: m for name, m in found.items() if name not in OF_A_LAYER or name in chosen
            }
        return {name: match for name, match in found.items() if match.columns}

    def _chosen(self, name: str, titles: Sequence[str]) -> Match:
        wanted, unit = self.choices[name]
        exact = [at for at, title in enumerate(titles) if folded(title) == folded(wanted)]
        named = [at for at, title in enumerate(titles) if name_and_unit(title)[0] == folded(wanted)]
        if wanted.isdecimal():
            exact = named = [
                at for at, title in enumerate(titles) if title and f"{at + 1}" == wanted
            ]
        return Match(0, [Column(at, unit or _unit_in(titles[at], name)) for at in exact or named])

    def needed(self, matches: dict[str, Match]) -> Sequence[str]:
        ion = ("Z", "A") if "Z" in matches and "ion" not in matches else ("ion",)
        layer = REQUIRED[2:] if self.choices.keys() & OF_A_LAYER else ()
        return list(dict.fromkeys((*ion, *self.required[1:], *layer, *self.choices)))

    def are_data(self, titles: Sequence[str]) -> bool:
        matches = self.matches(titles)
        cells = (
            titles[matches[name].columns[0].position]
            for name in ("energy", "thickness")
            if name in matches
        )
        return all(re.match(r"[.,]?[0-9]", cell) for cell in cells)

    def advice(self) -> str:
        if self.choices:
            given = ", ".join(f"{name}={title}" for name, (title, _) in self.choices.items())
            return f"{super().advice()} --column gave {given}."
        return (
            f"{super().advice()} If they have other titles or none, say which is which, as in "
            "--column energy=TITLE or --column 'thickness(mm)=4'."
        )

    def remedy(self, name: str, title: str) -> str:
        return f"Rename one, or choose with --column {name}=NUMBER."


def add_loose_matches(
    found: dict[str, Match], titles: Sequence[str], taken: set[int], kinds: Kinds
) -> None:
    """Add the columns that are not `taken`, and whose titles are other words for a name."""
    for position, title in enumerate(titles):
        if position not in taken and (reading := _reading(title, kinds)):
            name, rank, unit = reading
            if name not in found or rank < found[name].rank:
                found[name] = Match(rank, [])
            if rank == found[name].rank:
                found[name].columns.append(Column(position, unit))


def _drop_idle(found: dict[str, Match], *, has_nucleus: bool) -> None:
    """Leave out what a better column makes idle, and optional columns that are in doubt."""
    for name in ("ion",) if has_nucleus else NUCLEUS if "ion" in found else ():
        found.pop(name, None)
    for name in (*OPTIONAL, *CONDITIONS, "charge"):
        if name in found and found[name].rank and len(found[name].columns) > 1:
            del found[name]


@lru_cache(maxsize=4096)
def _reading(title: str, kinds: Kinds) -> tuple[str, int, str] | None:
    """The name that a title stands for, how loosely, and its unit."""
    for words, unit in splits(title):
        key = re.sub(r"[_.]", "", folded(words))
        # An unknown unit in brackets is blamed later; "energy loss" is another quantity.
        is_open = not per(title) and (
            not unit or (unit == last_bracket(title) and not known_unit(unit))
        )
        unit = completed(unit, title)
        for name, kind in kinds:
            if key in kind.words.split() and (is_open or kind.takes(unit)):
                return name, 1, unit
            if key in kind.letters.split() and kind.takes(unit):
                return name, 2, unit
    return None


def _unit_in(title: str, name: str) -> str:
    """The unit of a column that the user has named, wherever its title has one."""
    units = [completed(unit, title) for _, unit in splits(title)]
    known = [unit for unit in units[1:] if known_unit(unit)] if KINDS[name].dimensions else []
    return known[0] if known else last_bracket(title) or units[0]


def idle_column_note(title: str, used: Collection[str]) -> str | None:
    """What to say of a column that is not read, if its title looks like physics."""
    words = name_and_unit(title)[0].split("_")
    absent = [name for name in (*OPTIONAL, *CONDITIONS) if name not in used]
    alike = [name for word in words for name in get_close_matches(word, absent, cutoff=0.8)]
    alike += ["tilt"] * ("angle" in words and "tilt" in absent)
    if {"unit", "units"} & {*words}:
        advice = " Units go in the header, as in 'thickness (mm)', or in the cell."
    elif alike:
        advice = f" If it is the {alike[0]}, name it {alike[0]!r}, with its unit in brackets."
    elif _PHYSICS.search(" ".join(words)) or has_unit(title):
        advice = ""
    else:
        return None
    return f"The column {title!r} is kept, but has no effect on the results.{advice}"
