"""Solve for one unknown of a setup, a layer's thickness or the beam's energy.

An exit energy has one solution, which the library's inverses give. A loss or an LET can be met on
either side of the Bragg peak, so those are sought along the whole span of the unknown.
"""

from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np

from straggle.errors import InputError, collected_notes
from straggle.files.setup.reader import Setup
from straggle.inputs.checks import Array, Real
from straggle.inputs.units import single_measure
from straggle.matter.energy import specific_energy
from straggle.matter.layer import Layer
from straggle.matter.material import Material, checked_stopping, is_vacuum
from straggle.numerics.roots import all_roots
from straggle.report.scales import (
    AREAL_DENSITIES,
    MEV,
    Scale,
    energy_scale,
    length_scale,
    stopping_scale,
    suiting,
    typed_energies,
    typed_text,
    typed_unit,
)
from straggle.slowing.model import in_equilibrium
from straggle.transport.inverses import incident_energy, thickness_for
from straggle.transport.passage import Passage, traverse

FASTEST = 1e4  # MeV/u, up to which an energy is sought
_SLOWEST = 1e-3  # MeV/u
_POINTS = 60
# These stand in for the unknown while a setup is read. They are far above any σ of their own.
ANY_ENERGY, ANY_THICKNESS = "1e4 MeV/u", "1e9 g/cm2"


class Target(NamedTuple):
    """What is wanted, as it was typed. A loss or an LET is in the `layer` with that index."""

    quantity: Literal["energy_out", "loss", "let"]
    typed: object
    layer: int

    @property
    def words(self) -> str:
        """Such as "a loss of 1.2 MeV"."""
        name = {"energy_out": "an exit energy", "loss": "a loss", "let": "an LET"}[self.quantity]
        return f"{name} of {typed_text(self.typed, 'MeV' if self.quantity == 'loss' else 'MeV/u')}"


def solutions(setup: Setup, unknown: int | None, target: Target) -> list[float]:
    """The paths in g/cm² of the layer with the index `unknown`; or if that is None, the beam's
    energies in MeV/u. They rise, and there is at least one. The setup's own value is not used."""
    if unknown is not None and is_vacuum(setup.layers[unknown].material):
        raise InputError("A vacuum takes no energy, however long it is; choose another layer.")
    with collected_notes():  # a report on the solved setup has those that matter
        if target.quantity == "energy_out":
            return [_for_exit_energy(setup, unknown, target.typed)]
        if unknown is not None and unknown > target.layer:
            raise InputError(
                f"Layer {unknown + 1} lies behind layer {target.layer + 1}, so its thickness "
                "changes nothing there."
            )
        return _for_loss_or_let(
            replace(setup, layers=setup.layers[: target.layer + 1]), unknown, target
        )


def last_matter(setup: Setup) -> int:
    """The index of the layer in which a loss or an LET is meant, unless another is named."""
    return max((i for i, layer in enumerate(setup.layers) if layer.material.components), default=0)


def solution_text(
    value: float,
    setup: Setup,
    unknown: int | None,
    target: Target,
    unit: str = "",
    digits: int = 17,
) -> str:
    """A solution as it would be typed: in this unit, or else in one that suits."""
    if unknown is not None:
        layer = setup.layers[unknown]
        unit = unit or (length_scale(layer.material, value) or suiting(value, AREAL_DENSITIES)).unit
        value /= float(Layer(layer.material, f"1 {unit}", tilt=layer.tilt).path)
        return f"{value:.{digits}g} {unit}"
    unit = unit or (typed_unit(target.typed) * (target.quantity == "energy_out"))
    unit = unit or ("MeV" if setup.ion.mass_number <= 4 else "MeV/u")
    _, _, typed = typed_energies(setup.ion, f"1 {unit}", np.asarray(value))
    return f"{float(typed):.{digits}g} {unit}"


