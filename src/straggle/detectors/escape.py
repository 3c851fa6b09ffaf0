"""The spectrum of the deposits: the collisions, less what escapes, and the electrons that come in.

In a thick detector a transfer T also makes the ion lose faster from then on. So on the common
scale of slices.py, a collision of which the energy e escapes counts as T/g − e/g_out, where g is
dE/dE_in at its depth and g_out that at the exit. An electron from outside counts as d/g_out.
"""

from math import ceil, inf, log, sqrt

import numpy as np

from straggle.detectors.electron_sample import Sample
from straggle.inputs.checks import Array
from straggle.matter.ion import Ion
from straggle.matter.layer import Layer
from straggle.shape.slices import SlicedStack
from straggle.slowing.collisions import max_transfer, xi_rate
from straggle.slowing.electrons import energy_for_range
from straggle.slowing.model import Model
from straggle.slowing.spectrum import Spectrum, stretched
from straggle.slowing.straggling import electron_variance
from straggle.transport.csda import range_at, range_variance_at, slow, stopping_at
from straggle.transport.range_table import RangeTable

_BIN = 0.12  # in the logarithm of the deposit
_ESCAPING_RANGE = 0.65  # of the thickness; fitted to Geant4's deposits in lone layers
_LANDAU_WIDTH = 1.7  # his FWHM over 2.355 ξ


def with_escape(
    sample: Sample, table: RangeTable, at_exit: float, spectrum: Spectrum, stack: SlicedStack
) -> Spectrum:
    """The detector's spectrum, with the sample in the place of its large transfers.

    `at_exit` is the `exit_stopping`. The sample is scaled so that if nothing escaped, the mean and
    the variance would be the spectrum's own.
    """
    soft = _below(spectrum, sample.least / (table.ion.mass * stack.derivative))
    # g = S/S_in, and the common scale is in MeV/u.
    scale = stopping_at(table.curves, stack.energy[0]) / stack.derivative[0] / table.ion.mass
    _, mean, variance = (
        (whole - part).sum() for whole, part in zip(spectrum.moments(), soft.moments(), strict=True)
    )
    own = sample.is_own > 0
    transfer = own * sample.transfer * scale / stopping_at(table.curves, sample.ion_energy)
    change = (sample.deposit - own * sample.transfer) * scale / at_exit
    size, number = np.maximum(transfer + change, 0), sample.number.copy()
    squares = size**2
    if mean > 0 and (sampled := number @ transfer) > 0:
        number[own] *= mean / sampled
        squares[own] *= variance / (number @ transfer**2)
    else:
        soft, number[own] = spectrum, 0
    if not number @ size:
        return soft
    hard = histogram(number, size, spectrum.transfer.shape[1], float(number @ squares))
    return Spectrum(*np.concatenate([soft, hard], axis=1))


def exit_stopping(table: RangeTable, energy: float, path: float) -> float:
    """S behind the layer, for the ions that get through: they have about σ of their range left."""
    curves = table.curves
    longest = max(range_at(curves, energy) - sqrt(range_variance_at(curves, energy)), 0.0)
    return float(stopping_at(curves, slow(curves, energy, min(path, longest), inf)[0]))


def _below(spectrum: Spectrum, cuts: Array) -> Spectrum:
    """The spectrum with its first rows, those of the electrons, ending at these transfers."""
    transfer, density = spectrum.transfer.copy(), spectrum.density.copy()
    for points, values, cut in zip(transfer, density, cuts, strict=False):
        values[points > cut] = np.interp(cut, points, values)
        points[points > cut] = cut
    return Spectrum(transfer, density)


def histogram(number: Array, size: Array, points: int, variance: float) -> Spectrum:
    """One row with so many points, for these numbers of collisions of these sizes."""
    order = np.argsort(size)
    means = np.cumsum((number * size)[order])
    low, high = size[order[means.searchsorted(1e-4 * means[-1])]], size[number > 0].max()
    low = min(low, high / (1 + _BIN))
    nodes = np.geomspace(low, high, 1 + ceil(log(high / low) / _BIN))
    # Each collision is shared between the two nearest nodes, which smooths the sample's noise.
    place = np.interp(size, nodes, np.arange(len(nodes)))
    below, weight = np.minimum(place.astype(int), len(nodes) - 2), number * size**2 * (size >= low)
    shared = np.bincount(below, weight * (below + 1 - place), len(nodes))
    shared += np.bincount(below + 1, weight * (place - below), len(nodes))
    spans = np.diff(nodes, prepend=low) + np.diff(nodes, append=high)
    sizes = np.geomspace(low, high, points)
    row = Spectrum(sizes[None], np.interp(sizes, nodes, 2 * shared / spans)[None])
    return stretched(row, means[-1:], np.array([variance]))


def rough_widths(ion: Ion, energy: float, layer: Layer, model: Model) -> tuple[float, float, float]:
    """From collisions with electrons in a thin layer: the σ of the loss, and the FWHM over 2.355 of
    the loss and of the deposit, in MeV. They are good to about 20 %, for a wide layer in vacuum.

    A collision deposits min(T, T_c), where an electron of T_c has a range of 0.65 times the
    thickness. A peak is as wide as a Gaussian or as Landau's, whichever is narrower.
    """
    case = ion, np.array([energy]), layer.material, model
    xi, variance = (float(layer.path * rate(*case)[0]) for rate in (xi_rate, electron_variance))
    largest = float(max_transfer(ion, case[1], model)[0])
    kept = energy_for_range(_ESCAPING_RANGE * float(layer.thickness), layer.material)
    recorded = xi * kept * (2 - kept / largest) if kept < largest else variance
    loss, deposit = (
        (each**-2 + (_LANDAU_WIDTH * xi) ** -4) ** -0.25
        for each in (variance, min(recorded, variance))
    )
    return sqrt(variance), loss, deposit
