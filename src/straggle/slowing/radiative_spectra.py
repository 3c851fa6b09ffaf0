"""The cross sections of the radiative processes, each as ε dσ/dε in cm² for one atom.

The projectile has the charge z, the mass M and the total energy E = γM. It loses ε = vE. The
electron's mass is m, and all energies are MeV. None has the Coulomb correction.
"""

from math import e, pi, sqrt
from typing import NamedTuple

import numpy as np

from straggle.constants import (
    ATOMIC_MASS_UNIT,
    ELECTRON_MASS,
    ELECTRON_RADIUS,
    FINE_STRUCTURE,
    HBAR_C,
    MUON_MASS,
)
from straggle.inputs.checks import Array
from straggle.matter.ion import Ion, is_muon
from straggle.matter.kinematics import electron_tmax
from straggle.matter.substance import Component
from straggle.numerics.quadrature import gauss_rule

_PROTON_MASS = 938.272
_ROOT_E = sqrt(e)


class Projectile(NamedTuple):
    ion: Ion
    gamma: Array
    radius: float  # of a uniform sphere, in fm; 0 for a point

    @property
    def mass(self) -> float:
        return self.ion.mass * ATOMIC_MASS_UNIT

    @property
    def energy(self) -> Array:
        return self.gamma * self.mass

    @property
    def largest_transfer(self) -> Array:
        """To an electron at rest."""
        return electron_tmax(self.ion, (self.gamma - 1) * ATOMIC_MASS_UNIT)


def _screening(z: int) -> tuple[float, float]:
    """B Z^−⅓ for the field of the nucleus, and B′ Z^−⅔ for that of the electrons."""
    return (202.4, 446.0) if z == 1 else (183 * z ** (-1 / 3), 1429 * z ** (-2 / 3))


def pair_span(beam: Projectile, atom: Component) -> tuple[float, Array]:
    return 4 * ELECTRON_MASS, beam.energy - 0.75 * _ROOT_E * atom.z ** (1 / 3) * MUON_MASS


def pairs(transfer: Array, beam: Projectile, atom: Component) -> Array:
    """Electron–positron pairs; Kokoulin and Petrukhin, Proc. 12th ICRC (1971).

    ε dσ/dε = (4/3π) (zαrₑ)² Z (Z + ζ) (1 − v) ∫ [Bₑ Lₑ + (m/M)² Bμ Lμ] dρ, over the pair's
    asymmetry ρ. The second term is for muons alone. The projectile's form factor is our estimate.
    """
    nodes, weights = gauss_rule(10)
    loss, gamma = transfer[..., None], beam.gamma[..., None]
    v = loss / (gamma * beam.mass)
    widest = np.maximum(1 - 6 / (gamma**2 * (1 - v)), 0) * np.sqrt(
        np.maximum(1 - 4 * ELECTRON_MASS / loss, 0)
    )
    span = -np.log1p(-widest)  # Gauss's rule is taken in ln(1 − ρ)
    rest = np.exp(-span * nodes)
    rho2, q = (1 - rest) ** 2, rest * (2 - rest)
    b = v**2 / (2 * (1 - v))
    u = (loss / (2 * ELECTRON_MASS * gamma)) ** 2 * q / (1 - v)
    radius, _ = _screening(atom.z)
    s = 2 * ELECTRON_MASS * _ROOT_E * radius / (loss * q)

    exact = ((2 + rho2) * (1 + b) + u * (3 + rho2)) * np.log1p(1 / u) + (q - b) / (1 + u) - 3 - rho2
    factor = np.where(u > 1000, (3 - rho2 + 2 * b * (1 + rho2)) / (2 * u), exact)
    y = (5 - rho2 + 4 * b * (1 + rho2)) / (
        2 * (1 + 3 * b) * np.log(3 + 1 / u) - rho2 - 2 * b * (2 - rho2)
    )
    x = (1 + u) * (1 + y)
    nucleus = 1 + (1.5 * ELECTRON_MASS * atom.z ** (1 / 3) / MUON_MASS) ** 2 * x
    terms = factor * np.maximum(np.log(radius * np.sqrt(x / nucleus) / (1 + s * x)), 0)
    terms /= (1 + (ELECTRON_MASS * beam.radius / HBAR_C) ** 2 * u / 5) ** 2
    if is_muon(beam.ion):
        terms += _from_the_muon(rho2, q, b, u, s, atom.z)

    targets = atom.z * (atom.z + _electron_share(beam.gamma, atom.z))
    scale = 4 / (3 * pi) * (beam.ion.z * FINE_STRUCTURE * ELECTRON_RADIUS) ** 2 * targets
    return np.asarray(scale * (((1 - v) * span * rest * terms) @ weights))


def _from_the_muon(rho2: Array, q: Array, b: Array, u: Array, s: Array, z: int) -> Array:
    """(m/M)² Bμ Lμ."""
    exact = ((1 + rho2) * (1 + 1.5 * b) - (1 + 2 * b) * q / u) * np.log1p(u)
    exact += u * (q - b) / (1 + u) + (1 + 2 * b) * q
    factor = np.where(u < 0.001, u * (5 - rho2 + b * (3 + rho2)) / 2, exact)
    y = (4 + rho2 + 3 * b * (1 + rho2)) / (
        (1 + rho2) * (1.5 + 2 * b) * np.log(3 + u) + 1 - 1.5 * rho2
    )
    ratio = MUON_MASS / ELECTRON_MASS
    reach = ratio * _screening(z)[0] * z ** (-1 / 3) / (1.5 * (1 + s * (1 + u) * (1 + y)))
    return np.asarray(np.maximum(factor, 0) * np.maximum(np.log(reach), 0) / ratio**2)


