"""The variance that changes of charge add to the energy loss, for an ion in equilibrium.

Each charge state N has its own stopping power S_N, so the ion's stopping power fluctuates along
its path. Over a long path that adds the variance W = 2 λ Var(S_N) per g/cm², where the correlation
length λ is about the path over which the ion keeps its charge.

The rates of capture and loss give W for a fast ion, and Yang's empirical fit Y for a slow one. In
between it is the geometric mean Y^(1−s) W^s, where s rises from 0 at 2.5 MeV/u to 1 at 64.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from straggle.constants import BETHE_K, ELECTRON_MASS
from straggle.inputs.checks import Array
from straggle.matter.ion import Ion, usual_nucleus
from straggle.matter.material import Material
from straggle.matter.substance import NOBLE_GASES
from straggle.numerics.spline import Spline, ramp
from straggle.slowing.lindhard_sorensen import TIERS, stopping_correction
from straggle.slowing.model import Model, carries_electrons, exchanges_electrons
from straggle.slowing.oscillators import electron_shares
from straggle.slowing.state_stopping import NODES, equilibrium_at_nodes
from straggle.slowing.stopping import electronic_stopping

_RATES_FROM, _STATES_FROM = (2.5, 64.0), (3.0, 12.0)  # MeV/u
POINT = Model(nucleus="point")  # the same for all isotopes


def exchange_variance(ion: Ion, energy: Array, material: Material, model: Model) -> Array:
    """W in MeV² cm²/g: from the rates of capture and loss, and for a slow ion from Yang's fit."""
    case = ion, energy, material, model
    return variance_from_rates(*case) + yang_variance(*case)


def variance_from_rates(ion: Ion, energy: Array, material: Material, model: Model) -> Array:
    """The part of W that follows from the rates."""
    if not (model.exchange and exchanges_electrons(ion, model)):
        return np.zeros(np.shape(energy))
    log_variance, _ = _splines(ion.z, material)
    return np.asarray(rates_share(ion, energy, material) * np.exp(log_variance(np.log(energy))))


def correlation_length(ion: Ion, energy: Array, material: Material, model: Model) -> Array:
    """λ in g/cm². Without exchange it is 1, and means nothing.

    A layer of τ such lengths has 1 − (1 − e^−τ)/τ times the variance of the thick limit. That is
    exact for two states.
    """
    if not (model.exchange and exchanges_electrons(ion, model)):
        return np.ones(np.shape(energy))
    _, log_length = _splines(ion.z, material)
    return np.exp(log_length(np.log(energy)))


def rates_share(ion: Ion, energy: Array, material: Material) -> Array:
    """The share of the rates' variance that counts, with its charge states and correlation length.

    It is 0 up to 3 MeV/u, and near 1 from 12. The rest of the geometric mean is `yang_variance`.
    """
    if ion.z <= 2:
        return ramp(energy, *_STATES_FROM)
    empirical, from_rates, weight = _both_variances(ion.z, energy, material)
    return np.asarray(ramp(energy, *_STATES_FROM) * (1 + from_rates / empirical) ** (weight - 1))


def _both_variances(z: int, energy: Array, material: Material) -> tuple[Array, Array, Array]:
    """Y, W and s."""
    from_rates = np.exp(_splines(z, material)[0](np.log(energy)))
    return _yang(z, energy, material), from_rates, ramp(energy, *_RATES_FROM)


@lru_cache(maxsize=2048)
def _splines(z: int, material: Material) -> tuple[Spline, Spline]:
    """ln W and ln λ against ln E."""
    states = equilibrium_at_nodes(z, material)
    # The states set only the relative spread, since the mean of a slow ion comes from elsewhere.
    relative = states.chain.diffusion(states.excess)
    stopping = electronic_stopping(usual_nucleus(z), NODES, material, POINT, _point_correction)
    log_variance, log_length = np.log([relative * stopping**2, states.correlation_length()])
    return Spline(np.log(NODES), log_variance), Spline(np.log(NODES), log_length)


def _point_correction(ion: Ion, energy: Array, model: Model) -> Array:
    """ΔL of a point is all but constant beyond the first tier, which spares the further sums."""
    return stopping_correction(ion, np.minimum(energy, TIERS[0]), model)


class _Resonance(NamedTuple):
    """Yang's C₁ to C₄."""

    strength: float
    centre: float
    width: float
    onset: float

    def at(self, energy: Array) -> Array:
        width = -self.width * np.expm1(-self.onset * energy)
        return np.asarray(self.strength * width / ((energy - self.centre) ** 2 + width**2))


_PROTON_IN_GAS = _Resonance(0.1014, 0.3700, 0.9642, 3.987)
_PROTON_IN_SOLID = _Resonance(0.1955, 0.6941, 2.522, 1.040)
_ION_IN_ATOMIC_GAS = _Resonance(0.05058, 0.08975, 0.1419, 10.80)
_ION_IN_MOLECULAR_GAS = _Resonance(0.05009, 0.08660, 0.2751, 3.787)
_ION_IN_SOLID = _Resonance(0.01273, 0.03458, 0.3951, 3.812)


def yang_variance(ion: Ion, energy: Array, material: Material, model: Model) -> Array:
    """A slow ion's variance from changes of charge, and from the bunching of electrons in atoms.

    The empirical term of Yang, O'Connor and Wang, NIM B 61 (1991) 149. It fades out as the rates of
    capture and loss take over, so that exchange is counted once.
    """
    if not (model.exchange and carries_electrons(ion, model)):
        return np.zeros(np.shape(energy))
    if ion.z <= 2:  # These are soon bare, and then only the tail of Yang's curve is left.
        faded = ramp(energy, 1, 3) if ion.z == 1 else ramp(energy, *_STATES_FROM)
        return np.asarray((1 - faded) * _yang(ion.z, energy, material))
    empirical, from_rates, weight = _both_variances(ion.z, energy, material)
    mean = from_rates * (empirical / from_rates) ** (1 - weight)
    return np.maximum(mean - rates_share(ion, energy, material) * from_rates, 0)


def _yang(z: int, energy: Array, material: Material) -> Array:
    """Y in MeV² cm²/g. A compound has the Z of its mean atom."""
    bohr = BETHE_K * ELECTRON_MASS * material.z_over_a * z**2
    if z == 1:
        return bohr * (_PROTON_IN_GAS if material.is_gas else _PROTON_IN_SOLID).at(energy)
    atoms = sum(atom.mass_fraction / atom.atomic_mass for atom in material.components)
    target_z = material.z_over_a / atoms
    scale, scaled = bohr * z ** (4 / 3) / target_z ** (1 / 3), energy / z**1.5
    if not material.is_gas:
        return np.asarray(scale * _ION_IN_SOLID.at(scaled / target_z**0.5))
    noble = sum(share for z2, share in electron_shares(material).items() if z2 in NOBLE_GASES)
    mixed = noble * _ION_IN_ATOMIC_GAS.at(scaled) + (1 - noble) * _ION_IN_MOLECULAR_GAS.at(scaled)
    return np.asarray(scale * mixed)
