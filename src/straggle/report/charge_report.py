"""What is shown of an ion's charge states: the fractions, and how they change with depth."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from straggle.errors import InputError
from straggle.files.setup.reader import TypedSetup
from straggle.matter.layer import Layer
from straggle.report.depths import depth_axis
from straggle.report.digits import MOMENTUM_DIGITS, SPREAD_DIGITS, percent, rounded, signed
from straggle.report.exhibits import Chart, Column, Fact, Line
from straggle.report.scales import AREAL_DENSITIES, Scales, length_scale, suiting
from straggle.transport.charge_states import (
    charge_profile,
    charge_states,
    exit_energy,
    remembers_entrance,
    state_rigidities,
    way_to_equilibrium,
)

UNITS = {
    "energy_in": "MeV/u",
    "energy_out": "MeV/u",
    "equilibrium_thickness": "g/cm2",
    "rigidity": "Tm",
}

_LEAST_LISTED = 1e-5
_LEAST_DRAWN = 0.02
_MOST_DRAWN = 7  # more colours cannot be told apart
_NAMES = {0: "bare", 1: "H-like", 2: "He-like", 3: "Li-like"}


class ChargeReport:
    """The charge states behind a setup's layers, or in equilibrium with its first material."""

    def __init__(self, typed: TypedSetup, *, equilibrium: bool = False) -> None:
        self._typed, self._setup, self._equilibrium = typed, typed.setup, equilibrium
        ion, layers = self._setup.ion, self._setup.layers
        matter = layers[0].material if equilibrium else layers
        self.states = charge_states(ion, self._setup.energy, matter, model=self._setup.model)

    def rows(self) -> list[dict[str, Any]]:
        """Every state, from the bare ion down. A neutral atom has no rigidity."""
        states = self.states
        table = zip(states.charges, states.fractions, state_rigidities(states), strict=True)
        return [
            {"charge": int(q), "fraction": float(share), "rigidity": float(rigidity) if q else None}
            for q, share, rigidity in table
        ]

    def about(self) -> dict[str, Any]:
        thickness = self.states.equilibrium_thickness
        return {
            "ion": str(self._setup.ion),
            "model": asdict(self._setup.model),
            "energy_in": self._setup.energy,
            "energy_out": exit_energy(self.states),
            "mean": self.states.mean(),
            "std": self.states.std(),
            "equilibrium_thickness": thickness if np.isfinite(thickness) else None,
        }

    def columns(self) -> list[Column]:
        rows = [row for row in self.rows() if row["fraction"] >= _LEAST_LISTED]
        z = self._setup.ion.z
        names = [_NAMES.get(z - row["charge"], "") if z > 2 else "" for row in rows]
        rigidities = [
            rounded(row["rigidity"], MOMENTUM_DIGITS) if row["rigidity"] else "-" for row in rows
        ]
        return [
            Column("charge", "", [signed(row["charge"]) for row in rows]),
            Column("fraction", "%", [f"{100 * row['fraction']:.3f}" for row in rows]),
            Column("rigidity", "Tm", rigidities),
            Column("", "", names),
        ]

    def facts(self) -> list[Fact]:
        about, energy = self.about(), Scales.of(self._typed).energy
        facts = [Fact("mean charge", f"{about['mean']:.2f}", f"sigma {about['std']:.2f}")]
        if not self._equilibrium:
            left = energy.remainder(about["energy_out"], about["energy_in"])
            facts.append(Fact("exit energy", f"{left} {energy.unit}"))
        if thickness := about["equilibrium_thickness"]:
            layers = self._setup.layers
            material = [x.material for x in layers if x.path or self._equilibrium][-1]
            length = length_scale(material, thickness)
            also = f"{length.text(thickness, SPREAD_DIGITS)} " if length else ""
            areal = suiting(thickness, AREAL_DENSITIES).text(thickness, SPREAD_DIGITS)
            facts.append(Fact("equilibrium after", areal, f"{also}of {material.name}"))
        return facts

    @property
    def remembers(self) -> bool:
        """Whether the stack is too thin for the ions to forget the charge that they came with."""
        return not self._equilibrium and remembers_entrance(self.states, self._setup.layers)

    @property
    def likeliest(self) -> int:
        return int(self.states.charges[self.states.fractions.argmax()])

    def leading_states(self) -> list[Fact]:
        charges, shares = self.states.charges, self.states.fractions
        first, *others = (
            f"{signed(charges[i])} {percent(min(shares[i], 1))}"
            for i in np.argsort(-shares)[:3]
            if shares[i] >= 1e-3
        )
        facts = [Fact("charge states", first, ", ".join(others))]
        entrance = f"if it enters as {signed(self._setup.ion.charge)}"
        return facts + [Fact("", entrance)] * self.remembers

    def chart(self) -> Chart:
        """The fractions against depth. For an equilibrium, that is the way to it."""
        typed = self._up_to_equilibrium() if self._equilibrium else self._typed
        setup = typed.setup
        profile = charge_profile(setup.ion, setup.energy, setup.layers, model=setup.model)
        if profile.depth[-1] == 0:
            raise InputError("The stack holds no matter, so there is no depth to draw.")
        axis = depth_axis(typed)
        # A state that the beam only passes through counts for less than one that stays.
        mean = np.trapezoid(profile.fractions, profile.depth, axis=0) / profile.depth[-1]
        weights = mean + profile.fractions[-1]
        ranked = np.argsort(-weights)[:_MOST_DRAWN]
        drawn = sorted(i for i in ranked if profile.fractions[:, i].max() >= _LEAST_DRAWN)
        x = profile.depth / axis.scale.size
        lines = [Line(signed(profile.charges[i]), x, 100 * profile.fractions[:, i]) for i in drawn]
        share = "fraction" if len(lines) != 1 else f"fraction of {lines[0].label}"
        return Chart("charges", "Charge states", axis.label, f"{share} (%)", lines, axis.bands)

    def _up_to_equilibrium(self) -> TypedSetup:
        """The setup with a layer that is thick enough for it, but that the ion gets through."""
        setup, material = self._setup, self._setup.layers[0].material
        depth = way_to_equilibrium(self.states, material, setup.model)
        return self._typed._replace(
            setup=replace(setup, layers=(Layer(material, depth),)),
            thicknesses=(suiting(depth, AREAL_DENSITIES).text(depth),),
        )
