"""The projectile: a nucleus in some charge state, an antinucleus, a muon, a pion or a kaon."""

import re
import reprlib
import unicodedata
from enum import Enum
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from straggle.constants import ATOMIC_MASS_UNIT, MUON_MASS
from straggle.errors import InputError, did_you_mean
from straggle.inputs.checks import whole_number
from straggle.inputs.units import single_measure
from straggle.matter import nuclides
from straggle.matter.frozen import Frozen

RADIUS_PARAMETER = 1.18  # fm: Lindhard and Sørensen, Phys. Rev. A 53 (1996) 2443
_LARGEST_RADIUS = 20.0  # fm: well above any nucleus
_LONGEST_TEXT = 100
_SPHERE_OVER_RMS = (5 / 3) ** 0.5

# Masses in MeV and radii in fm, from the Particle Data Group.
_MUON = ("mu", MUON_MASS, 0.0)
_PION = ("pi", 139.57039, 0.659 * _SPHERE_OVER_RMS)
_KAON = ("K", 493.677, 0.560 * _SPHERE_OVER_RMS)
_PARTICLES = {"mu": _MUON, "muon": _MUON, "μ": _MUON, "pi": _PION, "pion": _PION, "π": _PION}
_PARTICLES |= {"k": _KAON, "kaon": _KAON}

# Measured rms radii in fm, by Z and A, of nuclei too light for that formula: CODATA 2022 for the
# deuteron and the alpha particle; Angeli and Marinova, At. Data Nucl. Data Tables 99 (2013) 69.
_LIGHT_RADII = {(1, 2): 2.12778, (1, 3): 1.7591, (2, 3): 1.9661, (2, 4): 1.6785}

_NICKNAMES = {
    **dict.fromkeys(["p", "p+", "proton"], "1H"),
    **dict.fromkeys(["d", "d+", "deuteron"], "2H"),
    **dict.fromkeys(["t", "t+", "triton"], "3H"),
    **dict.fromkeys(["alpha", "α"], "4He"),
    "helion": "3He",
}
_ELEMENTS = {
    word.lower(): z
    for words in (nuclides.SYMBOLS, nuclides.ELEMENT_NAMES)
    for z, word in words.items()
} | {"aluminium": 13, "sulphur": 16, "caesium": 55}

_CHARGE = r"(?:[ ^]*(?P<charge>[0-9]*[+-]|[+-][0-9]+|\+\+))?"
_MASS_FIRST = re.compile(r"\^?(?P<mass>[0-9]+)[ -]?(?P<element>[a-z]+)" + _CHARGE)
_MASS_LAST = re.compile(r"(?P<element>[a-z]+)[ -]?(?P<mass>[0-9]+)" + _CHARGE)
_NO_MASS = re.compile(r"(?P<element>[a-z]+)" + _CHARGE)
_EXAMPLES = "Examples: '238U', 'U-238', '238U90+', 'p', 'alpha', 'anti-4He', 'mu-', 'pi+'."


class Kind(Enum):
    """What a projectile is, which says what it can do besides ionising."""

    NUCLEUS = "nucleus"  # or antinucleus; only these have charge states
    MUON = "muon"
    MESON = "meson"


class _Species(NamedTuple):
    name: str
    z: int
    mass_number: int
    charge: int
    mass: float
    radius: float
    kind: Kind


