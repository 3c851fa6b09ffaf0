"""Quick estimates of how a deposit differs from the loss, with no electron followed.

A collision leaves min(T, T_c) in a layer in vacuum, where an electron of T_c has a range of 0.65
times the layer's size. That is good to about 20 %.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from straggle.detectors.electron_sample import least_size
from straggle.detectors.radiated import is_calorimeter
from straggle.errors import warn
from straggle.inputs.checks import Array
from straggle.matter.detector import Detector
from straggle.matter.ion import Ion
from straggle.matter.layer import Layer
from straggle.slowing.collisions import max_transfer, xi_rate
from straggle.slowing.electrons import energy_for_range
from straggle.slowing.model import Model
from straggle.slowing.processes import ELECTRONS, radiated_stopping
from straggle.transport.csda import stopping_at, value_at
from straggle.transport.passage import Passage, beam_of_passage
from straggle.transport.range_table import table_for

_ESCAPING_RANGE = 0.65  # of the thickness; fitted to Geant4's deposits in lone layers
_LANDAU_WIDTH = 1.7  # his FWHM over 2.355 ξ
_MUCH = 0.02  # of the loss escapes


class RoughWidths(NamedTuple):
    """From collisions with electrons in a thin, wide layer, in MeV."""

    sigma_loss: float
    loss_peak: float  # its FWHM over 2.355
    deposit_peak: float


def rough_widths(ion: Ion, energy: float, layer: Layer, model: Model) -> RoughWidths:
    """A peak is as wide as a Gaussian or as Landau's, whichever is narrower."""
    energies = np.array([energy])
    xi = float(layer.path * xi_rate(ion, energies, layer.material, model)[0])
    variance = float(layer.path * ELECTRONS.variance(ion, energies, layer.material, model)[0])
    tmax = float(max_transfer(ion, energies, model)[0])
    kept = energy_for_range(_ESCAPING_RANGE * float(layer.thickness), layer.material)
    recorded = min(xi * kept * (2 - kept / tmax), variance) if kept < tmax else variance

    def peak(of_variance: float) -> float:
        return float((of_variance**-2 + (_LANDAU_WIDTH * xi) ** -4) ** -0.25)

    return RoughWidths(sqrt(variance), peak(variance), peak(recorded))


def peak_narrowing(passage: Passage, resolution: float) -> float:
    """The width of the deposit's peak over that of the loss, in the last layer of one event."""
    beam = beam_of_passage(passage)
    last = passage.layers[-1]
    widths = rough_widths(beam.ion, float(last.energy_in), beam.layers[-1], beam.model)
    # Changes of charge, the beam's spread and the resolution widen both alike.
    common = max(last.sigma_loss**2 - widths.sigma_loss**2, 0.0) + resolution**2
    return sqrt((widths.deposit_peak**2 + common) / (widths.loss_peak**2 + common))


def escaping_share(ion: Ion, energy: Array, detector: Layer, model: Model) -> Array:
    """Of the loss at these energies: ξ [ln(Tmax/T_c) − 1 + T_c/Tmax], and what is radiated."""
    material = detector.material
    table = table_for(ion, material, model, energy.max())
    kept = energy_for_range(_ESCAPING_RANGE * least_size(detector), material)
    ratio = np.minimum(kept / max_transfer(ion, energy, model), 1)
    escaping = xi_rate(ion, energy, material, model) * (ratio - 1 - np.log(ratio))
    if not is_calorimeter(detector):
        escaping += value_at(table.values(radiated_stopping), energy)
    return np.asarray(escaping / (ion.mass * stopping_at(table.curves, energy)))


def warn_if_not_deposits(passage: Passage) -> None:
    """Warn of each Detector whose loss, for one kind of ion, may be taken for what it records."""
    beam = beam_of_passage(passage)
    for index, layer in enumerate(beam.layers):
        if not (isinstance(layer, Detector) and layer.path):
            continue
        own = passage.layers[index]
        energies = np.extract(np.asarray(own.energy_out) > 0, own.energy_in)
        if len(energies) and escaping_share(beam.ion, energies, layer, beam.model).max() > _MUCH:
            text = (
                "This is what the ions lose in a detector, not what it records: electrons or "
                "photons carry off over 2 % of that. `straggle loss` gives the deposit."
            )
            warn("loss-not-deposit", text, index)
