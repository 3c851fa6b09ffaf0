"""The spectrum of all collisions, on fixed levels of the transfer T, and draws from it.

Each row of the tables is for one energy and material, and counts the collisions in each MeV of mean
loss. In a layer, those above some level are hard: they are drawn one by one. The soft rest is drawn
from its moments.
"""

from collections.abc import Sequence
from functools import lru_cache
from math import ceil, floor, log2
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from straggle.inputs.checks import Array
from straggle.matter.ion import Ion
from straggle.matter.material import Material
from straggle.numerics.compiling import inlined
from straggle.numerics.piecewise import cell_number, locate
from straggle.slowing.model import Model
from straggle.slowing.process import Destination
from straggle.slowing.processes import collision_spectra
from straggle.slowing.spectrum import Spectrum

LEVELS = 2.0 ** np.arange(-24, 36, 1 / 16)  # MeV
# Between two levels dN ∝ dT/T², which has these means of T and T².
MEAN_TRANSFER = LEVELS * np.log(2) / 16 / (1 - 2 ** (-1 / 16))
MEAN_SQUARE = LEVELS**2 * 2 ** (1 / 16)

_HARD = 4.0  # collisions in a layer, on average
_ALL_HARD = 16.0  # collisions in a layer; of any fewer, none is soft
_LARGE = 0.02  # of the ion's energy; a larger transfer is always hard
# The energies of the rows are the edges of cells, as in piecewise.py.
_SHIFT = 49
_PER_OCTAVE = 8


class ByLevel(NamedTuple):
    """Tables by row and level."""

    number_above: Array  # of collisions
    # The numbers up to the next level whose energy goes to an electron, and away:
    to_electrons: Array
    radiated: Array
    # Of the collisions below the level:
    mean_share: Array  # their share of the mean loss
    variance_share: Array
    gamma_scale: Array  # ⟨T³⟩/2⟨T²⟩, that of a gamma distribution with their skewness
    radiated_mean_share: Array  # the radiated ones' share of the whole mean loss
    radiated_variance_share: Array


class Spectra(NamedTuple):
    """One ion's, with a run of rows for each material."""

    levels: ByLevel
    energy: Array  # of each row, in MeV/u
    large_level: NDArray[np.intp]  # for each row; every collision above it is hard
    first_row: NDArray[np.intp]  # for each material, and one more
    first_cell: NDArray[np.intp]  # for each material


def level_spectra(
    ion: Ion, materials: Sequence[Material], model: Model, lowest: Sequence[float], highest: float
) -> Spectra:
    """From the `lowest` energy in each material, up to the `highest`."""
    octaves = []
    energies = []
    first_row = [0]
    first_cell = []
    for material, low in zip(materials, lowest, strict=True):
        powers = range(floor(log2(low)), ceil(log2(1.13 * highest)))
        octaves += [_octave(ion, material, model, power) for power in powers]
        energies += [_energies(power) for power in powers]
        first_row.append(first_row[-1] + _PER_OCTAVE * len(powers))
        first_cell.append(cell_number(2.0 ** powers[0], _SHIFT))
    energy = np.concatenate(energies)
    tables = ByLevel._make(map(np.concatenate, zip(*octaves, strict=True)))
    used = np.count_nonzero(tables.number_above.any(axis=0)) + 2
    return Spectra(
        levels=ByLevel._make(table[:, :used].copy() for table in tables),
        energy=energy,
        large_level=np.minimum(LEVELS.searchsorted(_LARGE * ion.mass * energy), used - 1),
        first_row=np.array(first_row),
        first_cell=np.array(first_cell),
    )


def _energies(power: int) -> Array:
    return np.asarray(2.0**power * (1 + np.arange(_PER_OCTAVE) / _PER_OCTAVE))


