"""straggle solve"""

from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from straggle.cli.beam_arguments import IonOrFileArgument
from straggle.cli.columns import print_facts, print_materials
from straggle.cli.printing import CsvFlag, JsonFlag, chosen_format, print_rows, say, say_wrapped
from straggle.cli.shared_options import (
    BindingOption,
    ChargeOption,
    ExchangeOption,
    NucleusOption,
    RadiationOption,
    StragglingOption,
    chosen_model,
)
from straggle.errors import InputError, RoughSpread, collected_notes, warn

if TYPE_CHECKING:
    from straggle.files.setup.reader import Setup
    from straggle.report.solving import Target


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
    straggling: StragglingOption = None,
    nucleus: NucleusOption = None,
    charge: ChargeOption = None,
    binding: BindingOption = None,
    exchange: ExchangeOption = None,
    radiation: RadiationOption = None,
    as_json: JsonFlag = False,
    as_csv: CsvFlag = False,
) -> None:
    """The thickness or beam energy for an exit energy, a loss or an LET.

    Write x for the unknown, also in a setup file. With a unit, as in xum or xMeV, the answer is in
    that unit. Every solution is given.

    Example: straggle solve alpha 5.486MeV Ni:x --energy-out 4.9MeV
    """
    from straggle.cli.unknowns import the_unknown
    from straggle.report.solution_report import UNITS, SolutionReport
    from straggle.report.solving import ANY_ENERGY, ANY_THICKNESS, solution_text, solutions
    from straggle.transport.validity import MISLEADING

    form = chosen_format(as_json, as_csv)
    unknown = the_unknown(ion, energy, layers or [])
    start = unknown.filled(ANY_ENERGY if unknown.layer is None else ANY_THICKNESS)
    model = chosen_model(
        straggling, nucleus, charge, binding, exchange, radiation, start.setup.model
    )
    setup = replace(start.setup, model=model)
    target = _target(setup, layer, energy_out=energy_out, loss=loss, let=let)
    reports = []
    with collected_notes() as notes:
        for value in solutions(setup, unknown.layer, target):
            typed = unknown.filled(solution_text(value, setup, unknown.layer, target, unknown.unit))
            typed = typed._replace(setup=replace(typed.setup, model=model))
            reports.append(SolutionReport(typed, unknown.layer, target))
        rows, facts = [x.row() for x in reports], [x.facts() for x in reports]
    for text in *(note.text for note in start.notes), *notes:
        is_at_rest = text == MISLEADING and rows[0]["energy_out"] < 1e-4 * rows[0]["energy_in"]
        if not (is_at_rest or (form == "table" and isinstance(text, RoughSpread))):
            warn(text)
    if form != "table":
        about = {"unknown_layer": unknown.layer, "target_layer": target.layer}
        units = {name: unit for name, unit in UNITS.items() if name in rows[0]}
        print_rows(rows, units, form, ion=str(setup.ion), model=asdict(model), **about)
        return
    say_wrapped(_heading(setup, start.energy, unknown.layer, target, len(reports)))
    if rough := tuple(text for text in notes if isinstance(text, RoughSpread)):
        facts = [[x._replace(doubts=rough * ("sigma" in x.detail)) for x in own] for own in facts]
    print_facts(*facts)
    if any(fact.doubts for own in facts for fact in own):
        say("\n* Sigma is only rough for this ion at this energy.")
    print_materials(each.material for each in setup.layers)


def _target(setup: "Setup", number: int | None, **options: Any) -> "Target":
    from straggle.inputs.checks import whole_number
    from straggle.report.solving import Target, last_matter

    given: list[Any] = [pair for pair in options.items() if pair[1] is not None]
    if len(given) != 1:
        raise InputError("Say what is wanted, with one of --energy-out, --loss and --let.")
    if number is None:
        number = last_matter(setup) + 1
    elif options["energy_out"] is not None:
        raise InputError("--energy-out is that behind the whole stack, so it takes no --layer.")
    ((quantity, typed),) = given
    return Target(quantity, typed, whole_number("--layer", number, 1, len(setup.layers)) - 1)


def _heading(
    setup: "Setup", energy: object, index: int | None, target: "Target", count: int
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
