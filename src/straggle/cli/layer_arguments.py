"""Layers and materials as words of the command: spelt out, or in a file."""

import os
import re
from pathlib import Path

from straggle.errors import InputError
from straggle.files.bare_numbers import warn_of_bare_numbers
from straggle.files.layer_options import LAYER_OPTIONS, TypedLayer, typed_layer
from straggle.files.spelling import parse_layer, parse_material, read_options
from straggle.files.stopping.reader import TABLE_OPTIONS, typed_table
from straggle.matter.material import Material
from straggle.report.attempts import attempt
from straggle.transport.beam import MAX_LAYERS

_STACKS = ".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods"
_TABLES = ".txt", ".dat", ".srim", ".lise"


def typed_layers(words: list[str]) -> list[TypedLayer]:
    """A file with no thickness is a stack, and one with a thickness is a stopping table."""
    layers = []
    for word in words:
        head, options = head_and_options(word)
        name, _, thickness = head.rpartition(":")
        if _is_file(name):
            given = read_options(word, options, (*TABLE_OPTIONS, *LAYER_OPTIONS))
            layers.append(typed_layer(typed_table(Path(name), given), thickness, given))
        elif _is_file(word):
            from straggle.files.stack_table import read_stack  # which is slow to import

            layers += read_stack(Path(word))
        else:
            layers.append(parse_layer(word))
    if len(layers) > MAX_LAYERS:
        raise InputError(f"There are {len(layers)} layers; the limit is {MAX_LAYERS}.")
    return layers


def material_argument(text: str) -> Material:
    """The material that a name with its options spells, or that of a stopping table's file."""
    name, options = head_and_options(text)
    if not _is_file(name):
        return parse_material(text)
    given = read_options(text, options, TABLE_OPTIONS)
    material = typed_table(Path(name), given)
    warn_of_bare_numbers(given)
    return material


def with_no_thickness(text: str) -> str | None:
    """A layer of no thickness, if `text` is a material alone."""
    head, options = head_and_options(text)
    if head.casefold() == "vacuum":
        raise InputError("A vacuum changes no charge, so it has no equilibrium; name a material.")
    if text.lower().endswith((*_STACKS, ".toml")):
        return None
    is_material = ":" not in head or _is_name(head) or _is_file(head)
    return ":".join([head, "0", *options]) if is_material else None


def head_and_options(text: str) -> tuple[str, list[str]]:
    """What comes before the first :OPTION=VALUE, and the options."""
    head, *options = re.split(r":(?=\w+=|detector(?::|$))", text)
    return head, options


def _is_name(text: str) -> bool:
    return attempt(lambda: parse_material(text)).value is not None


def _is_file(text: str) -> bool:
    """A file that happens to be called Al does not take the place of aluminium."""
    looks_like_one = text.lower().endswith(_STACKS + _TABLES) and "=" not in text
    # Unlike Path.is_file, this takes an overlong name for no file.
    return looks_like_one or (os.path.isfile(text) and not _is_name(text))  # noqa: PTH113