class Ion(Frozen):
    """A projectile, such as "238U", "U-238", "238U90+", "p", "alpha", "anti-4He" or "mu-".

    A nucleus can also be made from numbers, as in `Ion(z=92, mass_number=238, charge=90)`. It is
    bare if the charge is left out, and an antinucleus if z is negative. A negative ion such as
    "14C-" has one electron more than the atom, and is taken to lose it at once.

    `radius` is that of a uniformly charged sphere, in fm. By default it is 1.18 A^⅓ for a nucleus,
    zero for a muon, and the measured size for a pion, a kaon, d, t, ³He and ⁴He.

    Attributes:
        name: The usual spelling, with the charge state unless the ion is bare.
        z: The signed charge of the nucleus.
        mass_number: The number of nucleons; zero for muons, pions and kaons.
        charge: The signed charge state; `z` unless the text gives another.
        mass: The mass in u, without the electrons that the ion lacks.
        radius: The radius in fm.

    >>> ion = Ion("U-238 90+")
    >>> ion.name, ion.z, ion.charge, round(ion.mass, 3)
    ('238U90+', 92, 90, 238.002)
    """

    __module__ = "straggle"
    __slots__ = ("_kind", "_text", "charge", "mass", "mass_number", "name", "radius", "z")
    name: str
    z: int
    mass_number: int
    charge: int
    mass: float
    radius: float
    _kind: Kind
    _text: str

    def __init__(
        self,
        text: str | None = None,
        *,
        z: int | None = None,
        mass_number: int | None = None,
        charge: int | None = None,
        radius: object = None,
    ) -> None:
        if not (z is None and mass_number is None and charge is None):
            if text is not None:
                raise InputError(f"Give the ion {text!r} as a text or as numbers, but not both.")
            text = _spelled(z, mass_number, charge)
        if not isinstance(text, str) or len(text) > _LONGEST_TEXT:
            raise InputError(
                f"An ion is named by a short text, not {reprlib.repr(text)}. {_EXAMPLES}"
            )
        text, has_radius, radius_text = str(text).partition(" radius=")
        if has_radius and radius is not None:
            raise InputError(f"The radius of {text!r} is given twice; give it once.")
        radius = radius_text if has_radius else radius
        species = _species(text)
        size = species.radius
        if radius is not None:
            size = single_measure("radius", radius, "radius", 0, _LARGEST_RADIUS)
        suffix = "" if size == species.radius else f" radius={size!r}"
        values = species._replace(radius=size)._asdict()
        kind = values.pop("kind")
        self._fill(**values, _kind=kind, _text=species.name + suffix)

    def _identity(self) -> str:
        return self._text

    def __str__(self) -> str:
        return self._text

    def __repr__(self) -> str:
        radius = "" if self._text == self.name else f", radius={self.radius!r}"
        return f"Ion({self.name!r}{radius})"

    def __reduce__(self) -> tuple[Any, ...]:
        # Rebuilt from text, since the hash of a string differs between processes.
        return Ion, (self._text,)


_cached_ion = lru_cache(maxsize=8192)(Ion)


def as_ion(ion: Ion | str) -> Ion:
    """The Ion itself, or the one that a text names."""
    if isinstance(ion, Ion):
        return ion
    return _cached_ion(ion) if isinstance(ion, str) else Ion(ion)


def is_nucleus(ion: Ion) -> bool:
    return ion._kind is Kind.NUCLEUS


def is_muon(ion: Ion) -> bool:
    return ion._kind is Kind.MUON


def is_meson(ion: Ion) -> bool:
    return ion._kind is Kind.MESON


def is_single_particle(ion: Ion) -> bool:
    """Whether it is a muon, a meson or one nucleon. Only those radiate hard photons."""
    return not is_nucleus(ion) or ion.mass_number == 1


@cache
def usual_nucleus(z: int) -> Ion:
    """The isotope that stands for its element, wherever only the nuclear charge counts."""
    return Ion(z=z, mass_number=nuclides.usual_mass_number(abs(z)))


def _spelled(z: object, mass_number: object, charge: object) -> str:
    """The text that names the nucleus with these numbers."""

    def whole(name: str, value: object, low: int, high: int) -> int:
        # Columns of event data often hold their whole numbers as floats.
        is_whole = isinstance(value, float | np.floating) and float(value).is_integer()
        return whole_number(name, int(value) if is_whole else value, low, high)  # type: ignore[call-overload]

    if z is None or mass_number is None:
        raise InputError("An ion needs both z and mass_number, as in Ion(z=92, mass_number=238).")
    number = whole("z", z, -max(nuclides.SYMBOLS), max(nuclides.SYMBOLS))
    if number == 0:
        raise InputError("z = 0: a neutron has no charge, so it loses no energy by ionisation.")
    nucleus = f"{whole('mass_number', mass_number, 1, 999)}{nuclides.SYMBOLS[abs(number)]}"
    state = number if charge is None else whole("charge", charge, min(number, -1), max(number, 0))
    return f"{nucleus}{state:+d}" if number > 0 else f"anti-{nucleus}{-state}-"


