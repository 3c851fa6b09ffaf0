"""The page's solver, whose requests are also stored in its links.

`layer` is the index of the unknown thickness, or "beam" for the energy. `energy` is the wanted
value of the `quantity`, by default the exit energy. A loss or an LET is that `in_layer`. Of several
solutions, the one with the index `solution` is taken.
"""

from typing import Any

from straggle.errors import InputError, checked_choice
from straggle.files.setup.fields import FieldError, Source, entries
from straggle.files.setup.reader import TypedSetup
from straggle.inputs.checks import whole_number
from straggle.report.scales import typed_unit
from straggle.report.targets import (
    ANY_ENERGY,
    ANY_THICKNESS,
    TypedTarget,
    last_matter,
    solution_text,
    solved,
)
from straggle.web.guards import check_work, checked_setup
from straggle.web.view import lowered


def solved_setup(document: Any, request: Any) -> tuple[Any, dict[str, Any]]:
    """The setup with its unknown filled in; and that value, with all the solutions."""
    with Source().at("solve", "energy"):
        solve = entries(request, ("layer", "energy"), ("quantity", "in_layer", "solution"))
    index = None if solve["layer"] == "beam" else solve["layer"]
    typed = _checked_but_for(document, index)
    with Source().at("solve", "energy"):
        setup, count = typed.setup, len(typed.thicknesses)
        if solve["layer"] != "beam" and (type(index) is not int or not 0 <= index < count):
            raise InputError(f"There is no layer with the index {index!r}.")
        quantity: Any = checked_choice(
            "quantity", solve.get("quantity", "energy_out"), ("energy_out", "loss", "let")
        )
        place = whole_number("in_layer", solve.get("in_layer", last_matter(setup)), 0, count - 1)
        check_work(setup, is_search=quantity != "energy_out")
        target = TypedTarget(quantity, solve["energy"], place)
        unit = (
            typed_unit(typed.energy) or "MeV/u"
            if index is None
            else typed_unit(typed.thicknesses[index]) or "g/cm2"
        )
        found = [solution_text(x, setup, index, target, unit) for x in solved(setup, index, target)]
        chosen = found[
            min(whole_number("solution", solve.get("solution", 0), 0, 99), len(found) - 1)
        ]
    return _filled(document, index, chosen), {"solved": chosen, "solutions": found}


def _checked_but_for(document: Any, index: Any) -> TypedSetup:
    """The unknown's own value gives only a unit, if it can."""
    try:
        return checked_setup(document)
    except FieldError as error:
        if error.field == ("layers", index, "thickness"):
            return checked_setup(_filled(document, int(index), ANY_THICKNESS))
        if error.field == ("beam", "energy") and index is None:
            return checked_setup(_filled(document, None, ANY_ENERGY))
        raise


def _filled(document: Any, index: int | None, text: str) -> dict[str, Any]:
    changed = lowered(document)
    if index is None:
        return changed | {"beam": lowered(changed["beam"]) | {"energy": text}}
    changed["layers"] = list(map(lowered, changed["layers"]))
    changed["layers"][index]["thickness"] = text
    return changed
