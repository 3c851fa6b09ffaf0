"""The part of the stopping power that goes to electrons above a cut Δ.

It is ξ ∫ R dT/T from Δ to Tmax, with the model's Mott ratio R and spin term. We write that as
ξ [ln(Tmax/Δ) + ∫ (R − 1) dT/T], and interpolate only the second term in energy.
"""

from functools import lru_cache

import numpy as np

from straggle.errors import warn
from straggle.inputs.checks import Array
from straggle.matter.ion import Ion
from straggle.matter.material import Material
from straggle.slowing.collisions import max_transfer, xi_rate
from straggle.slowing.delta_electrons import close_collisions, diffraction_size
from straggle.slowing.model import Model

_STEP = 0.2  # in ln E
_FREE_FROM = 2e-3  # MeV; and from 20 I, which is near the binding energy of the L shell


def stopping_above(ion: Ion, energy: Array, material: Material, model: Model, cut: float) -> Array:
    """In MeV cm²/g, for a cut in MeV and a flat array of energies in MeV/u."""
    result, largest = np.zeros(len(energy)), max_transfer(ion, energy, model)
    if not (reaches := largest > cut).any():
        return result
    if cut < (least := max(_FREE_FROM, 20e-6 * material.mean_excitation)):
        warn(
            "low-cut",
            f"The electrons of {material} are taken as free above the cut, which holds from about "
            f"{1000 * least:.2g} keV. With this cut the restricted stopping power is only a guide.",
        )
    energy, log_share = energy[reaches], np.log(cut / largest[reaches])
    number = _mott_term(ion, energy, log_share, model) - log_share
    result[reaches] = xi_rate(ion, energy, material, model) * np.maximum(number, 0)
    return result


def _mott_term(ion: Ion, energy: Array, log_share: Array, model: Model) -> Array:
    """∫ (R − 1) dT/T from T/Tmax = exp(log_share), by Lagrange's cubic through four energies."""
    place, found = np.log(energy) / _STEP, np.zeros(len(energy))
    for node in range(int(np.floor(place.min())) - 1, int(np.floor(place.max())) + 3):
        if len(near := np.flatnonzero(abs(place - node) < 2)):
            d = abs(place[near] - node)
            weight = (1 - d) * (2 - d) * np.where(d < 1, (1 + d) / 2, (3 - d) / 6)
            found[near] += weight * np.interp(log_share[near], *_at_node(ion, model, node))
    return found


@lru_cache(maxsize=1024)
def _at_node(ion: Ion, model: Model, node: int) -> tuple[Array, Array]:
    """Values of ln(T/Tmax), and the integral from each. Below the first, R is 1."""
    energy = np.exp([_STEP * node])
    softest = 1e-12 / (1 + diffraction_size(ion, energy, model) ** 2)
    (shares,), (ratio,) = close_collisions(ion, energy, model, np.ones(1), softest)
    pieces = np.diff(np.log(shares)) * ((ratio[1:] + ratio[:-1]) / 2 - 1)
    return np.log(shares), np.append(np.cumsum(pieces[::-1])[::-1], 0.0)
