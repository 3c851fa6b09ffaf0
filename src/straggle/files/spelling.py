"""Materials and layers as one line of text: Al:3mm, or Ar:20cm:pressure=2bar:detector."""

import re
from typing import Any

from straggle.errors import InputError, checked_choice, did_you_mean
from straggle.files.bare_numbers import warn_of_bare_numbers
from straggle.files.layer_options import LAYER_OPTIONS, TypedLayer, typed_layer
from straggle.inputs.units import find_unit
from straggle.matter.conditions import OPTION_NAMES
from straggle.matter.material import Material
from straggle.matter.names.jargon import without_dopant

_OPTION_OF_DIMENSION = {
    "angle": "tilt",
    "density": "density",
    "energy": "mean_excitation",
    "length": "width",
    "percentage": "sigma_thickness",
    "pressure": "pressure",
    "temperature": "temperature",
}


def parse_material(text: str, **more: object) -> Material:
    """The material that MATERIAL[:OPTION=VALUE...] spells, with `more` options."""
    name, options = name_and_options(text)
    for key in options.keys() & more.keys():
        raise InputError(f"{key} is given twice: in {text!r}, and beside it.")
    material = Material(name, **options, **more)
    warn_of_bare_numbers(options)  # `more` are a layer's, which warns of them
    return material


def name_and_options(text: str) -> tuple[str, dict[str, Any]]:
    """The arguments of Material that such a text holds."""
    name, options = _name_and_rest(text)
    return name, read_options(text, options, OPTION_NAMES)


def parse_layer(text: str) -> TypedLayer:
    """The layer that MATERIAL:THICKNESS[:OPTION=VALUE...] spells."""
    name, rest = _name_and_rest(text)
    if not rest or "=" in rest[0] or rest[0] == "detector":
        raise InputError(
            f"The layer {text!r} must read MATERIAL:THICKNESS, as in Al:3mm. Put no space between "
            "a number and its unit, and quote a name that has one."
        )
    options = read_options(text, rest[1:], (*OPTION_NAMES, *LAYER_OPTIONS))
    material = Material(name, **{key: options[key] for key in OPTION_NAMES if key in options})
    return typed_layer(material, rest[0], options)


def _name_and_rest(text: str) -> tuple[str, list[str]]:
    """Split at the colons, but for those of a dopant, CsI:Tl, and of a ratio, Ar:CO2 70:30."""
    parts = text.split(":")
    if ratio := re.match(r"\w+((?::[A-Za-z]\w*)+)\s+[0-9]", text):
        size = 1 + 2 * ratio[1].count(":")
    else:
        size = 2 if len(parts) > 1 and without_dopant(":".join(parts[:2])) else 1
    return ":".join(parts[:size]), parts[size:]


def read_options(text: str, parts: list[str], allowed: tuple[str, ...]) -> dict[str, Any]:
    """The parts of `text` that read OPTION=VALUE. The word detector stands alone."""
    options: dict[str, Any] = {}
    for part in parts:
        key, equals, value = part.partition("=")
        is_mark = key == "detector" and key in allowed
        if is_mark and equals:
            raise InputError(f"In {text!r}, write detector alone, with no value.")
        if not (equals or is_mark):
            raise InputError(f"In {text!r}, {_without_name(part, allowed)}")
        if key in options:
            raise InputError(f"In {text!r}, {key} is given twice.")
        options[checked_choice("option", key, allowed)] = is_mark or value
    return options


def _without_name(value: str, allowed: tuple[str, ...]) -> str:
    """What to say of an option such as the 45deg of Al:3mm:45deg."""
    if not value.strip():
        return "a colon has nothing after it."
    try:
        option = _OPTION_OF_DIMENSION.get(find_unit(re.sub(r"^[-+.\d\s]+", "", value)).dimension)
    except InputError:
        option = None
    if option in allowed:
        other = f" or resolution={value}" * (option == "mean_excitation" and "detector" in allowed)
        return f"{value} needs the name of its option: write {option}={value}{other}."
    nearest = "" if value in allowed else did_you_mean(value, allowed)
    return f"{value!r} must read OPTION=VALUE.{nearest} The options are {', '.join(allowed)}."
