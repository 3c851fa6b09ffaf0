"""What text files and workbooks have in common: numbered rows of cells."""

from collections.abc import Collection, Iterator
from typing import NamedTuple, Protocol

from straggle.errors import InputError

PADDING = " \t\n\0\N{NO-BREAK SPACE}\N{IDEOGRAPHIC SPACE}\N{ZERO WIDTH SPACE}"


class Row(NamedTuple):
    """The line that a row starts on, counted from 1, and its cells without stray spaces."""

    line: int
    cells: list[str]


class Layout(NamedTuple):
    """What the header tells of the rows: how many cells each has, and which hold quantities."""

    width: int = 0
    quantities: Collection[int] = ()


class Sheet(Protocol):
    """One sheet of a workbook, or a text file as it reads with one choice of separator."""

    @property
    def name(self) -> str: ...

    @property
    def separator(self) -> str | None:
        """None for a workbook."""

    @property
    def fraction_read(self) -> float: ...

    @property
    def has_decimal_points(self) -> bool:
        """Whether that is plain without a look at the cells, since none can hold a comma."""

    def rows(self, layout: Layout) -> Iterator[Row]: ...


class UnreadableRow(InputError):
    """Text that cannot be split into cells, perhaps because the separator is another."""


def filled_width(cells: list[str]) -> int:
    return max((position for position, cell in enumerate(cells, 1) if cell), default=0)
