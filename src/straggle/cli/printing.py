"""Print results as a table, JSON or CSV, and notes and progress on standard error."""

import json
import re
import sys
import textwrap
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias

import typer

from straggle.errors import InputError, ValidityWarning
from straggle.files.saving import csv_text, titled

if TYPE_CHECKING:
    from rich.progress import Progress

Format: TypeAlias = Literal["table", "json", "csv"]
Row: TypeAlias = Mapping[str, Any]

JsonFlag = Annotated[bool, typer.Option("--json", help="Print JSON.")]
CsvFlag = Annotated[bool, typer.Option("--csv", help="Print CSV.")]
ForceFlag = Annotated[bool, typer.Option("--force", help="Replace files that exist.")]

WIDTH = 80

# A number stays with its unit, and with the symbol before it; so does "by mass".
_NO_BREAK = re.compile(r"(?<=\d) (?=[a-zA-Z%])|(?<=[\w=]) (?=[\d=])|(?<=\bby) | (?=\*)")
# Control characters in a user's text would otherwise drive the terminal.
_VISIBLE = {code: f"\\x{code:02x}" for code in (*range(10), *range(11, 32), *range(127, 160))}


def chosen_format(as_json: bool, as_csv: bool) -> Format:
    if as_json and as_csv:
        raise InputError("Give --json or --csv, not both.")
    return "json" if as_json else "csv" if as_csv else "table"


def say(text: str = "") -> None:
    """Print a line of the result, as typed."""
    print(text.translate(_VISIBLE))


def say_wrapped(text: str, first: str = "") -> None:
    """Print `text` after `first`, and what does not fit the line beneath its own start."""
    say(_wrapped(text, first, " " * len(first)))


def _wrapped(text: str, first: str, later: str) -> str:
    joined = _NO_BREAK.sub("\N{NO-BREAK SPACE}", text.translate(_VISIBLE))
    lines = textwrap.TextWrapper(WIDTH, first, later, break_on_hyphens=False).fill(joined)
    return lines.replace("\N{NO-BREAK SPACE}", " ")


def note(text: str) -> None:
    """Print on standard error: wrapped for a person, and in one line for a log."""
    if sys.stderr.isatty():
        text = _wrapped(text, "", "  ")
    print(text.translate(_VISIBLE), file=sys.stderr)


def note_at_the_end(text: str) -> None:
    """Print it once, among the library's warnings, after the answer."""
    warnings.warn(text, ValidityWarning, stacklevel=2)


def print_json(document: object) -> None:
    """Print JSON in ASCII, which is valid whatever the console's encoding."""
    print(json.dumps(document, indent=2, allow_nan=False))


def print_csv(rows: Sequence[Row], units: Mapping[str, str]) -> None:
    """Rows that share their keys, with each unit in the header: `loss (MeV)`."""
    sys.stdout.write(csv_text(titled(rows, units)))


def print_table(rows: Sequence[Row], units: Mapping[str, str]) -> None:
    """Rows that share their keys, aligned under two header lines: names and units."""
    columns = []
    for key in rows[0]:
        unit = [units.get(key, "")] if units.keys() & rows[0].keys() else []
        cells = [key, *unit, *(_cell(row[key]) for row in rows)]
        width = max(map(len, cells))
        align = str.ljust if isinstance(rows[0][key], str) else str.rjust
        columns.append([align(cell, width) for cell in cells])
    for line in zip(*columns, strict=True):
        say("  ".join(line).rstrip())


def print_rows(rows: Sequence[Row], units: Mapping[str, str], form: Format, **about: Any) -> None:
    """Rows in the chosen format. JSON holds `about`, then `rows` and `units`."""
    if form == "json":
        print_json({**about, "rows": rows, "units": units})
    elif form == "csv":
        print_csv(rows, units)
    else:
        print_table(rows, units)


def _cell(value: object) -> str:
    if value is None:
        return "-"
    return f"{value:.7g}" if isinstance(value, float) else str(value)


@contextmanager
def progress_bar() -> Iterator["Progress"]:
    """A progress display on standard error, shown only on a terminal and gone when done."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True, markup=False)
    console.quiet = not console.is_terminal  # some versions of Rich would leave an empty line
    with Progress(
        console=console, transient=True, redirect_stdout=False, disable=console.quiet
    ) as progress:
        yield progress