@lru_cache(maxsize=512)
def _octave(ion: Ion, material: Material, model: Model, power: int) -> ByLevel:
    """The rows from the energy 2^power."""
    below = {destination: np.zeros((3, _PER_OCTAVE, len(LEVELS))) for destination in Destination}
    for process, rows, spectrum in collision_spectra(ion, _energies(power), material, model):
        below[process.destination][:, rows] += _moments_below_levels(spectrum)
    mean, variance, third = np.sum(list(below.values()), axis=0)
    electron_mean, _, _ = below[Destination.ELECTRON]
    radiated_mean, radiated_variance, _ = below[Destination.AWAY]
    whole_mean = mean[:, -1:]
    whole_variance = variance[:, -1:]

    def number(mean_below: Array) -> Array:
        in_level = np.diff(mean_below, append=mean_below[:, -1:])
        return np.asarray(in_level / MEAN_TRANSFER / whole_mean)

    return ByLevel(
        number_above=np.cumsum(number(mean)[:, ::-1], axis=1)[:, ::-1],
        to_electrons=number(electron_mean),
        radiated=number(radiated_mean),
        mean_share=mean / whole_mean,
        variance_share=variance / whole_variance,
        gamma_scale=third / (2 * variance + 1e-300),
        radiated_mean_share=radiated_mean / whole_mean,
        radiated_variance_share=radiated_variance / whole_variance,
    )


def _moments_below_levels(spectrum: Spectrum) -> Array:
    """∫ T dN, ∫ T² dN and ∫ T³ dN, each by row and level."""
    moments = spectrum.moments()
    third = moments.variance * (spectrum.transfer[:, 1:] + spectrum.transfer[:, :-1]) / 2
    found = np.zeros((3, len(spectrum.transfer), len(LEVELS)))
    for order, in_segments in enumerate((moments.mean, moments.variance, third)):
        for row, transfer in enumerate(spectrum.transfer):
            below = np.append(0.0, np.cumsum(in_segments[row]))
            found[order, row] = np.interp(np.log(LEVELS), np.log(transfer), below)
    return found


@inlined
def row_below(spectra: Spectra, material: int, energy: float) -> tuple[int, float]:
    """The row below an energy, and the weight of the next. Beyond the table, its end holds."""
    first = spectra.first_row[material]
    last = spectra.first_row[material + 1] - 1
    energy = min(max(energy, spectra.energy[first]), 0.999 * spectra.energy[last])
    cell, distance = locate(energy, spectra.first_cell[material], _SHIFT)
    row = first + int(cell)
    return row, distance / (spectra.energy[row + 1] - spectra.energy[row])


@inlined
def hard_level_for(spectra: Spectra, row: int, loss: float) -> int:
    """The level above which collisions are hard, in a layer with this mean loss in MeV."""
    if spectra.levels.number_above[row, 0] * loss < _ALL_HARD:
        return 0
    return _level_with_more(spectra, row, _HARD / loss, 0)


@inlined
def _level_with_more(spectra: Spectra, row: int, number: float, low: int) -> int:
    """The last level from `low` on that has more than this `number` of collisions above it."""
    number_above = spectra.levels.number_above
    high = number_above.shape[1] - 1
    while high - low > 1:
        middle = (low + high) // 2
        if number_above[row, middle] > number:
            low = middle
        else:
            high = middle
    return low


@inlined
def hard_transfer(
    spectra: Spectra, row: int, hard_level: int, random: Generator
) -> tuple[int, float]:
    """The level below one hard transfer, and that transfer in MeV."""
    number_above = spectra.levels.number_above
    number = random.random() * number_above[row, hard_level]
    level = _level_with_more(spectra, row, number, hard_level)
    in_level = number_above[row, level] - number_above[row, level + 1]
    along = (number_above[row, level] - number) / in_level
    return level, 1 / ((1 - along) / LEVELS[level] + along / LEVELS[level + 1])


@inlined
def destination_of(spectra: Spectra, row: int, level: int, random: Generator) -> Destination:
    """That of one collision at this level."""
    levels = spectra.levels
    in_level = levels.number_above[row, level] - levels.number_above[row, level + 1]
    chosen = random.random() * in_level
    if chosen < levels.to_electrons[row, level]:
        return Destination.ELECTRON
    if chosen < levels.to_electrons[row, level] + levels.radiated[row, level]:
        return Destination.AWAY
    return Destination.SPOT


@inlined
def shifted_gamma(mean: float, variance: float, scale: float, random: Generator) -> float:
    """A gamma variable of this scale, shifted; or of a larger scale if it could be negative."""
    if not (mean > 0 and variance > 1e-24 * mean * mean):
        return mean
    scale = max(scale, variance / mean)
    shift = max(mean - variance / scale, 0.0)
    return shift + scale * random.gamma(variance / (scale * scale))
