"""The report, in Markdown: every printed value beside ours."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from straggle.paper.comparison import TOLERANCES, Comparison, Verdict
from straggle.paper.numbered_tables import PaperTable
from straggle.paper.printed import COEFFICIENTS, LABEL_MISPRINTS
from straggle.paper.quantities import gaps_to_refit, printed_fit

_OPENING = """\
# The paper, recomputed

P. B. Kats, A. V. Kudravets, A. S. Rymasheuskaya and O. O. Voskresenskaya, "Some Approaches to the
Energy-Loss Straggling Calculation". The CSV files hold our values with every digit.

The paper does not list its 26 speeds. Ours are inferred from their printed mean and from the
printed errors: 0.10, 0.15, …, 0.95, 0.97, 0.98, 0.99, 0.995, 0.996, 0.997, 0.998 and 0.999.
The paper's computing times are not compared, and its figures are redrawn but not measured."""

_REFIT = """\
**The plain LQZ rows are refits** on these speeds. The paper used the published coefficients of
Boschini et al., so most of these rows differ, and so may the claims that rest on them. Supply that
table with `--coefficients FILE` to compare like with like."""
_SUPPLIED = "The plain LQZ rows use the coefficients supplied with `--coefficients`."


def report(
    tables: Mapping[str, PaperTable], claims: list[Comparison], *, lqz_is_refit: bool
) -> str:
    parts = {f"Table {name}": table.entries for name, table in tables.items()} | {"Text": claims}
    sections = [
        _OPENING,
        _REFIT if lqz_is_refit else _SUPPLIED,
        "## Tolerances",
        _grid(["for", "tolerance"], (tolerance[:2] for tolerance in TOLERANCES)),
        "A value that rounds to the printed one always agrees. A known misprint counts as such "
        "only if our value agrees with the corrected one.",
        "## Summary",
        _grid(["part", *Verdict], ([name, *_counts(part)] for name, part in parts.items())),
        "## Differences",
        *_differences(parts),
        "## Claims in the text",
        _grid(
            ["where", "claim", "printed", "ours", "verdict", "note"],
            ([*c.about.values(), c.printed, c.ours, _marked(c.verdict), c.note] for c in claims),
        ),
        "## Misprinted labels",
        _grid(["where", "printed", "meant"], LABEL_MISPRINTS),
        "## Tables",
        "Each cell is printed / ours, and agrees unless it is marked. In Tables 1 and 2, `limit` "
        "is the series summed to its end; where it is outside the tolerance, the printed sum is "
        "marked as not converged.",
    ]
    for name, table in tables.items():
        sections += [f"### Table {name}: {table.title}", _side_by_side(table)]
    return "\n\n".join(sections) + "\n"


def _counts(entries: Iterable[Comparison]) -> list[int]:
    counts = Counter(entry.verdict for entry in entries)
    return [counts[verdict] for verdict in Verdict]


def _differences(parts: Mapping[str, list[Comparison]]) -> list[str]:
    unexplained, refits, coefficients = [], 0, 0
    for name, entries in parts.items():
        for entry in entries:
            if entry.verdict is not Verdict.DIFFERS:
                continue
            if "k" in entry.about:
                coefficients += 1
            elif "refit" in _subject(entry) + entry.note:
                refits += 1
            else:
                unexplained.append([name, _subject(entry), entry.printed, entry.ours, entry.note])
    gaps = [
        [name, method, *(f"{gap:.1e}" for gap in gaps_to_refit(printed_fit(name, method)))]
        for name, (_, grids) in COEFFICIENTS.items()
        for method in grids
    ]
    return [
        "These are unexplained, unless the note gives a cause:",
        _grid(["part", "value", "printed", "ours", "note"], unexplained),
        *([f"Another {refits}, marked below, rest on a refit of plain LQZ."] if refits else []),
        f"{coefficients} coefficients differ too, and are marked below. Coefficients are "
        "ill-conditioned, so the curves say more. These are the largest gaps between the printed "
        "polynomials, with their misprints corrected, and ours:",
        _grid(["table", "method", "in X", "in R"], gaps),
    ]


def _subject(entry: Comparison) -> str:
    named = (f"Z = {value}" if key == "Z" else str(value) for key, value in entry.about.items())
    return ", ".join(named)


def _side_by_side(table: PaperTable) -> str:
    keys = [key for key in table.entries[0].about if key != table.across]
    columns = list(dict.fromkeys(entry.about[table.across] for entry in table.entries))
    rows: dict[tuple[object, ...], dict[object, str]] = {}
    for entry in table.entries:
        remarks = [_marked(entry.verdict) * (entry.verdict is not Verdict.AGREES), entry.note]
        cell = ", ".join(filter(None, [f"{entry.printed} / {_text(entry.ours)}", *remarks]))
        row = rows.setdefault(tuple(entry.about[key] for key in keys), {})
        row[entry.about[table.across]] = cell
    titles = (f"k = {column}" if table.across == "k" else column for column in columns)
    body = ([*key, *(row.get(column, "") for column in columns)] for key, row in rows.items())
    return _grid([*keys, *titles], body)


def _marked(verdict: Verdict) -> str:
    return verdict if verdict is Verdict.AGREES else f"**{verdict}**"


def _grid(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    lines = (" | ".join(map(_text, row)) for row in (header, ["---"] * len(header), *rows))
    return "\n".join(f"| {line} |" for line in lines)


def _text(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value).replace("|", r"\|")
