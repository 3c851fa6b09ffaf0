"""The paper's twelve tables, computed and set beside the printed values."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from straggle.files.saving import csv_text
from straggle.paper import printed
from straggle.paper.comparison import COEFFICIENT, DIGITS, FIT_ERROR, Comparison, compare
from straggle.paper.quantities import Fits, delta, x_of
from straggle.scattering.lqz import fit_lqz

PAPER_TERMS = 3000
NAMES = (*"123456789", "B1", "B2", "B3")
X_ERROR, RATIO_ERROR = "mean_x_error (%)", "mean_ratio_error (%)"


class PaperTable(NamedTuple):
    """`across` is the column whose values the report lays side by side."""

    title: str
    across: str
    entries: list[Comparison]

    def csv(self) -> str:
        header = [*self.entries[0].about, "printed", "ours", "verdict", "note"]
        rows = ([*entry.about.values(), *entry[1:]] for entry in self.entries)
        return csv_text([header, *rows])


def compute_table(name: str, fits: Fits) -> PaperTable:
    match name:
        case "1":
            return PaperTable(f"δ from {PAPER_TERMS} terms", "method", list(_series(1)))
        case "2":
            return PaperTable(f"X from {PAPER_TERMS} terms", "method", list(_series(-1)))
        case "3":
            return PaperTable("errors of LQZ", "quantity", list(_table_3(fits)))
        case "4":
            return PaperTable("⟨|δX|⟩ of LQZ, LQZm2 and LQZm3", "method", list(_table_4(fits)))
        case "6":
            return PaperTable("errors of the shortened fits", "quantity", list(_table_6(fits)))
        case "9":
            return PaperTable("errors of the shortened fits", "quantity", list(_table_9(fits)))
        case "B3":
            row = _row(fits, RATIO_ERROR, 112, printed.FULL_METHODS, printed.TABLE_B3)
            return PaperTable("⟨ER⟩ for Z = 112", "method", list(row))
    return PaperTable("coefficients d(j, k)", "k", list(_coefficients(name)))


def _series(sign: int) -> Iterator[Comparison]:
    """Table 1 gives δ for positive charges, and Table 2 gives X for their negatives."""
    name, quantity, rows = (
        ("delta", delta, printed.TABLE_1) if sign > 0 else ("X", x_of, printed.TABLE_2)
    )
    for (charge, beta), text in zip(printed.SERIES_POINTS, chain(*rows), strict=True):
        z = sign * charge
        limit = float(quantity(z, beta))
        for method in ("lindhard-sorensen", "voskresenskaya"):
            yield compare(
                {"quantity": name, "Z": z, "beta": beta, "limit": limit, "method": method},
                text,
                float(quantity(z, beta, method, PAPER_TERMS)),
                DIGITS,
                note="" if DIGITS.admits(text, limit) else "not converged",
            )


def _table_3(fits: Fits) -> Iterator[Comparison]:
    rows = [(sign, quantity) for sign in (1, -1) for quantity in (X_ERROR, RATIO_ERROR)]
    for (sign, quantity), texts in zip(rows, printed.TABLE_3, strict=True):
        for z, text in zip(printed.CHARGES, texts, strict=True):
            yield _error(fits, quantity, sign * z, "lqz", text)


def _table_4(fits: Fits) -> Iterator[Comparison]:
    for method, texts in zip(printed.FULL_METHODS, printed.TABLE_4, strict=True):
        for z, text in zip(printed.CHARGES, texts, strict=True):
            heading = "lqz-m2" if method == "lqz" and z >= 75 else method
            yield _error(fits, X_ERROR, z, method, text, heading)


def _table_6(fits: Fits) -> Iterator[Comparison]:
    yield from _row(fits, RATIO_ERROR, -118, printed.ER_METHODS, printed.TABLE_6_ER)
    yield from _row(fits, X_ERROR, -118, printed.X_METHODS, printed.TABLE_6_X)


def _table_9(fits: Fits) -> Iterator[Comparison]:
    for quantity, methods, headings, rows in (
        (RATIO_ERROR, printed.TABLE_9_ER_METHODS, printed.TABLE_9_ER_HEADINGS, printed.TABLE_9_ER),
        (X_ERROR, printed.TABLE_9_X_METHODS, printed.TABLE_9_X_HEADINGS, printed.TABLE_9_X),
    ):
        for z, texts in zip((-60, -118), rows, strict=True):
            for method, heading, text in zip(methods, headings, texts, strict=True):
                meant = (
                    printed.TABLE_9_X_MISPRINTS.get((z, method)) if quantity == X_ERROR else None
                )
                yield _error(fits, quantity, z, method, text, heading, meant)


def _row(
    fits: Fits, quantity: str, z: int, methods: Sequence[str], texts: Sequence[str]
) -> Iterator[Comparison]:
    for method, text in zip(methods, texts, strict=True):
        yield _error(fits, quantity, z, method, text)


def _error(
    fits: Fits,
    quantity: str,
    z: int,
    method: str,
    text: str,
    heading: str | None = None,
    meant: str | None = None,
) -> Comparison:
    return compare(
        {"quantity": quantity, "Z": z, "method": method},
        text,
        fits.x_error(z, method) if quantity == X_ERROR else fits.ratio_error(z, method),
        FIT_ERROR,
        meant=meant,
        heading=None if heading == method else heading,
        note="refit" if method == "lqz" and fits.lqz_is_refit else "",
    )


def _coefficients(name: str) -> Iterator[Comparison]:
    z, tables = printed.COEFFICIENTS[name]
    for method, rows in tables.items():
        ours = fit_lqz(z, method).coefficients
        for j, texts in enumerate(rows, 1):
            for k, text in enumerate(texts, 1):
                yield compare(
                    {"Z": z, "method": method, "j": j, "k": k},
                    text,
                    float(ours[j - 1, k - 1]),
                    COEFFICIENT,
                    meant=printed.COEFFICIENT_MISPRINTS.get((name, method, j, k)),
                )
