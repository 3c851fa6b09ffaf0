"""straggle factor"""

from typing import Annotated, Any

import typer

from straggle.cli.printing import CsvFlag, JsonFlag, chosen_format, note, print_rows
from straggle.cli.shared_options import (
    BetaOption,
    ChargeArgument,
    GammaOption,
    RadiusOption,
    count_option,
    nuclear_charge,
)

_SPEEDS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99, 0.999)


def factor(
    charge: ChargeArgument,
    beta: BetaOption = None,
    gamma: GammaOption = None,
    method: Annotated[
        str,
        typer.Option(
            help="lindhard-sorensen, voskresenskaya, mott-integral, born, bohr, an LQZ fit, or all."
        ),
    ] = "lindhard-sorensen",
    radius: RadiusOption = "0",
    terms: Annotated[
        str | None,
        typer.Option(metavar="N", help="Cut the series here instead of summing it to its limit."),
    ] = None,
    as_json: JsonFlag = False,
    as_csv: CsvFlag = False,
) -> None:
    """The straggling factor X, and its excess delta over the Born value.

    Without --beta or --gamma, it is given for a range of speeds.

    Example: straggle factor 92 --beta 0.75 --method all
    """
    from straggle.scattering.factors import x_factor
    from straggle.scattering.inputs import Collision
    from straggle.scattering.methods import SERIES, WITH_RADIUS, X_METHODS

    count = None if terms is None else count_option("--terms", terms, 10**9)
    form, z = chosen_format(as_json, as_csv), nuclear_charge(charge)
    is_survey = beta is None and gamma is None
    collision = Collision.of(z, _SPEEDS[0] if is_survey else beta, gamma, radius)
    names = [method]
    if method == "all":
        names = [
            name
            for name in X_METHODS
            if (name in WITH_RADIUS or not collision.radius) and (name in SERIES or count is None)
        ]

    def rows_at(**speed: Any) -> list[dict[str, Any]]:
        born = x_factor(z, **speed, method="born")
        values = (x_factor(z, **speed, method=name, radius=radius, terms=count) for name in names)
        pairs = zip(names, values, strict=True)
        return [{"method": name, "x": x, "delta": x / born - 1} for name, x in pairs]

    about = {name: float(value) for name, value in collision._asdict().items()}
    if is_survey:
        rows = [{"beta": speed} | row for speed in _SPEEDS for row in rows_at(beta=speed)]
        about = {name: about[name] for name in ("z", "radius")}
    else:
        rows = rows_at(beta=beta, gamma=gamma)
    print_rows(rows, {"radius": "fm"}, form, **about, terms=count)
    if method == "all" and len(names) < len(X_METHODS):
        note("note: the other methods cannot take this --radius or --terms.")
