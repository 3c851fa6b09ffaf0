"""How an answer shows a warning: as a star beside a number, or as a note that names layers."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from straggle.errors import Note, note_texts
from straggle.files.setup.fields import FieldNote
from straggle.note_codes import MEAN

# These are so common that a short answer has only their star.
ROUTINE = frozenset({"slow-spread", "exchange-spread"})


def doubts_about(notes: Iterable[Note], *results: str, up_to: int | None = None) -> tuple[str, ...]:
    """The texts behind the star of a number that is one of these results.

    If it is the result in the layer `up_to`, what happens behind that does not count. A doubt about
    the mean would star every number, so it stars none and is always spelt out.
    """
    relevant = (
        note
        for note in notes
        if MEAN not in note.results and any(result in note.results for result in results)
        if up_to is None or note.layer is None or note.layer <= up_to
    )
    return tuple(note_texts(relevant))


def placed(notes: Iterable[Note], layers_with_loss: int) -> list[FieldNote]:
    """Each text once. One that only some of the layers bring up starts with their numbers."""
    by_text: dict[str, list[Note]] = {}
    for note in notes:
        by_text.setdefault(note.text, []).append(note)
    found = []
    for text, alike in by_text.items():
        indices = sorted({note.layer for note in alike if note.layer is not None})
        if 0 < len(indices) < layers_with_loss:
            named = alike[0]._replace(text=f"{_layer_numbers(indices)}: {text}")
            found.append(FieldNote(named, ("layers", indices[0])))
        else:
            found.append(FieldNote(alike[0]))
    return found


def without(notes: Iterable[Note], codes: Collection[str]) -> list[Note]:
    return [note for note in notes if note.code not in codes]


def note_document(note: Note) -> dict[str, Any]:
    """For JSON."""
    return {
        "code": note.code,
        "layer": note.layer,
        "results": list(note.results),
        "text": note.text,
    }


def _layer_numbers(indices: Sequence[int]) -> str:
    first = indices[0] + 1
    last = indices[-1] + 1
    if first == last:
        return f"Layer {first}"
    if last - first == len(indices) - 1 > 1:
        return f"Layers {first} to {last}"
    return f"Layers {', '.join(str(index + 1) for index in indices[:-1])} and {last}"
