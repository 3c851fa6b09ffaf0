"""What the magnetic moment of a muon or a proton adds to its collisions with electrons.

The Mott ratio R treats the projectile as a bare charge. Its spin matters once a collision can take
a good part of its energy: from about 1 GeV for a muon, and 30 GeV for a proton.
"""

from functools import lru_cache

import numpy as np

from straggle.constants import ATOMIC_MASS_UNIT, ELECTRON_MASS
from straggle.inputs.checks import Array
from straggle.matter.ion import Ion, is_muon
from straggle.matter.kinematics import speed_at
from straggle.numerics.quadrature import gauss_rule
from straggle.numerics.spline import Spline
from straggle.slowing.collisions import max_transfer
from straggle.slowing.model import Model, is_paper_limit

_PROTON_MOMENT = 2.792847  # nuclear magnetons
_DIPOLE_SCALE = 0.71e6  # MeV², in the proton's form factor 1/(1 + Q²/0.71 GeV²)²
_LOG_ENERGIES = np.arange(-15, 20, 1 / 4)
_NODES, _WEIGHTS = gauss_rule(12)


def spin_ratio(transfer: Array, ion: Ion, energy: Array, model: Model) -> Array:
    """The term to add to R in the spectrum ξ R/T², for transfers T in MeV.

    From Rosenbluth's formula (Phys. Rev. (1950)), with the total energy E, the magnetic
    moment μ, the form factor G and τ = Q²/4M², it is
    G² [μ² T²/2E² + (μ² − 1) τ/(1 + τ) (1 − β² T/Tmax)]. For a muon, that leaves T²/2E².
    """
    if not _has_spin_term(ion, model):
        return np.zeros(np.broadcast_shapes(transfer.shape, energy.shape))
    beta, gamma = speed_at(energy)
    mass = ion.mass * ATOMIC_MASS_UNIT
    dirac = (transfer / (gamma * mass)) ** 2 / 2
    if is_muon(ion):
        return np.asarray(dirac)
    momentum_squared = 2 * ELECTRON_MASS * transfer
    born = 1 - beta**2 * transfer / max_transfer(ion, energy, model)
    anomalous = (_PROTON_MOMENT**2 - 1) * momentum_squared / (4 * mass**2 + momentum_squared) * born
    has_size = model.nucleus == "finite" and ion.radius > 0
    form = 1 / (1 + has_size * momentum_squared / _DIPOLE_SCALE) ** 2
    return np.asarray(form**2 * (_PROTON_MOMENT**2 * dirac + anomalous))


def spin_factor(ion: Ion, energy: Array, model: Model) -> Array:
    """The term to add to the straggling factor X; Tmax²/6E² for a muon."""
    return _moment(2, ion, energy, model)


def spin_correction(ion: Ion, energy: Array, model: Model) -> Array:
    """The term to add to the stopping number L; Tmax²/8E² for a muon."""
    return _moment(1, ion, energy, model) / 2


def _has_spin_term(ion: Ion, model: Model) -> bool:
    return (is_muon(ion) or ion.mass_number == 1) and not is_paper_limit(model)


def _moment(order: int, ion: Ion, energy: Array, model: Model) -> Array:
    """∫₀¹ tⁿ⁻² dt of `spin_ratio`, with t = T/Tmax."""
    if not _has_spin_term(ion, model):
        return np.zeros(np.shape(energy))
    return np.exp(_log_moment(order, ion, model)(np.log(energy)))


@lru_cache(maxsize=256)
def _log_moment(order: int, ion: Ion, model: Model) -> Spline:
    energies = np.exp(_LOG_ENERGIES)[:, None]
    largest = max_transfer(ion, energies, model)
    # Gauss's rule in ln(1 + Q²/0.71 GeV²) follows the form factor at any energy.
    reach = 2 * ELECTRON_MASS * largest / _DIPOLE_SCALE
    span = np.log1p(reach)
    t = np.expm1(span * _NODES) / reach
    terms = spin_ratio(t * largest, ion, energies, model) * (t + 1 / reach) * span
    return Spline(_LOG_ENERGIES, np.log((terms * t ** (order - 2)) @ _WEIGHTS))
