"""An array of ions, one for each event, held as a few species and an index."""

import reprlib
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from straggle.errors import InputError, ignored_notes
from straggle.inputs.checks import Array
from straggle.inputs.missing import with_nulls_masked
from straggle.matter.ion import Ion, as_ion

Ions: TypeAlias = Ion | str | Sequence[Ion | str] | ArrayLike


class Cocktail:
    """`which` has the index in `species` for each event, and is masked where the ions were."""

    def __init__(self, ions: Any) -> None:
        is_flat_list = isinstance(ions, list | tuple) and not (ions and np.ndim(ions[0]))
        array = None if is_flat_list else np.asanyarray(ions)
        items = ions if array is None else np.ma.compressed(array).tolist()
        try:
            names = dict.fromkeys(items)
        except TypeError:
            raise InputError(f"The ions {reprlib.repr(ions)} do not form an array.") from None
        species: dict[Ion, int] = {}
        for name in names:
            names[name] = species.setdefault(_named(name, items), len(species))
        # NumPy sorts the smallest integers in linear time.
        kind = np.uint16 if len(species) <= 2**16 else np.intp
        which = np.fromiter(map(names.__getitem__, items), kind, len(items))
        if isinstance(array, np.ma.MaskedArray):
            known, which = which, np.ma.masked_array(np.zeros(array.shape, kind), array.mask.copy())
            which.data[~np.ma.getmaskarray(array)] = known
        self.species = tuple(species)
        self.which: NDArray[Any] = which if array is None else which.reshape(array.shape)

    @cached_property
    def mass(self) -> Array:
        return self._each("mass")

    @cached_property
    def charge(self) -> Array:
        return self._each("charge")

    @cached_property
    def mass_number(self) -> Array:
        return self._each("mass_number")

    def _each(self, attribute: str) -> Array:
        values = [getattr(ion, attribute) for ion in self.species] or [1]
        return np.asarray(np.array(values, float)[np.ma.getdata(self.which)])


def _named(name: Any, items: list[Any]) -> Ion:
    try:
        return as_ion(name)
    except InputError as error:
        raise InputError(f"ion[{items.index(name)}]: {error}") from None


def as_ions(ions: Any) -> Ion | Cocktail:
    """One ion, or the cocktail that a list or an array of them makes."""
    if isinstance(ions, (Ion, str)):
        return as_ion(ions)
    ions = with_nulls_masked(ions)
    is_array = isinstance(ions, list | tuple) or hasattr(ions, "shape")
    return Cocktail(ions) if is_array else as_ion(ions)


def species_of(ions: Ion | Cocktail) -> tuple[Ion, ...]:
    return (ions,) if isinstance(ions, Ion) else ions.species


def ion_names(text: str) -> list[str]:
    """The names in a list with commas, which may end in one. Or spaces alone part them."""
    names = [name.strip() for name in text.strip().removesuffix(",").split(",")]
    if len(names) == 1 and len(words := names[0].split()) > 1 and not _is_one_ion(names[0]):
        return words
    return names


def _is_one_ion(name: str) -> bool:
    """A name may have spaces of its own, as in "12C 6+"."""
    with ignored_notes():
        try:
            Ion(name)
        except InputError:
            return False
    return True


def listed_ions(text: str) -> list[Ion]:
    """From a text such as "p, d, t"."""
    ions = [Ion(name) for name in ion_names(text)]
    if repeated := [ion for ion, count in Counter(ions).items() if count > 1]:
        raise InputError(f"{repeated[0]} is listed twice in {text!r}.")
    return ions
