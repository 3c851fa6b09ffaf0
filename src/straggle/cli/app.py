"""The table of commands. Each imports the library only when it runs, to keep --help quick."""

import re
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from straggle import __version__
from straggle.cli.batch import batch
from straggle.cli.charges import charges
from straggle.cli.factor import factor
from straggle.cli.fit import fit
from straggle.cli.loss import loss
from straggle.cli.materials import materials
from straggle.cli.model_options import with_model_options
from straggle.cli.mott import mott
from straggle.cli.paper import paper
from straggle.cli.printing import note, say
from straggle.cli.serve import serve
from straggle.cli.simulate import simulate
from straggle.cli.solve import solve
from straggle.cli.sweep import sweep
from straggle.cli.table import table
from straggle.numerics.compiling import on_first_compile

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 80},
)


class _Command(TyperCommand):
    """A command that does not take a negative number, such as -92 or -400MeV, for an option."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ctx.ignore_unknown_options = any(re.match(r"-\.?\d", word) for word in args)
        return super().parse_args(ctx, args)


for function in (
    loss,
    solve,
    sweep,
    simulate,
    charges,
    table,
    batch,
    factor,
    mott,
    fit,
    paper,
    materials,
    serve,
):
    summary = (function.__doc__ or "").partition("\n")[0]
    app.command(cls=_Command, short_help=summary)(with_model_options(function))


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"straggle {__version__}")
        raise typer.Exit


@app.callback()
def straggle(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Energy loss and straggling of fast ions in matter.

    Example: straggle loss 238U 1GeV/u Be:2g/cm2 Al:3mm
    """
    on_first_compile(lambda: note("note: compiling for this machine; later runs use the result."))


# Calling `app` itself would build this anew each time, and replace sys.excepthook.
command = typer.main.get_command(app)
