"""The one error and the one warning that straggle raises."""

import difflib
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from types import FrameType
from typing import NamedTuple

from straggle.note_codes import RESULTS

_PACKAGE = str(Path(__file__).with_name("_")).removesuffix("_")


class InputError(ValueError):
    """Impossible input. The message names the value, the cause and what is allowed."""

    __module__ = "straggle"


class ValidityWarning(UserWarning):
    """Possible input beyond the theory's reach. The message says what is missing.

    Attributes:
        code: A name for the cause, such as "slow-ion". It stays the same in later releases.
        layer: The index of the layer in which it arises; None if it concerns no single one.
    """

    __module__ = "straggle"
    code: str = ""
    layer: int | None = None


class Note(NamedTuple):
    """A warning as data. Its text is only for people."""

    code: str
    text: str
    layer: int | None = None

    @property
    def results(self) -> tuple[str, ...]:
        return RESULTS[self.code]


_collector: ContextVar[list[Note] | None] = ContextVar("collector", default=None)


def warn(code: str, text: str, layer: int | None = None) -> None:
    """Issue a ValidityWarning that points at the first caller outside this package."""
    notes = _collector.get()
    if notes is not None:
        notes.append(Note(code, text, layer))
        return
    frame: FrameType | None = sys._getframe(1)
    level = 2
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame = frame.f_back
        level += 1
    warning = ValidityWarning(text)
    warning.code = code
    warning.layer = layer
    warnings.warn(warning, stacklevel=level)


def issue(notes: Iterable[Note]) -> None:
    """Warn of each note once."""
    for note in dict.fromkeys(notes):
        warn(note.code, note.text, note.layer)


@contextmanager
def collected_notes() -> Iterator[list[Note]]:
    """Gather warnings in a list instead of issuing them. When the block ends, each is in it once.

    Unlike Python's warning filters, this concerns only the present thread.
    """
    notes: list[Note] = []
    token = _collector.set(notes)
    try:
        yield notes
    finally:
        _collector.reset(token)
        notes[:] = dict.fromkeys(notes)


@contextmanager
def notes_in_layer(index: int | None) -> Iterator[None]:
    """Give this layer to the warnings of a block that works on a part of the stack."""
    with collected_notes() as notes:
        yield
    issue(note._replace(layer=index) for note in notes)


@contextmanager
def ignored_notes() -> Iterator[None]:
    """Drop the warnings of a trial, whose values nobody sees."""
    with collected_notes():
        yield


def note_texts(notes: Iterable[Note]) -> list[str]:
    """Each text once, though it may arise in several layers."""
    return list(dict.fromkeys(note.text for note in notes))


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence, with a leading space, that offers the nearest known words; empty if none is."""
    spellings = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(word[:100].casefold(), spellings, n=3)
    if not nearest:
        return ""
    return f" Did you mean {' or '.join(repr(spellings[name]) for name in nearest)}?"


def checked_choice(name: str, value: object, allowed: Iterable[str]) -> str:
    """Return `value` if it is one of the allowed words."""
    words = list(allowed)
    if isinstance(value, str) and value in words:
        return value
    raise InputError(
        f"Unknown {name} {value!r}.{did_you_mean(str(value), words)} Allowed: {', '.join(words)}."
    )
