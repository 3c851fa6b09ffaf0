"""Where the model of the deposit does not hold."""

from math import log, tan

import numpy as np

from straggle.detectors.electron_sample import LEAST_TRANSFER, Sample
from straggle.errors import InputError, warn
from straggle.matter.layer import Layer
from straggle.matter.material import Material, is_vacuum
from straggle.slowing.electrons import electron_range
from straggle.transport.beam import Beam

_MATTERS = 0.05  # of the variance that the sample's electrons give

TOO_THIN = (
    "The layer is so thin that electrons under 2 keV leave it, and those are not followed. The "
    "true deposit differs more from the loss."
)
SHOWERS = (
    "The fastest electrons would radiate and start showers in this much matter. That is left out, "
    "so the mean of the deposit and its upper tail are only a guide."
)


def check_geometry(detector: Layer) -> None:
    if width := getattr(detector, "width", None):
        crossed = detector.thickness / (detector.material.density or 1) * abs(tan(detector.tilt))
        if crossed > width:
            raise InputError(
                f"At this tilt the beam crosses {crossed:.3g} cm of the detector's width, which is "
                f"only {width:g} cm."
            )


def warn_about_electrons(beam: Beam, index: int, sample: Sample | None) -> None:
    detector = beam.layers[index]
    width = getattr(detector, "width", None)
    size = min(float(detector.thickness), (width or np.inf) * (detector.material.density or 1))
    if size < 5 * electron_range(LEAST_TRANSFER, detector.material):
        warn(TOO_THIN)
    if sample is None:
        return
    faces = np.cumsum([0.0, *(layer.path for layer in beam.layers)])
    origin = faces[1:-1].searchsorted(sample.path + faces[index])
    variances = sample.number * sample.deposit**2
    matters = np.bincount(origin, variances, len(beam.layers)) > _MATTERS * variances.sum()
    for number in np.flatnonzero(matters):
        layer = beam.layers[number]
        if abs(float(layer.tilt - detector.tilt)) > 0.1:
            warn(
                f"Electrons from {layer.material} add to the deposit. That layer is taken as "
                "parallel to the detector, though its tilt differs, so their share is only a guide."
            )
        if width and layer.material.density is None:
            warn(f"{layer.material} has no known density, so its electrons may miss the detector.")
    in_front = [layer for layer in beam.layers[: index + 1] if not is_vacuum(layer.material)]
    radiating = [x for x in in_front if sample.transfer.max() > _critical_energy(x.material)]
    if sum(layer.path / _radiation_length(layer.material) for layer in radiating) > 0.5:
        warn(SHOWERS)


def _critical_energy(material: Material) -> float:
    """In MeV: Berger and Seltzer's 800/(Z + 1.2), above which an electron mostly radiates."""
    return 800 / (sum(part.mass_fraction * part.z for part in material.components) + 1.2)


def _radiation_length(material: Material) -> float:
    """In g/cm²: Dahl's 716.4 A/[Z (Z + 1) ln(287/√Z)]."""
    return 716.4 / sum(
        fraction * z * (z + 1) * log(287 / z**0.5) / atomic_mass
        for z, atomic_mass, fraction in material.components
    )
