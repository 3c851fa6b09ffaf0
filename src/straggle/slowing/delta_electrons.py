"""The spectrum of energy transfers T to electrons, dN/dT = ξ (distant + free × R)/T².

R is the Mott ratio of the model, with the spin term. `distant` and `free` come from the material's
photoabsorption, and tend to 0 and 1 far above the binding energies.
"""

from itertools import groupby
from math import ceil, log

import numpy as np

from straggle.errors import Note
from straggle.inputs.checks import Array
from straggle.matter.ion import Ion
from straggle.matter.kinematics import speed_at
from straggle.scattering.phases import nuclear_size, sommerfeld
from straggle.slowing.collisions import max_transfer, xi_rate
from straggle.slowing.lindhard_sorensen import collision_of, spectrum_ratio
from straggle.slowing.model import Model
from straggle.slowing.photoabsorption import bound_electrons, least_transfer
from straggle.slowing.spectrum import Slices, Spectrum, SpectrumWithNote, matched
from straggle.slowing.spin import spin_ratio

_ROUGH_PEAK = Note(
    "rough-peak",
    "The matter is so thin that soft collisions shape the peak of the loss. They are only roughly "
    "known for a slow or highly charged ion, or without binding, so its position and width are not "
    "reliable.",
)

_LEAST_REACH = 5  # of a slow ion's spectrum, in units of the material's least transfer
_STRONGEST_DISTANT = 4.0
_TRUSTED_WEIGHTS = 0.5, 2.0  # of the distant collisions
_SHELLS_MATTER = 20  # ξ over I
_LOG_STEP = 0.02  # in sin(θ/2), which is √(T/Tmax)
_WAVY_UP_TO = 4  # Sommerfeld's η; beyond it R is all but classical, and smooth again


def electron_spectrum(ion: Ion, slices: Slices, model: Model, points: int) -> SpectrumWithNote:
    """The spectrum that has each slice's mean loss and variance. It chooses its own points.

    Without binding, ξ R/T² goes on down to the transfer at which it gives the mean loss.
    """
    materials, energy, path, mean, variance = slices
    runs = [
        (m, np.array(list(rows))) for m, rows in groupby(range(len(path)), materials.__getitem__)
    ]
    xi = path * np.concatenate([xi_rate(ion, energy[rows], m, model) for m, rows in runs])
    reach = max_transfer(ion, energy, model)

    if model.binding:
        least = np.array([least_transfer(material) for material in materials])
        # The electrons' own motion lets a slow ion give them more than it could at rest.
        reach = np.hypot(reach, _LEAST_REACH * least)
        transfer, ratio = close_collisions(ion, energy, model, reach, (least / reach).min())
        bound = [bound_electrons(m, speed_at(energy[i]).beta, transfer[i]) for m, i in runs]
        distant, free = np.concatenate(bound, axis=1)
        weight = _distant_weight(transfer, free * ratio, distant, mean / variance)
        density = free * ratio + weight[:, None] * distant
        trusted = _is_born_like(ion, energy[0], model, float(weight @ mean / mean.sum()))
    else:
        folds = min((mean / xi).max(), 60) + 4  # each e-fold of transfers adds ξ to the mean loss
        softest = np.exp(-folds) / (1 + diffraction_size(ion, energy, model) ** 2)
        transfer, density = close_collisions(ion, energy, model, reach, softest)
        trusted = False

    excitation = np.array([1e-6 * material.mean_excitation for material in materials])
    is_rough = not trusted and (xi / excitation).sum() < _SHELLS_MATTER
    spectrum = matched(Spectrum(transfer, density), mean, variance)
    return SpectrumWithNote(spectrum, _ROUGH_PEAK if is_rough else None)


def _distant_weight(transfer: Array, close: Array, distant: Array, wanted: Array) -> Array:
    """The factor on the distant collisions that gives the `wanted` mean over variance in each row.

    It is 1 in Bethe's theory. It takes up the corrections to that, Bloch's above all, which come
    from soft collisions.
    """
    parts = (Spectrum(transfer, density).moments() for density in (close, distant))
    close_excess, distant_excess = (
        part.mean.sum(axis=1) - wanted * part.variance.sum(axis=1) for part in parts
    )
    helps = distant_excess > 0
    weight = -close_excess / np.where(helps, distant_excess, np.inf)
    return np.asarray(np.clip(weight, 0, _STRONGEST_DISTANT))


def _is_born_like(ion: Ion, energy: Array, model: Model, weight: float) -> bool:
    """Whether the ion disturbs the atoms as weakly as the photoabsorption model assumes."""
    z, beta, _, _ = collision_of(ion, energy, model)
    is_weak = abs(sommerfeld(float(z), float(beta))) < 1
    return is_weak and _TRUSTED_WEIGHTS[0] < weight < _TRUSTED_WEIGHTS[1]


def close_collisions(
    ion: Ion, energy: Array, model: Model, reach: Array, softest: float
) -> Spectrum:
    """R and the spin term, for transfers from `softest` times the `reach` up to that, in MeV."""
    shares, ratio = _ratio_table(ion, energy, model, softest)
    column = energy[:, None]
    spin = spin_ratio(max_transfer(ion, column, model) * shares, ion, column, model)
    return Spectrum(np.outer(reach, shares), ratio + spin)


def diffraction_size(ion: Ion, energy: Array, model: Model) -> float:
    """The largest pR/ħ: the nucleus cuts the spectrum off from sin(θ/2) = 1 over this."""
    _, beta, gamma, radius = np.broadcast_arrays(*collision_of(ion, energy, model))
    fastest = energy.argmax()
    return nuclear_size(beta[fastest], gamma[fastest], radius[fastest])


def _ratio_table(ion: Ion, energy: Array, model: Model, least: float) -> tuple[Array, Array]:
    """Values of T/Tmax from `least` to 1, and R there, with one row for each energy.

    The exact series is costly, so it is summed on a coarser grid and interpolated.
    """
    z, beta, _, _ = np.broadcast_arrays(*collision_of(ion, energy, model))
    eta = abs(sommerfeld(z[-1], beta[-1]))
    waves = diffraction_size(ion, energy, model) + min(eta, _WAVY_UP_TO)
    coarse = np.linspace(0, 1, ceil(20 + 6 * waves))
    fine = _half_sines(least**0.5, step=1 / (128 + 8 * waves))
    ratios = spectrum_ratio(2 * np.arcsin(coarse), ion, energy[:, None], model)
    return fine**2, np.maximum(_cubic(fine, coarse, ratios), 0)


def _half_sines(least: float, step: float) -> Array:
    """Values of sin(θ/2): in geometric steps, then in even ones that follow R's oscillations."""
    joint = max(step / _LOG_STEP, least)
    geometric = np.geomspace(least, joint, ceil(log(joint / least) / _LOG_STEP), endpoint=False)
    return np.append(geometric, np.linspace(joint, 1, ceil((1 - joint) / step) + 1))


def _cubic(x: Array, nodes: Array, values: Array) -> Array:
    """Lagrange's interpolation through the four nearest nodes, along each row of the values."""
    first = np.clip(np.searchsorted(nodes, x) - 2, 0, len(nodes) - 4)
    near = first + np.arange(4)[:, None]
    offsets = x - nodes[near]
    result = np.zeros((len(values), len(x)))
    for i in range(4):
        others = offsets[np.arange(4) != i]
        result += values[:, near[i]] * np.prod(others / (others - offsets[i]), axis=0)
    return result
