"""The collision spectrum dN/dT of a process, and how it is matched to a mean and a variance."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from straggle.errors import Note
from straggle.inputs.checks import Array
from straggle.matter.material import Material
from straggle.numerics.quadrature import gauss_rule

_HIGHEST_CUT = 0.25  # of the largest transfer


class Slices(NamedTuple):
    """Thin slices of matter, in each of which the ion has one energy."""

    materials: Sequence[Material]
    energy: Array  # MeV/u
    path: Array  # g/cm²
    loss: Array  # the mean from one process, in MeV
    variance: Array  # MeV²


class Moments(NamedTuple):
    number: Array  # of collisions
    mean: Array
    variance: Array


class Spectrum(NamedTuple):
    """T² dN/dT, linear between the transfers T, with one row for each slice of matter."""

    transfer: Array
    density: Array

    def scaled(self, factor: Array | float) -> "Spectrum":
        """The same number of collisions, each so many times as large."""
        return Spectrum(factor * self.transfer, factor * self.density)

    def moments(self) -> Moments:
        """∫ dN, ∫ T dN and ∫ T² dN over each segment, by Gauss's two-point rule."""
        (transfer, density), nodes = self, gauss_rule(2)[0][:, None, None]
        spans, rises = transfer[:, 1:] - transfer[:, :-1], density[:, 1:] - density[:, :-1]
        sizes = transfer[:, :-1] + nodes * spans
        variances = (density[:, :-1] + nodes * rises) * (spans / 2)
        means = variances / sizes
        return Moments(*(part[0] + part[1] for part in (means / sizes, means, variances)))


def joined(spectra: Iterable[Spectrum]) -> Spectrum:
    """The rows of all the spectra. A shorter row repeats its last point."""
    spectra = list(spectra)
    points = max(spectrum.transfer.shape[1] for spectrum in spectra)

    def padded(rows: Array) -> Array:
        return rows[:, np.minimum(np.arange(points), rows.shape[1] - 1)]

    transfer = np.concatenate([padded(spectrum.transfer) for spectrum in spectra])
    density = np.concatenate([padded(spectrum.density) for spectrum in spectra])
    return Spectrum(transfer, density)


class SpectrumWithNote(NamedTuple):
    spectrum: Spectrum  # with T in MeV
    note: Note | None = None  # the warning that is due for a distribution


def matched(spectrum: Spectrum, mean: Array, variance: Array) -> Spectrum:
    """The spectrum with this mean loss and variance in each row.

    If the mean is too high for the variance, the softest collisions are left out, as in Landau's
    theory. What remains to be done, for a slow ion, is done by stretching all transfers alike.
    """
    _, means, variances = np.cumsum(np.array(spectrum.moments())[..., ::-1], axis=2)[..., ::-1]
    transfer = spectrum.transfer.copy()
    for row, points in enumerate(transfer):
        low = points[:-1] <= _HIGHEST_CUT * points[-1]
        low &= variances[row] > 0
        ratios = means[row, low] / variances[row, low]  # of all that lies above each point
        wanted = mean[row] / variance[row]
        if wanted < ratios[0] * (1 - 1e-9):
            least = np.exp(np.interp(-wanted, -ratios, np.log(points[:-1][low])))
            np.maximum(points, least, out=points)
    return stretched(Spectrum(transfer, spectrum.density), mean, variance)


def stretched(spectrum: Spectrum, mean: Array, variance: Array) -> Spectrum:
    """The same shape in each row, with the size and number that give this mean and variance."""
    _, own_mean, own_variance = (part.sum(axis=1) for part in spectrum.moments())
    stretch = (variance / mean) / (own_variance / own_mean)
    return Spectrum(
        spectrum.transfer * stretch[:, None], spectrum.density * (mean / own_mean)[:, None]
    )
