"""What a stopping table holds, before it is made into a material."""

from typing import NamedTuple

import numpy as np

from straggle.errors import InputError
from straggle.files.numerals import decimal_mark, plain_numbers, read_number
from straggle.files.stopping.titles import Title
from straggle.inputs.checks import Array

NUMBER = r"[-+]?[.,]?[0-9][0-9.,]*(?:[eE][-+]?[0-9]+)?"


class StoppingText(NamedTuple):
    """What a file says, in its own terms. What it does not say is empty."""

    lines: list[int]  # of each row
    cells: list[list[str]]
    titles: list[Title]
    ion: str = ""  # a name; or an element's, if there is an `ion_mass`
    ion_mass: float = 0.0
    material: str = ""
    elements: tuple[str, ...] = ()
    is_gas: bool | None = None
    density: float = 0.0
    has_row_units: bool = False

    def columns(self, places: list[int]) -> Array:
        """The numbers in these columns. The others may hold anything."""
        cells = [row[place] for row in self.cells for place in places]
        if (values := plain_numbers(cells, lambda mark: mark == ".")) is None:
            marks, values = {decimal_mark(cell) for cell in cells} - {None} or {"."}, []
            for index, cell in enumerate(cells):
                try:
                    value, rest = read_number(cell, lambda mark: marks == {mark})
                    if rest:
                        raise InputError(f"{cell[:40]!r} is not a bare number.")
                except InputError as error:
                    raise InputError(f"line {self.lines[index // len(places)]}: {error}") from None
                values.append(value)
        return np.array(values).reshape(-1, len(places)).T
