"""Tables of LQZ coefficients as CSV, one coefficient a row: Z,j,k,d,beta_mean."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import product

from straggle.errors import InputError, warn
from straggle.files.saving import csv_text
from straggle.files.tables.reader import Table, read_table
from straggle.files.tables.rows import Row
from straggle.files.titles import Titles
from straggle.scattering.inputs import MAX_CHARGE
from straggle.scattering.lqz import MAX_SIZE
from straggle.scattering.lqz_fit import LqzFit, fit_from_table
from straggle.scattering.lqz_forms import VARIANTS, Form

# lqz-best has other variables. Under its own column name it cannot pass for a plain table.
_PLAIN, _BEST = "d", "d_best"
# Far beyond any fit, and small enough that no sum over a table can overflow.
_LARGEST_COEFFICIENT = 1e100


def lqz_csv(fits: Iterable[LqzFit], method: str) -> str:
    """Fits by one method as CSV, with every digit."""
    header = ("Z", "j", "k", _BEST if VARIANTS[method].stretched else _PLAIN, "beta_mean")
    rows = [
        (charge_label(fit.z), j, k, d, fit.beta_mean)
        for fit in fits
        for j, row in enumerate(fit.coefficients.tolist(), fit.first_j)
        for k, d in enumerate(row, 1)
    ]
    return csv_text([header, *rows])


def charge_label(z: float) -> float:
    """92 for 92.0."""
    return int(z) if z.is_integer() else z


def read_lqz(path: str | os.PathLike[str], *, encoding: str | None = None) -> dict[float, LqzFit]:
    """The LQZ coefficients in a file, as {z: LqzFit}.

    The columns are Z, j, k, d and beta_mean, in any order, as `straggle fit --csv` writes them:
    d multiplies (1 − cos θ)^(j/2) (β − beta_mean)^(k−1) in the Mott ratio. If j starts at 1, a_0 is
    1. A column d_best in the place of d marks a table of `lqz-best`. Every Z must have the same
    complete table. The fits are taken to hold for β from 0.1 to 0.999. `encoding` is needed only
    for a legacy code page.
    """
    titles = Titles(("Z", "j", "k", "beta_mean"), (_PLAIN, _BEST))
    table = read_table(path, titles, encoding=encoding)
    column = _coefficient_column(table)
    blocks: dict[float, _Block] = {}
    for row in table.rows():
        z = _bounded(table, row, "Z", -MAX_CHARGE, MAX_CHARGE)
        if z not in blocks:
            blocks[z] = _Block(z, row.line, _bounded(table, row, "beta_mean", 0, 1))
        blocks[z].add(table, row, column)
    if not blocks:
        raise InputError(f"{table.place(table.header_line)}: no coefficients follow the header.")

    places = {place for block in blocks.values() for place in block.values}
    first_j = 0 if min(places)[0] == 0 else 1
    rows, columns = max(j for j, _ in places) + 1 - first_j, max(k for _, k in places)
    form = Form(first_j, rows, columns, stretched=column == _BEST)
    fits = {charge_label(z): block.as_fit(table, form) for z, block in blocks.items()}
    if form not in VARIANTS.values():
        warn(
            "doubtful-file",
            f"{table.name} has {_extent(form)}, which is the size of no known variant. "
            "Check that no rows are missing.",
        )
    return fits


@dataclass
class _Block:
    """The rows of one Z, by (j, k)."""

    z: float
    first_line: int
    beta_mean: float
    values: dict[tuple[int, int], float] = field(default_factory=dict)
    lines: dict[tuple[int, int], int] = field(default_factory=dict)

    def add(self, table: Table, row: Row, column: str) -> None:
        j = _index(table, row, "j", 1 if column == _BEST else 0)
        k = _index(table, row, "k", 1)
        if (j, k) in self.lines:
            raise InputError(
                f"{table.place(row.line)}: Z = {self.z:g}, j = {j}, k = {k} is given on line "
                f"{self.lines[j, k]} already."
            )
        if (beta_mean := table.number(row, "beta_mean")) != self.beta_mean:
            raise InputError(
                f"{table.place(row.line, 'beta_mean')}: {beta_mean} differs from {self.beta_mean} "
                f"on line {self.first_line}. All rows of one Z must share it."
            )
        self.values[j, k] = _bounded(
            table, row, column, -_LARGEST_COEFFICIENT, _LARGEST_COEFFICIENT
        )
        self.lines[j, k] = row.line

    def as_fit(self, table: Table, form: Form) -> LqzFit:
        rows = range(form.first_j, form.first_j + form.rows)
        places = list(product(rows, range(1, form.columns + 1)))
        line = self.first_line  # the neighbour of a gap
        for j, k in places:
            if (j, k) not in self.values:
                raise InputError(
                    f"{table.place(line)}: Z = {self.z:g} has no row for j = {j}, k = {k}. "
                    f"Every Z in this table needs {_extent(form)}."
                )
            line = self.lines[j, k]
        return fit_from_table(self.z, form, [self.values[p] for p in places], self.beta_mean)


def _coefficient_column(table: Table) -> str:
    place = table.place(table.header_line)
    present = [name for name in (_PLAIN, _BEST) if name in table.columns]
    if len(present) != 1:
        raise InputError(f"{place}: the header must name one column {_PLAIN}, or else {_BEST}.")
    for name, (_, unit) in table.columns.items():
        if unit not in ("", "1", "-", "j,k", "j, k"):
            raise InputError(f"{place}: {name} is a pure number, and cannot be in {unit!r}.")
    return present[0]


def _bounded(table: Table, row: Row, column: str, low: float, high: float) -> float:
    value = table.number(row, column)
    if not low <= value <= high:
        raise InputError(
            f"{table.place(row.line, column)}: {value:.12g} must be from {low:g} to {high:g}."
        )
    return value


def _index(table: Table, row: Row, column: str, low: int) -> int:
    value = _bounded(table, row, column, low, MAX_SIZE)
    if not value.is_integer():
        raise InputError(f"{table.place(row.line, column)}: {value:.12g} must be a whole number.")
    return int(value)


def _extent(form: Form) -> str:
    return f"j from {form.first_j} to {form.first_j + form.rows - 1} and k from 1 to {form.columns}"
