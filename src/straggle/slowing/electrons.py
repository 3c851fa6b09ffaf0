"""How a delta electron of the kinetic energy T, in MeV, slows down and is turned aside."""

from functools import lru_cache
from math import log, pi
from typing import NamedTuple

import numpy as np

from straggle.constants import BETHE_K, ELECTRON_MASS, FINE_STRUCTURE
from straggle.inputs.checks import Array
from straggle.matter.material import Material
from straggle.slowing.bethe import density_effect
from straggle.slowing.moliere import screening_angle_squared

SLOWEST = 1e-3  # MeV; a slower electron stays where it is
STEP = 0.025  # in ln T
ENERGIES = SLOWEST * np.exp(np.arange(0, 33, STEP))


class ElectronTable(NamedTuple):
    """Values at each of `ENERGIES`."""

    stopping: Array  # MeV cm²/g
    range: Array  # g/cm²
    transport_length: Array  # g/cm²


@lru_cache(maxsize=256)
def electron_table(material: Material) -> ElectronTable:
    stopping = collision_stopping(ENERGIES, material)
    growth = ENERGIES / stopping  # dR/d ln T
    ranges = growth[0] + STEP * np.append(0, np.cumsum(growth[1:] + growth[:-1]) / 2)
    return ElectronTable(stopping, ranges, transport_length(ENERGIES, material))


def collision_stopping(energy: Array, material: Material) -> Array:
    """S = (K/2) (Z/A)/β² {ln[1 + (T/I)² (1 + τ/2)] + [1 + τ²/8 − (2τ + 1) ln 2]/γ² − δ}.

    Here τ = T/mc². This is Berger and Seltzer's formula (ICRU Report 37), but for the 1 in the
    logarithm, which keeps S positive near I. Radiation is left out.
    """
    tau, gamma, beta2 = _kinematics(energy)
    logarithm = np.log1p((1e6 * energy / material.mean_excitation) ** 2 * (1 + tau / 2))
    moller = (1 + tau**2 / 8 - (2 * tau + 1) * log(2)) / gamma**2
    number = logarithm + moller - density_effect(material, gamma)
    return np.asarray(BETHE_K / 2 * material.z_over_a / beta2 * number)


def transport_length(energy: Array, material: Material) -> Array:
    """The path λ over which the mean cosine of the electron's direction falls by the factor e.

    1/λ = (K/2mc²) Σ w Z (Z + 1)/A [ln(1 + 1/η) − 1/(1 + η) − β² + παZβ]/β⁴γ², over the elements
    with the mass fractions w. The last two terms are McKinley and Feshbach's (Phys. Rev. 74 (1948)
    1759), and η = χa²/4 for Molière's screening angle χa.
    """
    _, gamma, beta2 = _kinematics(energy)
    momentum = ELECTRON_MASS * gamma * np.sqrt(beta2)
    inverse = np.zeros(np.shape(energy))
    for z, atomic_mass, fraction in material.components:
        coupling = FINE_STRUCTURE * z
        eta = screening_angle_squared(momentum, z ** (2 / 3), coupling**2 / beta2) / 4
        logarithm = np.log1p(1 / eta) - 1 / (1 + eta) - beta2 + pi * coupling * np.sqrt(beta2)
        inverse += fraction * z * (z + 1) / atomic_mass * logarithm
    return np.asarray(beta2**2 * gamma**2 / (BETHE_K / (2 * ELECTRON_MASS) * inverse))


def electron_range(energy: float, material: Material) -> float:
    return float(np.interp(energy, ENERGIES, electron_table(material).range))


def energy_for_range(path: float, material: Material) -> float:
    return float(np.interp(path, electron_table(material).range, ENERGIES))


def _kinematics(energy: Array) -> tuple[Array, Array, Array]:
    """τ, γ and β²."""
    tau = energy / ELECTRON_MASS
    return tau, 1 + tau, tau * (tau + 2) / (1 + tau) ** 2
