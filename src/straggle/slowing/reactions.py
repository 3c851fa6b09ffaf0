"""Nuclear reactions: the cross section for any two nuclei, and the rate at which they take ions."""

from math import inf, pi
from typing import NamedTuple

import numpy as np

from straggle.constants import AVOGADRO, FINE_STRUCTURE, HBAR_C
from straggle.inputs.checks import Array
from straggle.matter.ion import Ion, is_muon
from straggle.matter.kinematics import speed_at
from straggle.matter.material import Material
from straggle.slowing.model import Model

MILLIBARN = 1e-27  # cm²
_PION_THRESHOLD = 279.7  # MeV, for a proton on a proton at rest
_BARRIER_WIDTH = 0.1  # of its height: tunnelling rounds the onset

# The lightest nuclei have no bound excited states, so two of them react only if one breaks up.
# This is the least energy for that in MeV, by mass number.
_BREAK_UP = {1: inf, 2: 2.2, 3: 5.5, 4: 19.8}


class Nucleus(NamedTuple):
    z: int
    mass: float  # u; the mean, for a natural element


class Radii(NamedTuple):
    """The fitted terms of the distance within which two nuclei react, in fm."""

    volume: float  # times the sum of the two A^⅓
    overlap: float  # how deep the surfaces must overlap
    skin: float  # times each nucleus's distance from the valley of stability, over A^⅔
    deuteron: float  # added for a mass number of 2, of 3 and of 4
    triton: float
    alpha: float
    slow: float  # added at low energy, where nucleons scatter strongly
    slow_energy: float  # MeV/u, at which half of that is left
    slow_power: float  # how steeply it fades
    pions: float  # added for each 30 mb of pion production
    barrier: float  # the Coulomb barrier lies this far beyond the sum of the two A^⅓


# From tools/fit_reactions.py, on measurements collected in EXFOR (Otuka et al., Nucl. Data Sheets
# 120 (2014) 272).
TWO_NUCLEI = Radii(
    volume=1.48,
    overlap=2.0,
    skin=1.23,
    deuteron=0.1058,
    triton=-0.1047,
    alpha=-0.1764,
    slow=2.084,
    slow_energy=66.67,
    slow_power=1.862,
    pions=0.4539,
    barrier=5.018,
)
WITH_NUCLEON = Radii(
    volume=1.407,
    overlap=2.134,
    skin=1.737,
    deuteron=-0.063,
    triton=-0.4757,
    alpha=0.3436,
    slow=1.401,
    slow_energy=58.06,
    slow_power=3.455,
    pions=0.3981,
    barrier=6.416,
)


def reaction_rate(ion: Ion, energy: Array, material: Material, model: Model) -> Array:
    """Nuclear reactions of one ion per g/cm². A muon has none."""
    rate = np.zeros(energy.shape)
    if not is_muon(ion):
        for z, mass, fraction in material.components:
            area = cross_section(Nucleus(ion.z, ion.mass), Nucleus(z, mass), energy)
            rate += fraction * AVOGADRO / mass * MILLIBARN * area
    return rate


def cross_section(one: Nucleus, other: Nucleus, energy: Array, radii: Radii | None = None) -> Array:
    """The total reaction cross section in mb, at `energy` in MeV/u with either nucleus at rest.

    σ = π R² (1 − B/E_cm), the form of Kox et al. (Phys. Rev. C 35 (1987) 1678), with our own terms
    for the distance R, and B the Coulomb barrier. Two nucleons react only by making pions.
    """
    lighter, heavier = sorted((_nucleons(one), _nucleons(other)))
    if round(heavier) == 1:
        return pion_production(energy)
    radii = radii or (WITH_NUCLEON if round(lighter) == 1 else TWO_NUCLEI)
    distance = (
        _radius(one, radii)
        + _radius(other, radii)
        - radii.overlap
        + radii.slow / (1 + (energy / radii.slow_energy) ** radii.slow_power)
        + radii.pions * pion_production(energy) / 30
    )
    excess = 1 - _threshold(one, other, radii) / energy
    above = _BARRIER_WIDTH * np.logaddexp(0, excess / _BARRIER_WIDTH)
    return np.asarray(10 * pi * distance**2 * above)


def pion_production(energy: Array) -> Array:
    """The inelastic cross section of two protons in mb; Kafexhiu et al., PRD 90 (2014) 123014."""
    log = np.log(np.maximum(energy / _PION_THRESHOLD, 1))
    return np.asarray((30.7 - 0.96 * log + 0.18 * log**2) * (-np.expm1(-1.9 * log)) ** 3)


def _radius(nucleus: Nucleus, radii: Radii) -> float:
    a = _nucleons(nucleus)
    stable_z = a / (1.98 + 0.0155 * a ** (2 / 3))
    skin = radii.skin * abs(abs(nucleus.z) - stable_z) / a ** (2 / 3)
    lightest = {1: 0.0, 2: radii.deuteron, 3: radii.triton, 4: radii.alpha}
    return float(radii.volume * a ** (1 / 3) + lightest.get(round(a), skin))


def _threshold(one: Nucleus, other: Nucleus, radii: Radii) -> float:
    """The energy in MeV/u at which reactions set in. Opposite charges have no barrier."""
    if one.z * other.z < 0:
        return 0.0
    sizes = _nucleons(one), _nucleons(other)
    distance = sum(a ** (1 / 3) for a in sizes) + radii.barrier
    barrier = one.z * other.z * FINE_STRUCTURE * HBAR_C / distance
    break_up = min(_BREAK_UP.get(round(a), 0.0) for a in sizes)
    return float(max(barrier, break_up) * (1 / one.mass + 1 / other.mass))


def _nucleons(nucleus: Nucleus) -> float:
    return max(nucleus.mass, 1.0)  # a pion counts as one


def dissociation_rate(ion: Ion, energy: Array, material: Material) -> Array:
    """An estimate of electromagnetic dissociation per g/cm², good enough for a warning.

    The ion's giant dipole resonance, at 80 A^−⅓ MeV with the strength 60 NZ/A MeV mb, absorbs the
    target's virtual photons (Bertulani and Baur, Phys. Rep. 163 (1988) 299).
    """
    a, (beta, gamma) = ion.mass_number, speed_at(energy)
    resonance = min(80 / a ** (1 / 3), 25)
    strength = 60 * ion.z * (a - ion.z) / a / resonance * MILLIBARN
    rate = np.zeros(energy.shape)
    for z, mass, fraction in material.components:
        closest = 1.35 * (a ** (1 / 3) + mass ** (1 / 3))
        x = resonance * closest / (beta * gamma * HBAR_C)
        k0, k1 = _bessel_k(x)
        spectrum = x * k0 * k1 - (beta * x) ** 2 / 2 * (k1**2 - k0**2)
        photons = 2 * z**2 * FINE_STRUCTURE / (pi * beta**2) * spectrum
        rate += fraction * AVOGADRO / mass * photons * strength
    return rate


def _bessel_k(x: Array) -> Array:
    """K₀ and K₁ by Kₙ = ∫ exp(−x cosh t) cosh nt dt; SciPy's are slow to import."""
    t = 0.25 * (np.arange(80) + 0.5)
    return np.asarray(0.25 * np.cosh([0 * t, t]) @ np.exp(-np.outer(np.cosh(t), x)))
