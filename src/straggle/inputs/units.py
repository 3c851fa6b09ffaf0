"""Read numbers that carry a unit: strings, lists of them, and Pint or Astropy quantities."""

import re
import reprlib
import unicodedata
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np

from straggle.errors import InputError, did_you_mean
from straggle.inputs.checks import Real, has_unit, numbers, plain, require, unwrapped
from straggle.inputs.unit_table import DIMENSIONS, STOPPING_DIMENSIONS, UNITS, Unit

# For each dimension that a caller accepts, the step from its base unit to the caller's own.
Conversions: TypeAlias = Mapping[str, Callable[[Any], Any]]

# A space or an apostrophe belongs to the number only before a group of three digits.
_NUMBER_AND_UNIT = re.compile(
    r"\s*([-+−]?[.,]?[0-9](?:[0-9.,]|[ '’][0-9]{3}(?![0-9]))*(?:[eE][-+−]?[0-9]+)?)?(.*)", re.S
)
_LONGEST_TEXT = 100
_DEEPEST_LIST = 32
_BY_LOWER_CASE = {symbol.lower(): symbol for symbol in UNITS if "meV" not in symbol}

# What `measure` reads: the dimension, and the unit of a bare number where there is no doubt.
_KINDS = {
    "angle": ("angle", "rad"),
    "radius": ("length", "fm"),
    "length": ("length", "cm"),
    "density": ("density", "g/cm3"),
    "areal density": ("areal density", "g/cm2"),
    "total energy": ("energy", "MeV"),
    "mean excitation": ("energy", "eV"),
    "temperature": ("temperature", "K"),
    "pressure": ("pressure", "Pa"),
}


class Quantity(NamedTuple):
    """Numbers and the text of their common unit, such as a column and its header."""

    values: Any
    unit: str


def measure(name: str, value: object, kind: str) -> Real:
    """`value` as a float or an array in the unit of its kind. The caller checks the range.

    The kinds are angle (rad), radius (fm), length (cm), density (g/cm³), areal density (g/cm²),
    total energy (MeV), mean excitation (eV), temperature (K) and pressure (Pa). A bare number is in
    that unit, except that a pressure must name its own. NaN is refused.

    >>> measure("I", "0.078 keV", "mean excitation")
    78.0
    """
    dimension, symbol = _KINDS[kind]
    size = UNITS[symbol].size
    result = convert(
        name,
        value,
        {dimension: unchanged if size == 1 else lambda amount: amount / size},
        bare=kind != "pressure",
    )
    require(name, result, ~np.isnan(result), "must be a number")
    return result


def single_measure(name: str, value: object, kind: str, low: float, high: float) -> float:
    """`measure` for one value, which must be from `low` to `high`."""
    result = measure(name, value, kind)
    if not isinstance(result, float):
        raise InputError(f"{name} must be a single value, not {reprlib.repr(value)}.")
    if not low <= result <= high:
        rule = f"must be from {low:g} to {high:g} {_KINDS[kind][1]}"
        raise InputError(f"{name} = {value!r}: {rule}.")
    return result


def unchanged(amount: Real) -> Real:
    """The conversion for a dimension whose base unit is the one wanted."""
    return amount


def convert(name: str, value: object, conversions: Conversions, *, bare: bool = True) -> Real:
    """Bring `value` to the base unit of its dimension, then apply that dimension's conversion.

    A bare number is returned as it is, or refused if `bare` is false. Messages ask for the first
    dimension in `conversions`. An array of floats that needs no conversion is not copied.
    """
    # An overflow becomes infinity, which the caller's range check then names.
    with np.errstate(all="ignore"):
        dimensions, amounts = _read(name, value, conversions, bare, depth=0)
        if isinstance(dimensions, str):
            return plain(conversions[dimensions](amounts) if dimensions else amounts)
        # A conversion may hold an array of its own, so it is applied to the whole list at once.
        result = amounts
        for dimension, conversion in conversions.items():
            if (chosen := dimensions == dimension).any():
                result = np.where(chosen, conversion(amounts), result)
        return result


def _read(
    name: str, value: Any, conversions: Conversions, bare: bool, depth: int
) -> tuple[Any, Real]:
    """The dimension, "" for a bare number and an array of them for a list; and the amounts."""
    value = unwrapped(value)
    if isinstance(value, str):
        value = _as_quantity(name, str(value), conversions)
    elif hasattr(value, "dims") and (unit := value.attrs.get("units", value.attrs.get("unit"))):
        value = Quantity(value.data, str(unit))
    if isinstance(value, Quantity) and not value.unit.strip():
        value = value.values
    if has_unit(value):
        read = _from_quantity if isinstance(value, Quantity) else _from_foreign
        return read(name, value, conversions)
    items = _items_with_units(value)
    if items is not None and depth < _DEEPEST_LIST:
        parts = [
            _read(f"{name}[{index}]", item, conversions, bare, depth + 1)
            for index, item in enumerate(items)
        ]
        amounts = numbers(name, [plain(amount) for _, amount in parts])
        dimensions = np.empty(amounts.shape, object)
        for index, (dimension, _) in enumerate(parts):
            dimensions[index] = dimension
        return dimensions, amounts
    if not bare:
        raise InputError(f"{name} = {reprlib.repr(value)} needs a unit. {_allowed(conversions)}")
    return "", numbers(name, value)


def _items_with_units(value: Any) -> list[Any] | None:
    """The items of a list or array that may hold units, or None for plain numbers."""
    if isinstance(value, list | tuple):
        return None if set(map(type, value)) <= {float, int, np.float64} else list(value)
    holds_text = getattr(getattr(value, "dtype", None), "kind", "f") in "UTO"
    if holds_text and np.ndim(value) > 0:
        return list(value)
    return None


