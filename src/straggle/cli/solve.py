"""straggle solve"""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from straggle.cli.beam_arguments import IonOrFileArgument
from straggle.cli.columns import print_facts, print_materials
from straggle.cli.model_options import NO_OPTIONS, ModelOptions
from straggle.cli.printing import CsvFlag, JsonFlag, chosen_format, print_rows, say, say_wrapped
from straggle.errors import InputError, issue

if TYPE_CHECKING:
    from straggle.files.setup.reader import Setup
    from straggle.report.targets import TypedTarget


def solve(
    ion: IonOrFileArgument,
    energy: Annotated[str | None, typer.Argument(help="Its energy, or x.")] = None,
    layers: Annotated[
        list[str] | None, typer.Argument(help="The layers, as for loss. One thickness may be x.")
    ] = None,
    energy_out: Annotated[
        str | None, typer.Option(help="The energy wanted behind the stack; 0 for punch-through.")
    ] = None,
    loss: Annotated[str | None, typer.Option(help="The loss wanted in a layer.")] = None,
    let: Annotated[
        str | None, typer.Option(help="The LET wanted at a layer's back, such as 60MeV.cm2/mg.")
    ] = None,
    layer: Annotated[
        int | None,
        typer.Option(
            help="The layer of --loss or --let, counted from 1; else the last that is no vacuum."
        ),
    ] = None,
    model_options: ModelOptions = NO_OPTIONS,
    as_json: JsonFlag = False,
    as_csv: CsvFlag = False,
) -> None:
    """The thickness or beam energy for an exit energy, a loss or an LET.

    Write x for the unknown, also in a setup file. With a unit, as in xum or xMeV, the answer is in
    that unit. Every solution is given.

    Example: straggle solve alpha 5.486MeV Ni:x --energy-out 4.9MeV
    """
    from straggle.cli.unknowns import the_unknown
    from straggle.report.notes import ROUTINE, without
    from straggle.report.solution_report import UNITS, SolutionReport
    from straggle.report.targets import solution_text, solved

    form = chosen_format(as_json, as_csv)
    start, unknown = the_unknown(ion, energy, layers or [])
    model = model_options.model(start.setup.model)
    start = start.with_model(model)
    setup = start.setup
    target = _target(setup, layer, energy_out=energy_out, loss=loss, let=let)
    reports = []
    for value in solved(setup, unknown.layer, target):
        shown = solution_text(value, setup, unknown.layer, target, unknown.unit)
        if unknown.layer is None:
            typed = start.with_energy(value, shown)
        else:
            typed = start.with_path(unknown.layer, value, shown)
        reports.append(SolutionReport(typed, unknown.layer, target))
    start.issue_notes()
    for report in reports:
        issue(without(report.notes, ROUTINE) if form == "table" else report.notes)
    rows = [report.row() for report in reports]
    if form != "table":
        about = {"unknown_layer": unknown.layer, "target_layer": target.layer}
        units = {name: unit for name, unit in UNITS.items() if name in rows[0]}
        print_rows(rows, units, form, ion=str(setup.ion), model=asdict(model), **about)
        return
    say_wrapped(_heading(setup, start.energy, unknown.layer, target, len(reports)))
    facts = [report.facts() for report in reports]
    print_facts(*facts)
    if any(fact.doubts for own in facts for fact in own):
        say("\n* Sigma is only rough for this ion at this energy.")
    print_materials(each.material for each in setup.layers)


def _target(setup: "Setup", number: int | None, **options: Any) -> "TypedTarget":
    from straggle.inputs.checks import whole_number
    from straggle.report.targets import TypedTarget, last_matter

    given: list[Any] = [pair for pair in options.items() if pair[1] is not None]
    if len(given) != 1:
        raise InputError("Say what is wanted, with one of --energy-out, --loss and --let.")
    if number is None:
        number = last_matter(setup) + 1
    elif options["energy_out"] is not None:
        raise InputError("--energy-out is that behind the whole stack, so it takes no --layer.")
    ((quantity, typed),) = given
    return TypedTarget(quantity, typed, whole_number("--layer", number, 1, len(setup.layers)) - 1)


def _heading(
    setup: "Setup", energy: object, index: int | None, target: "TypedTarget", count: int
) -> str:
    from straggle.report.scales import typed_text

    if index is None:
        what = f"The energy of {setup.ion}"
    else:
        layer = setup.layers[index].material.name
        layer = f"layer {index + 1}, {layer}," if len(setup.layers) > 1 else layer
        what = f"{setup.ion} at {typed_text(energy, 'MeV/u')}: the thickness of {layer}"
    is_placed = target.quantity != "energy_out" and len(setup.layers) > 1
    place = f" in layer {target.layer + 1}" if is_placed else ""
    return f"{what} for {target.words}{place}" + (f" has {count} solutions" if count > 1 else "")
