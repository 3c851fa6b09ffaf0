"""The tables and keys of a setup, with errors and notes that say which field they concern."""

import reprlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeAlias

from straggle.errors import InputError, Note, checked_choice, collected_notes

# The keys that lead to a value, such as ("layers", 0, "thickness"). It is empty for the whole.
Field: TypeAlias = tuple[str | int, ...]

_KEYS_FOR_TABLES = {"beam", "materials", "layers", "model", "made_of", "units", "columns"}


class FieldNote(NamedTuple):
    """A warning, and the field that brought it up."""

    note: Note
    field: Field = ()


class FieldError(InputError):
    """An error whose message says where it is. `cause` is the same message without the place."""

    field: Field
    cause: str


class Source:
    """Where a setup comes from, and the notes that reading it has brought up."""

    def __init__(self, name: str = "") -> None:
        self.name = name
        self.notes: list[FieldNote] = []

    @contextmanager
    def at(self, *field: str | int) -> Iterator[None]:
        """Lay the errors and warnings of a block at this field, unless an inner block took them."""
        try:
            with collected_notes() as notes:
                yield
        except FieldError:
            raise
        except InputError as error:
            place = ", ".join(filter(None, (self.name, _table_name(field))))
            placed = FieldError(f"{place}: {error}" if place else str(error))
            placed.field, placed.cause = field, str(error)
            raise placed from None
        layer = _layer_index(field)
        self.notes += [FieldNote(note._replace(layer=layer), field) for note in notes]


def _layer_index(field: Field) -> int | None:
    match field:
        case ("layers", int(index), *_):
            return index
    return None


def _table_name(field: Field) -> str:
    match field:
        case ("layers", int(index), *_):
            return f"layer {index + 1}"
        case ("materials", name, *_):
            return f"[materials.{name}]"
        case ("beam" | "model" as table, *_):
            return f"[{table}]"
    return ""


def entries(table: object, required: Sequence[str], optional: Sequence[str]) -> dict[str, Any]:
    """A table's values under their keys in lower case, with none unknown and none missing."""
    allowed = (*required, *optional)
    if not isinstance(table, dict):
        raise InputError(
            f"Expected one table with the keys {', '.join(allowed)}, not {reprlib.repr(table)}."
        )
    found: dict[str, Any] = {}
    for typed, value in table.items():
        key = checked_choice("key", typed.lower(), allowed)
        if key in found:
            raise InputError(f"The key {key!r} is given twice.")
        found[key] = value if key in _KEYS_FOR_TABLES else single(key, value)
    for key in required:
        if key not in found:
            raise InputError(f"The key {key!r} is missing.")
    return found


def single(name: str, value: object) -> object:
    if not isinstance(value, str | int | float):
        raise InputError(f"{name} must be a single value, not {reprlib.repr(value)}.")
    return value


def keyword(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value