@lru_cache(maxsize=8192)
def _species(text: str) -> _Species:
    # The space keeps "U-238⁹⁰⁺" from becoming "U-23890+".
    word = re.sub(r"(?<=[0-9])(?=[⁰¹²³⁴-⁹])", " ", text)
    word = re.sub("[−–‐]", "-", unicodedata.normalize("NFKC", word)).strip()
    # Only a capital tells phosphorus from the proton, and nitrogen from the neutron.
    word = {"P": "phosphorus", "P+": "phosphorus+", "N": "nitrogen"}.get(word, word.lower())
    if re.fullmatch(r"(e|beta|β)[+-]?|electron|positron", word):
        raise InputError(
            f"{text!r}: electrons and positrons are not covered. The theory needs a projectile "
            "much heavier than the electrons that it hits, and leaves out exchange and radiation."
        )
    if word in ("n", "neutron", "pi0", "k0", "gamma", "photon"):
        raise InputError(f"{text!r} has no charge, so it does not lose energy by ionisation.")
    if word.rstrip("+-") in _PARTICLES and word not in ("k", "k++"):  # those are potassium
        return _particle(text, word)
    anti = re.fullmatch(r"anti[ -]?(?!mony)(.+)|([pdt])-?bar", word)
    if anti:
        word = anti[1] or anti[2]
    return _nucleus(text, _NICKNAMES.get(word, word).lower(), sign=-1 if anti else 1)


def _particle(text: str, word: str) -> _Species:
    stem = word.rstrip("+-")
    name, mass, radius = _PARTICLES[stem]
    sign = word.removeprefix(stem)
    if sign not in ("+", "-"):
        raise InputError(f"{text!r} needs one sign: '{name}+' or '{name}-'.")
    z = 1 if sign == "+" else -1
    kind = Kind.MUON if name == "mu" else Kind.MESON
    return _Species(name + sign, z, 0, z, mass / ATOMIC_MASS_UNIT, radius, kind)


def _nucleus(text: str, word: str, sign: int) -> _Species:
    # "Ar18+" has a charge state and no mass number, but "Ar-40" has a mass number.
    patterns = (_NO_MASS, _MASS_LAST) if word.endswith("+") else (_MASS_LAST, _NO_MASS)
    match = (
        _MASS_FIRST.fullmatch(word) or patterns[0].fullmatch(word) or patterns[1].fullmatch(word)
    )
    if match is None or match["element"] not in _ELEMENTS:
        known = [*_NICKNAMES, *nuclides.ELEMENT_NAMES.values(), "pbar", "mu-", "mu+", "pi-", "pi+"]
        raise InputError(f"Unknown ion {text!r}.{did_you_mean(word, known)} {_EXAMPLES}")
    z = _ELEMENTS[match["element"]]
    symbol = nuclides.SYMBOLS[z]
    if match.re is _NO_MASS:
        example = f"{nuclides.usual_mass_number(z)}{symbol}"
        if match["charge"] and 0 <= (state := _signed(match["charge"])) <= z:
            raise InputError(
                f"{text!r} gives the charge state {state}+ but needs a mass number too, as in "
                f"'{example}{state}+'."
            )
        if match["charge"] == "-":
            raise InputError(f"{text!r} needs a mass number, as in '{example}-'.")
        hint = {"P": " A proton is 'p'.", "K": " A kaon is 'K+' or 'K-'."}.get(symbol, "")
        raise InputError(
            f"{text!r} needs a mass number, as in '{example}' or '{example}{z}+'.{hint}"
        )
    mass_number = int(match["mass"])
    charge = sign * z if match["charge"] is None else _signed(match["charge"])
    lowest, highest = (-1, z) if sign > 0 else (-z, 0)
    if not lowest <= charge <= highest:
        raise InputError(
            f"{text!r} has the charge state {charge:+d}, but that of a nucleus with "
            f"Z = {sign * z} must be from {lowest} to {highest}."
        )
    name = f"{'anti-' if sign < 0 else ''}{mass_number}{symbol}"
    if sign * charge < 0:
        name += "-"
    elif sign * charge != z:
        name += f"{abs(charge)}{'-' if sign < 0 else '+'}"
    mass = nuclides.ion_mass(z, mass_number, sign * charge)
    measured = _LIGHT_RADII.get((z, mass_number))
    radius = measured * _SPHERE_OVER_RMS if measured else RADIUS_PARAMETER * mass_number ** (1 / 3)
    return _Species(name, sign * z, mass_number, charge, mass, radius, Kind.NUCLEUS)


def _signed(charge: str) -> int:
    """The number in "90+", "+90", "+" or "++"."""
    return int(charge.strip("+-") or len(charge)) * (-1 if "-" in charge else 1)
