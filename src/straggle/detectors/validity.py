"""Where the model of the deposit does not hold."""

from collections.abc import Sequence

import numpy as np

from straggle.detectors.balance import Balance
from straggle.detectors.electron_sample import LEAST_TRANSFER, Sample
from straggle.detectors.radiated import is_calorimeter, radiated_loss, radiation_length
from straggle.errors import InputError, warn
from straggle.matter.detector import Detector, areal_width, width_of
from straggle.matter.layer import Layer
from straggle.matter.material import Material, is_vacuum
from straggle.slowing.electrons import electron_range
from straggle.transport.beam import Beam

MAX_DETECTORS = 200  # whose deposits one answer gives; each takes about a quarter of a second
_MATTERS = 0.05  # of the variance that the sample's electrons give
_SHOWERS_FROM = 0.5  # radiation lengths
_CONTAINED_FROM = 200  # radiation lengths; then under 5 % of the showers leak
_THICK = 0.05  # of the energy is lost, and of that loss escapes
_RADIATING = 0.01  # of the loss


def check_count(layers: Sequence[Layer]) -> None:
    count = sum(isinstance(layer, Detector) for layer in layers)
    if count > MAX_DETECTORS:
        raise InputError(
            f"There are {count} detectors; the limit is {MAX_DETECTORS}, as each takes about a "
            "quarter of a second. Mark only the layers whose deposit is needed."
        )


def check_geometry(detector: Layer) -> None:
    width = width_of(detector)
    if width is None:
        return
    thickness = detector.thickness / (detector.material.density or 1)
    crossed = float(np.max(np.ma.filled(thickness * abs(np.tan(detector.tilt)), 0), initial=0))
    if crossed > width:
        raise InputError(
            f"At this tilt the beam crosses {crossed:.3g} cm of the detector's width, which is "
            f"only {width:g} cm."
        )


def warn_about_deposit(beam: Beam, index: int, typical: Balance) -> None:
    detector = beam.layers[index]
    size = min(float(detector.thickness), areal_width(detector))
    if size < 5 * electron_range(LEAST_TRANSFER, detector.material):
        text = (
            "The layer is so thin that electrons under 2 keV leave it, and those are not followed. "
            "The true deposit differs more from the loss."
        )
        warn("thin-detector", text, index)
    if typical.sample:
        _warn_about_neighbours(beam, index, typical.sample)
        _warn_about_showers(beam, index, typical.sample)
    step = typical.step
    if step.drop > _THICK * step.energy_in and typical.influx < -_THICK * typical.loss:
        text = (
            "The ion slows down much in this detector, and electrons carry off much of its loss. "
            "The mean deposit holds to about 1 %, but its width is only a guide."
        )
        warn("thick-escape", text, index)
    _warn_about_radiation(detector, index, typical)


def _warn_about_neighbours(beam: Beam, index: int, sample: Sample) -> None:
    detector = beam.layers[index]
    faces = np.cumsum([0.0] + [layer.path for layer in beam.layers])
    origin = faces[1:-1].searchsorted(sample.path + faces[index])
    variances = np.bincount(origin, sample.number * sample.deposit**2, len(beam.layers))
    for number in np.flatnonzero(variances > _MATTERS * variances.sum()):
        layer = beam.layers[number]
        if abs(float(layer.tilt - detector.tilt)) > 0.1:
            text = (
                f"Electrons from {layer.material} add to the deposit. That layer is taken as "
                "parallel to the detector, though its tilt differs, so their share is only a guide."
            )
            warn("unlike-neighbour", text, index)
        if number != index and (width := width_of(layer)) and width < layer.length:
            text = (
                f"Electrons from {layer.material} add to the deposit. That layer is taken as "
                "endless, though it is narrow, so their share is too large."
            )
            warn("unlike-neighbour", text, index)
        if width_of(detector) and layer.material.density is None:
            text = f"{layer.material} has no known density, so its electrons may miss the detector."
            warn("unlike-neighbour", text, index)


def _warn_about_showers(beam: Beam, index: int, sample: Sample) -> None:
    lengths = sum(
        layer.path / radiation_length(layer.material)
        for layer in beam.layers[: index + 1]
        if not is_vacuum(layer.material)
        if sample.transfer.max() > _critical_energy(layer.material)
    )
    if lengths > _SHOWERS_FROM:
        text = (
            "The fastest electrons would radiate and start showers in this much matter. That is "
            "left out, so the mean of the deposit and its upper tail are only a guide."
        )
        warn("showers", text, index)


def _warn_about_radiation(detector: Layer, index: int, typical: Balance) -> None:
    lengths = detector.thickness / radiation_length(detector.material)
    keeps_all = is_calorimeter(detector)
    if lengths < _SHOWERS_FROM or (keeps_all and lengths > _CONTAINED_FROM):
        return
    if radiated_loss(typical.step) > _RADIATING * typical.loss:
        fate, error = ("stay in", "high") if keeps_all else ("leave", "low")
        text = (
            f"All the ion's pairs and photons are taken to {fate} the detector, but one of this "
            f"size keeps a part of them. So the deposit is too {error}, and its shape is a guide."
        )
        warn("leaking-showers", text, index)


def _critical_energy(material: Material) -> float:
    """In MeV: Berger and Seltzer's 800/(Z + 1.2), above which an electron mostly radiates."""
    return 800 / (sum(part.mass_fraction * part.z for part in material.components) + 1.2)
