"""The x among the arguments of `solve`, or in its setup file."""

import re
from pathlib import Path
from typing import Any, NamedTuple

from straggle.cli.beam_arguments import names_a_setup, typed_arguments
from straggle.cli.layer_arguments import head_and_options, typed_layers
from straggle.errors import InputError, ignored_notes
from straggle.files.setup.reader import TypedSetup, read_document, typed_setup
from straggle.report.targets import ANY_ENERGY, ANY_THICKNESS


class Unknown(NamedTuple):
    """An x, as in "x" or "x um"."""

    layer: int | None  # whose thickness it is; None for the beam's energy
    unit: str


def the_unknown(ion: str, energy: str | None, layers: list[str]) -> tuple[TypedSetup, Unknown]:
    """The setup with a stand-in for the x, and where that is."""
    if names_a_setup(ion, energy):
        path = Path(ion)
        document = read_document(path)
        unknown = _only(_fill_file(document))
        return typed_setup(document, str(path), path.parent), unknown

    found = []
    if (unit := _unit_of_x(energy)) is not None:
        found.append(Unknown(None, unit))
        energy = ANY_ENERGY
    words = list(layers)
    for place, word in enumerate(layers):
        head, options = head_and_options(word)
        material, _, thickness = head.rpartition(":")
        if material and (unit := _unit_of_x(thickness)) is not None:
            with ignored_notes():  # a spreadsheet before it holds several layers
                found.append(Unknown(len(typed_layers(words[:place])), unit))
            words[place] = ":".join([material, ANY_THICKNESS, *options])
    unknown = _only(found)
    return typed_arguments(ion, energy, words), unknown


def _only(found: list[Unknown]) -> Unknown:
    if len(found) != 1:
        raise InputError(
            f"There must be one unknown, not {len(found)}. Write x for the beam's energy or for "
            "one layer's thickness, as in Ni:x; or xum to choose the answer's unit."
        )
    return found[0]


def _unit_of_x(value: object) -> str | None:
    found = re.fullmatch(r"\s*x\s*(.*)", value, re.IGNORECASE) if isinstance(value, str) else None
    return found[1] if found else None


def _fill_file(document: dict[str, Any]) -> list[Unknown]:
    """Put a stand-in in the place of each x."""
    top = {key.lower(): value for key, value in document.items()}
    layers = top.get("layers")
    tables: list[tuple[int | None, Any]] = [(None, top.get("beam"))]
    tables += enumerate(layers if isinstance(layers, list) else [])
    found = []
    for index, table in tables:
        wanted = "energy" if index is None else "thickness"
        for key in table if isinstance(table, dict) else ():
            if key.lower() == wanted and (unit := _unit_of_x(table[key])) is not None:
                found.append(Unknown(index, unit))
                table[key] = ANY_ENERGY if index is None else ANY_THICKNESS
    return found
