"""straggle charges"""

from typing import Annotated

import typer

from straggle.cli.beam_arguments import (
    EnergyArgument,
    IonOrFileArgument,
    typed_arguments,
)
from straggle.cli.columns import print_columns, print_facts, print_materials
from straggle.cli.printing import (
    CsvFlag,
    ForceFlag,
    JsonFlag,
    chosen_format,
    print_rows,
    say_wrapped,
)
from straggle.cli.shared_options import PlotOption, check_outputs
from straggle.errors import warn


def charges(
    ion: IonOrFileArgument,
    energy: EnergyArgument = None,
    layers: Annotated[
        list[str] | None,
        typer.Argument(
            help="MATERIAL:THICKNESS for each layer, as for loss; or one material alone, for the "
            "equilibrium in it."
        ),
    ] = None,
    plot: PlotOption = None,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
    as_csv: CsvFlag = False,
) -> None:
    """The charge states behind a stack, with their rigidities.

    The ion enters with its own charge, which is that of the bare nucleus unless you name another.
    The plot shows the fractions against depth, to choose a stripper by.

    Example: straggle charges 238U73+ 400MeV/u Cu:200mg/cm2
    """
    from straggle.cli.layer_arguments import with_no_thickness
    from straggle.report.charge_report import UNITS, ChargeReport
    from straggle.report.entrance_charge import bare_remark
    from straggle.report.loss_text import title

    form = chosen_format(as_json, as_csv)
    check_outputs(plot=plot, force=force)
    bulk = with_no_thickness(layers[0]) if layers and len(layers) == 1 else None
    typed, equilibrium = typed_arguments(ion, energy, [bulk] if bulk else layers), bool(bulk)
    typed.issue_notes()
    report = ChargeReport(typed, equilibrium=equilibrium)
    if remark := bare_remark(typed, report.remembers):
        warn("bare-ion", remark)
    heading = title(typed, in_bulk=equilibrium)
    if plot:
        from straggle.cli.plots import plot_charts

        plot_charts([report.chart()], heading, plot, force=force)
    if form != "table":
        print_rows(report.rows(), UNITS, form, **report.about())
        return
    say_wrapped(heading + (", in equilibrium" if equilibrium else ""))
    print_columns([], report.columns())
    print_facts(report.facts())
    print_materials(layer.material for layer in typed.setup.layers)
