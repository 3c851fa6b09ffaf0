"""straggle sweep"""

import re
from dataclasses import asdict, replace
from typing import Annotated

import typer

from straggle.cli.beam_arguments import typed_stack
from straggle.cli.columns import print_columns, print_materials
from straggle.cli.grid import MAX_POINTS, energy_grid
from straggle.cli.model_options import NO_OPTIONS, ModelOptions
from straggle.cli.printing import (
    CsvFlag,
    ForceFlag,
    JsonFlag,
    chosen_format,
    print_rows,
    say,
    say_wrapped,
)
from straggle.cli.shared_options import (
    PlotOption,
    SigmaEnergyOption,
    check_outputs,
)
from straggle.errors import InputError, issue
from straggle.numerics.compiling import expect_much_work

_MANY_IONS = 6  # whose exact series take longer in the interpreter than Numba takes to load


def sweep(
    ions: Annotated[str, typer.Argument(help="The ions, with commas between them: p,d,t,3He,4He.")],
    energies: Annotated[
        str, typer.Argument(help="A list with commas, or START:STOP:STEP, as in 5MeV:100MeV:5MeV.")
    ],
    layers: Annotated[
        list[str], typer.Argument(help="The layers as for loss, a spreadsheet, or a setup file.")
    ],
    log: Annotated[
        bool, typer.Option("--log", help="Read the energies as START:STOP:POINTS, in equal ratios.")
    ] = False,
    sigma_energy: SigmaEnergyOption = None,
    plot: PlotOption = None,
    force: ForceFlag = False,
    model_options: ModelOptions = NO_OPTIONS,
    as_json: JsonFlag = False,
    as_csv: CsvFlag = False,
) -> None:
    """Each layer's loss, for several ions and a grid of energies.

    It also lists the punch-through energies. The plot is the Delta E-E diagram of the last two
    detectors or layers, or for one layer the exit energy.

    Example: straggle sweep p,d,t 5MeV:100MeV:5MeV Si:300um CsI:2cm --plot bands.png
    """
    from straggle.matter.cocktail import listed_ions
    from straggle.matter.ion import Ion
    from straggle.report.layer_table import layer_columns
    from straggle.report.sweep_report import SweepReport

    form = chosen_format(as_json, as_csv)
    check_outputs(plot=plot, force=force)
    typed = typed_stack(layers)
    model = model_options.model(typed.setup.model)
    typed = typed._replace(
        setup=replace(typed.setup, model=model), energy=re.split("[,:]", energies)[0]
    )
    grids: dict[Ion, list[float]] = {}
    for ion in listed_ions(ions):
        grids[ion] = energy_grid(ion, energies, log=log)
        if sum(map(len, grids.values())) * len(typed.setup.layers) > 5 * MAX_POINTS:
            raise InputError(
                f"Ions times energies times layers is over the limit of {5 * MAX_POINTS:,}."
            )
    if len(grids) >= _MANY_IONS:
        expect_much_work()
    report = SweepReport(typed, grids, sigma_energy)
    issue(report.notes)
    count = len(typed.setup.layers)
    heading = f"{', '.join(map(str, grids))} in {count} layer{'s' * (count > 1)}"
    if plot:
        from straggle.cli.plots import plot_charts

        plot_charts([report.chart()], heading, plot, force=force)
    if form != "table":
        print_rows(report.rows(), report.units, form, model=asdict(model), **report.about())
        return
    say_wrapped(heading)
    print_columns(*report.columns(digits=5 if log else 8))
    say("\nPunch-through: the incident energy from which an ion gets through each layer")
    print_columns(
        layer_columns(typed), report.punch_through_columns(), left=2 if typed.names else 1
    )
    print_materials(layer.material for layer in typed.setup.layers)