def split_number(text: str) -> tuple[str, str]:
    """The number that a text starts with, as written, and the rest. Either may be empty.

    >>> split_number("3mm"), split_number("1.234,5 MeV/u"), split_number("2 1e15 atoms/cm2")
    (('3', 'mm'), ('1.234,5', 'MeV/u'), ('2', '1e15 atoms/cm2'))
    """
    number, rest = cast(re.Match[str], _NUMBER_AND_UNIT.fullmatch(text)).groups("")
    return number.replace("−", "-"), rest.strip()


def _as_quantity(name: str, text: str, conversions: Conversions) -> Quantity:
    number, unit = split_number(text)
    cause = f"is not a number with a unit. {_allowed(conversions)}"
    if "," in number:
        cause = "has a comma, which could mark decimals or thousands. Write 1.5 or 1500."
    elif len(text) <= _LONGEST_TEXT:
        with suppress(ValueError):
            return Quantity(float(number), unit)
    raise InputError(f"{name} {reprlib.repr(text)} {cause}")


def _from_quantity(name: str, quantity: Any, conversions: Conversions) -> tuple[str, Real]:
    amount = plain(numbers(name, quantity.values))
    typed = f"{amount:.12g} {quantity.unit}" if isinstance(amount, float) else quantity.unit
    try:
        unit = find_unit(quantity.unit)
    except InputError as error:
        raise InputError(f"{name} {typed!r}: {error} {_allowed(conversions)}") from None
    if unit.dimension not in conversions:
        found, wanted = _with_article(unit.dimension), _with_article(next(iter(conversions)))
        raise InputError(f"{name} {typed!r} is {found}, not {wanted}. {_allowed(conversions)}")
    if unit.size != 1:
        amount = amount * unit.size
    return unit.dimension, amount + unit.zero if unit.zero else amount


def _from_foreign(name: str, quantity: Any, conversions: Conversions) -> tuple[str, Real]:
    """Let a Pint or Astropy quantity convert itself to each accepted dimension in turn."""
    mask = getattr(quantity, "mask", False)
    if not callable(mask) and np.any(mask):
        raise InputError(f"{name} has masked elements; fill or drop them first.")
    for dimension in conversions:
        _, foreign_unit, size = DIMENSIONS[dimension]
        if foreign_unit is None:
            continue
        try:
            converted = quantity.to(foreign_unit)
            amount = converted.magnitude if hasattr(converted, "magnitude") else converted.value
        except (TypeError, ValueError, AttributeError):
            continue
        return dimension, numbers(name, amount) * size
    unit = getattr(quantity, "unit", None) or getattr(quantity, "units", "")
    raise InputError(
        f"{name} is a quantity in {str(unit)!r}, which does not convert to "
        f"{_with_article(next(iter(conversions)))}. {_allowed(conversions)}"
    )


@lru_cache(maxsize=256)
def find_unit(text: str) -> Unit:
    """The unit that `text` spells. Case is forgiven unless it tells milli from mega."""
    typed = unicodedata.normalize("NFKC", text).replace("μ", "u").replace("−", "-")
    typed = re.sub(r"\sper\s", "/", typed, flags=re.I)
    typed = re.sub(r"[\s*^·⋅]", "", typed)
    typed = re.sub(r"(?<=eV)[-.](?=[cm]?m2)|(?<=m2)[-.](?=[mu]?g-1)", "", typed, flags=re.I)
    typed = re.sub(r"(?<=m2)([mu]?g)-1$", r"/\1", typed, flags=re.I)
    typed = re.sub(r"(?<=[gts])([cm]?m)-([23])$", r"/\1\2", typed, flags=re.I)
    if typed in UNITS:
        return UNITS[typed]
    symbol = _BY_LOWER_CASE.get(typed.lower())
    if symbol is None:
        if unit := _stopping_unit(typed):
            return unit
        raise InputError(f"unknown unit {reprlib.repr(text)}.{did_you_mean(typed, UNITS)}")
    prefix = int(symbol.startswith("A"))
    if symbol[prefix] in "mM" and typed[prefix] != symbol[prefix] and not typed.isupper():
        raise InputError(f"m is milli and M is mega, so the case matters. Did you mean {symbol!r}?")
    return UNITS[symbol]


def is_energy_unit(text: str) -> bool:
    """Whether it is one of a kinetic energy: whole, per u or per nucleon."""
    return find_unit(text).dimension in ("energy", "energy per mass", "energy per nucleon")


def _stopping_unit(typed: str) -> Unit | None:
    """Any energy over any thickness, such as MeV/(mg/cm2) or eV/(10^15 atoms/cm2)."""
    above, _, below = typed.partition("/")
    below = re.sub(r"^1015", "1e15", re.sub(r"^[(\[](.*)[)\]]$", r"\1", below))
    if not {above.lower(), below.lower()} <= {symbol.lower() for symbol in UNITS}:
        return None
    energy, extent = find_unit(above), find_unit(below)
    if energy.dimension != "energy" or extent.dimension not in STOPPING_DIMENSIONS:
        return None
    return Unit(STOPPING_DIMENSIONS[extent.dimension], energy.size / extent.size)


def _with_article(dimension: str) -> str:
    return f"{'an' if dimension[0] in 'aeiou' else 'a'} {dimension}"


def _allowed(conversions: Conversions) -> str:
    return f"Use a unit such as {', '.join(DIMENSIONS[name].examples for name in conversions)}."
