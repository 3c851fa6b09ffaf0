"""Results that may be out of reach, without taking the others down."""

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

from straggle.errors import InputError, collected_notes, note_texts

Value = TypeVar("Value")


class Attempt(NamedTuple, Generic[Value]):
    """A value and the warnings about it; or None, and the reason."""

    value: Value | None
    doubts: tuple[str, ...]


def attempt(compute: Callable[[], Value]) -> Attempt[Value]:
    try:
        with collected_notes() as notes:
            value = compute()
    except InputError as error:
        return Attempt(None, (str(error),))
    return Attempt(value, tuple(note_texts(notes)))
