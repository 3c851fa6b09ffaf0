"""The x among the arguments of `solve`, or in its setup file."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from straggle.cli.beam_arguments import names_a_setup, typed_arguments
from straggle.cli.layer_arguments import head_and_options, typed_layers
from straggle.errors import InputError, collected_notes
from straggle.files.setup.reader import TypedSetup, read_document, typed_setup


class Unknown(NamedTuple):
    """An x, as in "x" or "x um"."""

    layer: int | None  # whose thickness it is; None for the beam's energy
    unit: str
    filled: Callable[[str], TypedSetup]  # the setup with this text in its place


def the_unknown(ion: str, energy: str | None, layers: list[str]) -> Unknown:
    found = list(
        _in_file(Path(ion)) if names_a_setup(ion, energy) else _in_words(ion, energy, layers)
    )
    if len(found) != 1:
        raise InputError(
            f"There must be one unknown, not {len(found)}. Write x for the beam's energy or for "
            "one layer's thickness, as in Ni:x; or xum to choose the answer's unit."
        )
    return found[0]


def _unit_of_x(value: object) -> str | None:
    found = re.fullmatch(r"\s*x\s*(.*)", value, re.IGNORECASE) if isinstance(value, str) else None
    return found[1] if found else None


def _in_words(ion: str, energy: str | None, layers: list[str]) -> Iterator[Unknown]:
    if (unit := _unit_of_x(energy)) is not None:
        yield Unknown(None, unit, lambda text: typed_arguments(ion, text, layers))
    for place, word in enumerate(layers):
        if (unit := _unit_of_x(_around_thickness(word)[1])) is not None:
            with collected_notes():  # a spreadsheet before it holds several layers
                known = [x for x in layers[:place] if _unit_of_x(_around_thickness(x)[1]) is None]
                index = len(typed_layers(known))
            yield Unknown(index, unit, partial(_with_thickness, ion, energy, layers, place))


def _around_thickness(word: str) -> tuple[str, str, list[str]]:
    """A layer's material, its thickness and its options."""
    head, options = head_and_options(word)
    material, _, thickness = head.rpartition(":")
    return material, thickness if material else "", options


def _with_thickness(
    ion: str, energy: str | None, layers: list[str], place: int, thickness: str
) -> TypedSetup:
    material, _, options = _around_thickness(layers[place])
    word = ":".join([material, thickness, *options])
    return typed_arguments(ion, energy, [*layers[:place], word, *layers[place + 1 :]])


def _in_file(path: Path) -> Iterator[Unknown]:
    document = read_document(path)
    top = {key.lower(): value for key, value in document.items()}
    layers = top.get("layers")
    tables: list[tuple[int | None, Any, str]] = [(None, top.get("beam"), "energy")]
    tables += [
        (i, x, "thickness") for i, x in enumerate(layers if isinstance(layers, list) else [])
    ]
    for index, table, wanted in tables:
        for key in table if isinstance(table, dict) else ():
            if key.lower() == wanted and (unit := _unit_of_x(table[key])) is not None:

                def filled(text: str, table: Any = table, key: str = key) -> TypedSetup:
                    table[key] = text
                    return typed_setup(document, str(path), path.parent)

                yield Unknown(index, unit, filled)
