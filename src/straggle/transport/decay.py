"""The warning that muons and mesons decay in flight, which every result leaves out."""

import numpy as np

from straggle.errors import warn
from straggle.inputs.checks import Array, Real
from straggle.matter.ion import Ion, is_nucleus
from straggle.matter.kinematics import inverse_speed, speed_at
from straggle.matter.material import Material, is_vacuum
from straggle.slowing.model import Model
from straggle.transport.beam import Beam
from straggle.transport.stack import forwards

_LIFETIMES = {"mu": 2196.98, "pi": 26.033, "K": 12.380}  # ns; Particle Data Group
_WORTH_A_WARNING = 0.01


def warn_of_decay(beam: Beam) -> None:
    """A layer with no known density has no length, and does not count."""
    if is_nucleus(beam.ion):
        return
    ion, proper_time = beam.ion, 0.0 * beam.energy
    for step in forwards(beam):
        if is_vacuum(material := step.layer.material):
            proper_time = proper_time + step.layer.length * _per_length(step.energy_in)
        elif material.density:
            proper_time = (
                proper_time + step.integral(lambda x: x.integral(_rate)) / material.density
            )
    if np.any(-np.expm1(-proper_time / _LIFETIMES[ion.name.rstrip("+-")]) > _WORTH_A_WARNING):
        warn(
            "decay",
            f"Over 1 % of the {ion} decay in flight in this stack. No result allows for that.",
        )


def _per_length(energy: Real) -> Real:
    """The proper time 1/γv, in ns per cm."""
    return inverse_speed(energy) / speed_at(energy).gamma


def _rate(ion: Ion, energy: Array, material: Material, model: Model) -> Array:
    return np.asarray(_per_length(energy))