def _electron_share(gamma: Array, z: int) -> Array:
    """ζ, for the pairs that are made in the field of the atom's electrons."""
    first, second = (4.4e-5, 4.8e-5) if z == 1 else (1.95e-5 * z ** (2 / 3), 5.3e-5 * z ** (1 / 3))
    gamma = np.maximum(gamma, 35)
    above = 0.073 * np.log(gamma / (1 + first * gamma)) - 0.26
    return np.asarray(np.maximum(above, 0) / (0.058 * np.log(gamma / (1 + second * gamma)) - 0.14))


def photon_span(beam: Projectile, atom: Component) -> tuple[float, Array]:
    return 1e-3, beam.energy - beam.mass


def bremsstrahlung(transfer: Array, beam: Projectile, atom: Component) -> Array:
    """The projectile's own photons; Kelner, Kokoulin and Petrukhin, MEPhI preprint 024-95 (1995).

    ε dσ/dε = 4α (rₑm/M)² Z (Z Φₙ + Φₑ) [4 (1 − v)/3 + v²], without the v² for a meson. A hadron
    counts as a point, which overstates its hard photons.
    """
    m, mass, energy = ELECTRON_MASS, beam.mass, beam.energy
    v = transfer / energy
    least = mass**2 * v / (2 * energy * (1 - v))  # δ, the least momentum transfer
    size = (
        mass / MUON_MASS * (1.54 * atom.atomic_mass**0.27) ** (1 - 1 / atom.z if atom.z > 1 else 1)
    )
    outer, inner = _screening(atom.z)
    nucleus = outer * (mass + least * (size * _ROOT_E - 2)) / (size * (m + least * _ROOT_E * outer))
    electrons = (
        inner * mass / ((1 + least * mass / (m**2 * _ROOT_E)) * (m + least * _ROOT_E * inner))
    )
    is_possible = transfer < energy / (1 + mass**2 / (2 * m * energy))
    logarithms = atom.z * np.log(np.maximum(nucleus, 1)) + is_possible * np.log(
        np.maximum(electrons, 1)
    )
    has_spin = beam.ion.mass_number == 1 or is_muon(beam.ion)
    scale = 4 * FINE_STRUCTURE * (ELECTRON_RADIUS * m / mass) ** 2 * atom.z
    return np.asarray(scale * logarithms * (4 * (1 - v) / 3 + has_spin * v**2))


def hadron_span(beam: Projectile, atom: Component) -> tuple[float, Array]:
    return 200.0, beam.energy - _PROTON_MASS / 2


def photonuclear(transfer: Array, beam: Projectile, atom: Component) -> Array:
    """A muon's virtual photons that break up nuclei; Borog and Petrukhin, Proc. 14th ICRC 6 (1975).

    ε dσ/dε = (α/π) A_eff σγ {v − 1 + [1 − v + ½v² (1 + 2M²/Λ²)] ln(P/Q)}, with Λ² = 0.4 GeV².
    """
    scale, v, gev = sqrt(0.4e6), transfer / beam.energy, transfer / 1000
    per_nucleon = 1e-30 * (49.2 + 11.1 * np.log(gev) + 151.8 / np.sqrt(gev))
    nucleons = 0.22 * atom.atomic_mass + 0.78 * atom.atomic_mass**0.89  # the rest are shadowed
    p = beam.gamma**2 * (1 - v + (beam.mass * v / scale) ** 2)
    q = 1 + transfer / scale * (1 + scale / (2 * _PROTON_MASS) + transfer / scale)
    flux = v - 1 + (1 - v + v**2 / 2 * (1 + 2 * (beam.mass / scale) ** 2)) * np.log(p / q)
    return np.asarray(FINE_STRUCTURE / pi * nucleons * per_nucleon * np.maximum(flux, 0))


def knock_on_span(beam: Projectile, atom: Component) -> tuple[float, Array]:
    return 1e-3, beam.largest_transfer


def knock_on_photons(transfer: Array, beam: Projectile, atom: Component) -> Array:
    """What the struck electron's photons add to close collisions; Kelner, Kokoulin and Petrukhin,
    Phys. At. Nucl. 60 (1997) 576.

    It is their cross section times (α/2π) a [ln(4γ(γ − ε/M)) − a], with a = ln(1 + 2ε/m). That is
    for muons. For ions we take Born's cross section, with a Gaussian form factor for the nucleus.
    """
    m, gamma, beta2 = ELECTRON_MASS, beam.gamma, 1 - beam.gamma**-2
    spin = is_muon(beam.ion) * (transfer / beam.energy) ** 2 / 2
    ratio = 1 - beta2 * transfer / beam.largest_transfer + spin
    ratio *= np.exp(-2 * m * transfer * (beam.radius / HBAR_C) ** 2 / 5)
    close = 2 * pi * ELECTRON_RADIUS**2 * m * atom.z * beam.ion.z**2 / beta2 * ratio / transfer
    a = np.log1p(2 * transfer / m)
    added = FINE_STRUCTURE / (2 * pi) * a * (np.log(4 * gamma * (gamma - transfer / beam.mass)) - a)
    return np.asarray(np.maximum(close * added, 0))
