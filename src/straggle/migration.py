"""Load the pickles of releases 0.1.0 and 0.2.0.

Those name the module that each class then stood in, and hold its inner objects. Later ones name
`straggle.<Class>` and hold plain data, so that the code is free to move. `Ion`, `Material` and
`Layer` were rebuilt by functions that still exist, and the classes not named here by their fields.
"""

import sys
from collections import namedtuple
from types import ModuleType, SimpleNamespace
from typing import Any

_GONE = (
    "files.lqz files.srim labels matter.tabulated slowing.rates transport.backwards "
    "transport.branches transport.charges transport.curve transport.distribution transport.losses "
    "transport.profile transport.projected transport.ranges transport.route"
)
_Route = namedtuple(
    "_Route", "ion energy sigma_energy layers model sigma_angle sigma_position", defaults=(0.0, 0.0)
)


def moved_name(name: str) -> Any:
    """What a name in a module that is gone, or has become a package, stands for."""
    import straggle

    if name in ("StoppingTable", "TabulatedMaterial"):
        from straggle.matter import material

        return getattr(material, name)
    inner = {
        "Route": _Route,
        "Curve": SimpleNamespace,
        "Labels": namedtuple("Labels", "dims indexes"),
    }
    if name in inner or name in dir(straggle):
        return inner.get(name) or getattr(straggle, name)
    raise AttributeError(name)


def register_old_modules() -> None:
    for name in _GONE.split():
        module = sys.modules[f"straggle.{name}"] = ModuleType(f"straggle.{name}")
        vars(module)["__getattr__"] = moved_name


def passage_state(state: dict[str, Any]) -> dict[str, Any]:
    """A Passage's state in today's form. The results that it had computed are kept."""
    if "_route" not in state:
        return state
    beam = state["_route"]._asdict()
    if hasattr(beam["ion"], "species"):
        beam["ion"] = {"species": beam["ion"].species, "which": beam["ion"].which}
    results = {name: value for name, value in state.items() if not name.startswith("_")}
    if "layers" in results:  # 0.1.0 kept them, each as a passage of its own
        results["_layers"] = results.pop("layers")
    return {"beam": beam, "layer": (state.get("_layer") or [None])[0], "results": results}


def distribution_state(state: dict[str, Any]) -> dict[str, Any]:
    """A LossDistribution's state in today's form."""
    if "_energy" not in state:
        return state
    state = {name.lstrip("_"): value for name, value in state.items()}
    for name in "passing", "stopped":
        state[name] = (curve := state.get(name)) and (curve.x, curve.density)
    if "blur" in state:  # 0.1.0: all ions that were not on the curve lost `energy` ± `blur`
        from straggle.shape.curve import gaussian_curve

        stopping, energy, blur = state["stop_probability"], state["energy"], state["blur"]
        peak = gaussian_curve(energy, blur) if blur > 1e-12 * energy else None
        state |= {"untouched": 0.0, "passing_share": 1 - stopping}
        if state["passing"] or stopping:
            state["stopped"] = (peak.x, peak.density) if peak and stopping else None
        elif peak:  # no matter, but a resolution
            state["passing"] = peak.x, peak.density
        else:
            state |= {"untouched": 1.0, "passing_share": 0.0}
    return state