def _for_exit_energy(setup: Setup, unknown: int | None, typed: object) -> float:
    ion, layers, model = setup.ion, setup.layers, setup.model
    wanted = float(specific_energy(ion, typed, "The exit energy", allow_zero=True))
    if unknown is None:
        if not (energy := float(incident_energy(ion, wanted, layers, model=model))):
            raise InputError("The stack holds no matter, so any energy gets through it.")
        return energy
    most = float(_passage(setup, unknown, 0.0).energy_out)
    if most == 0:
        raise InputError("The other layers stop the beam even without this one.")
    if wanted > most:
        others = "The other layers leave" if len(layers) > 1 else "The beam has"
        raise InputError(f"{others} only {energy_scale(ion, typed).text(most, 5)}; ask for less.")
    around = layers[:unknown], layers[unknown + 1 :]
    return float(
        thickness_for(ion, setup.energy, wanted, layers[unknown].material, *around, model=model)
    )


def _for_loss_or_let(setup: Setup, unknown: int | None, target: Target) -> list[float]:
    """In the setup's last layer."""
    material = setup.layers[-1].material
    if is_vacuum(material):
        raise InputError(f"Layer {target.layer + 1} is a vacuum, in which nothing is lost.")
    wanted, scale = _wanted(target, material)

    def result(value: Real) -> Any:
        last = _passage(setup, unknown, value).layers[-1]
        return last.loss if target.quantity == "loss" else last.stopping_power

    roots, least, most = all_roots(result, wanted, _trial_values(setup, unknown))
    if not roots:
        what = (
            f"thickness of layer {unknown + 1}" if unknown is not None else "energy up to 10 GeV/u"
        )
        lower = f"at least {scale.text(least)}" if wanted < least else f"at most {scale.text(most)}"
        raise InputError(
            f"No {what} gives {target.words} in layer {target.layer + 1}. It is {lower}."
        )
    return roots


def _wanted(target: Target, material: Material) -> tuple[float, Scale]:
    """The value in the library's unit, and the unit that it was typed in."""
    unit = typed_unit(target.typed)
    if target.quantity == "loss":
        loss = single_measure("The loss", target.typed, "total energy", 1e-9, 1e10)
        return loss, Scale(
            unit, single_measure("loss", f"1 {unit}", "total energy", 0, 1e15)
        ) if unit else MEV
    if not unit:
        raise InputError(f"The LET {target.typed!r} needs its unit, such as MeV.cm2/mg or keV/um.")
    if not 0 < (let := float(checked_stopping(target.typed, material))) < np.inf:
        raise InputError(f"The LET {target.typed!r} must be positive and finite.")
    return let, stopping_scale(material, unit)


def _passage(setup: Setup, unknown: int | None, value: Real) -> Passage:
    if unknown is None:
        return traverse(setup.ion, value, setup.layers, model=setup.model)
    layers = list(setup.layers)
    layers[unknown] = Layer(layers[unknown].material, value)
    return traverse(setup.ion, setup.energy, layers, model=setup.model)


def _trial_values(setup: Setup, unknown: int | None) -> Array:
    """Values that spread the energies at both faces of the last layer evenly in their logarithm."""
    ion, model, values = setup.ion, in_equilibrium(setup.model), [np.zeros(1)]
    for layers in filter(None, (setup.layers, setup.layers[:-1])):
        if unknown is None:
            exits = np.append(0, np.geomspace(_SLOWEST, FASTEST, _POINTS))
            values += [exits, np.asarray(incident_energy(ion, exits, layers, model=model))]
        elif unknown < len(layers):
            around = layers[:unknown], layers[unknown + 1 :]
            if most := float(
                _passage(replace(setup, layers=layers, model=model), unknown, 0.0).energy_out
            ):
                exits = np.append(0, np.geomspace(min(_SLOWEST, most / 100), most, _POINTS)[:-1])
                material = layers[unknown].material
                values.append(
                    np.asarray(
                        thickness_for(ion, setup.energy, exits, material, *around, model=model)
                    )
                )
    found = np.unique(np.concatenate(values))
    return np.append(found, 2 * found[-1]) if unknown is not None else found[found <= FASTEST]
