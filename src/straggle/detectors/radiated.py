"""What becomes of the pairs and photons that an ion makes in a detector.

Showers are not followed. A detector keeps all of them, as a calorimeter nearly does, or none.
"""

from math import inf, log

from straggle.matter.detector import areal_width
from straggle.matter.layer import Layer
from straggle.matter.material import Material
from straggle.slowing.processes import radiated_stopping
from straggle.transport.stack import Step

# In radiation lengths. From this size on, a detector keeps more of its showers than it loses.
_CALORIMETER_THICKNESS = 10
_CALORIMETER_WIDTH = 4


def radiation_length(material: Material) -> float:
    """In g/cm²: Dahl's 716.4 A/[Z (Z + 1) ln(287/√Z)]."""
    return 716.4 / sum(
        fraction * z * (z + 1) * log(287 / z**0.5) / atomic_mass
        for z, atomic_mass, fraction in material.components
    )


def calorimeter_thickness(detector: Layer) -> float:
    """In g/cm²: that from which it keeps the radiation. It is infinite if it is too narrow."""
    unit = radiation_length(detector.material)
    width = areal_width(detector)
    return _CALORIMETER_THICKNESS * unit if width > _CALORIMETER_WIDTH * unit else inf


def is_calorimeter(detector: Layer) -> bool:
    return bool(detector.thickness > calorimeter_thickness(detector))


def radiated_loss(step: Step) -> float:
    """The mean energy that one event radiates in the step, in MeV."""
    return max(float(step.integral(lambda table: table.integral(radiated_stopping))), 0.0)
