"""Numbers that people type without a unit, where the default unit is unlikely to be meant."""

from collections.abc import Mapping
from math import degrees

from straggle.errors import warn

LOWEST_BARE_KELVIN = 200.0  # a smaller number is likelier to be in °C
_STEEPEST = 0.8  # rad, just above π/4
_NOISIEST = 1.0  # MeV


def warn_of_bare_numbers(options: Mapping[str, object]) -> None:
    """For the options of a layer or a material."""
    for name, typed in options.items():
        if (number := _bare(typed)) is not None and (doubt := _doubt(name, number)):
            warn("bare-number", f"The {name} {number:g} has no unit, so it is read as {doubt}.")


def _doubt(name: str, number: float) -> str | None:
    """How the number was read, and how to write what was probably meant."""
    if name == "temperature" and number < LOWEST_BARE_KELVIN:
        return f"{number:g} K. For Celsius, write {number:g}degC"
    if name == "tilt" and abs(number) > _STEEPEST:
        return f"{number:g} rad, or {degrees(number):.3g} deg. For degrees, write {number:g}deg"
    if name == "resolution" and number >= _NOISIEST:
        return f"{number:g} MeV. For keV, write {number:g}keV"
    return None


def _bare(typed: object) -> float | None:
    if not isinstance(typed, str | int | float):
        return None
    try:
        return float(typed)
    except ValueError:
        return None
