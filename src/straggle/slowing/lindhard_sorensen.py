"""The exact theory for a real ion: X, the stopping term ΔL and the Mott ratio, against energy.

The sums over partial waves are the dearest part of a table, so X and ΔL are interpolated in energy
and shared by all materials. Up to 16 GeV/u each is split in two: the value for a point, which all
isotopes share, and what the size of the nucleus changes, which takes only a few waves. Above that
little of the point's X is left, so the sums are taken whole.
"""

from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from straggle.constants import ELECTRON_MASS, HBAR_C
from straggle.inputs.checks import Array
from straggle.matter.ion import Ion, usual_nucleus
from straggle.matter.kinematics import energy_at, recoil_factor, speed_at
from straggle.numerics.chebyshev import Panels
from straggle.scattering.inputs import MIN_BETA, Collision
from straggle.scattering.lqz_forms import VARIANTS
from straggle.scattering.methods import WITH_RADIUS, ratio_by, x_and_correction, x_by
from straggle.scattering.mott import COARSE_ANGLE
from straggle.slowing.collisions import mean_charge
from straggle.slowing.model import Model

SLOWEST_COLLISION = energy_at(MIN_BETA)  # MeV/u; below it, X and ΔL keep their values
# Tables grow by these steps, in MeV/u, since each costs more than the last and few beams need it.
TIERS = tuple(2.0**power for power in (14, 16, 18, 20, 22, 24, 26, 27))
_FIRST_EDGES = (SLOWEST_COLLISION, 2.0**-3, 2.0, 2.0**5, 2.0**8, 2.0**11, TIERS[0])

# X falls as 1/γ² in the end, so its logarithm is the smoother function.
_LOG_X, _CORRECTION = range(2)
_TOLERANCES = np.array([5e-7, 2e-6])


def straggling_factor(ion: Ion, energy: Array, model: Model) -> Array:
    """X by the model's method, interpolated to about 1e-6."""
    return np.exp(_interpolated(_LOG_X, ion, energy, model))


def stopping_correction(ion: Ion, energy: Array, model: Model) -> Array:
    """ΔL, the Lindhard–Sørensen term of the stopping number, interpolated likewise."""
    exact = replace(model, straggling="lindhard-sorensen")  # the method concerns only X
    return _interpolated(_CORRECTION, ion, energy, exact)


def summed_factor(ion: Ion, energy: Array, model: Model) -> Array:
    """X without the interpolation."""
    return x_by(model.straggling, _for_method(ion, energy, model))


def spectrum_ratio(theta: Array, ion: Ion, energy: Array, model: Model) -> Array:
    """The Mott ratio R by the model's method; a fit that dips below zero is cut there."""
    collision = _for_method(ion, energy, model)
    return np.maximum(ratio_by(model.straggling, theta, collision, COARSE_ANGLE), 0)


def collision_of(ion: Ion, energy: Array, model: Model) -> Collision:
    """The charge, speed and radius that an electron meets."""
    energy = np.maximum(energy, SLOWEST_COLLISION)
    beta, gamma = speed_at(energy)
    # Recoil lowers the momentum in the centre-of-mass frame, and only the product pR matters.
    radius = ion.radius * np.sqrt(recoil_factor(ion, gamma)) if model.nucleus == "finite" else 0.0
    return Collision(mean_charge(ion, energy, model), beta, gamma, radius)


def _for_method(ion: Ion, energy: Array, model: Model) -> Collision:
    collision = collision_of(ion, energy, model)
    # A fit belongs to an element, so it keeps the nuclear charge.
    return collision._replace(z=float(ion.z)) if model.straggling in VARIANTS else collision


def _interpolated(term: int, ion: Ion, energy: Array, model: Model) -> Array:
    energy = np.asarray(np.clip(energy, SLOWEST_COLLISION, TIERS[-1]))
    result = np.zeros(energy.shape)
    # Models that differ in nothing else share their sums.
    charge = "bare" if model.charge == "bare" else "effective"
    model = Model(straggling=model.straggling, nucleus=model.nucleus, charge=charge)
    for tier, (start, end) in enumerate(pairwise((0, *TIERS))):
        within = (start < energy) & (energy <= end)
        if within.any():
            result[within] = sum(part.at(term, energy[within]) for part in _parts(ion, model, tier))
    return result


@lru_cache(maxsize=8192)
def _parts(ion: Ion, model: Model, tier: int) -> tuple[Panels, ...]:
    is_point = model.nucleus == "point" or ion.radius == 0
    if tier > 0 and not is_point:
        return (_whole(ion, model, tier),)
    point = _whole(usual_nucleus(ion.z), replace(model, nucleus="point"), tier)
    if is_point:
        return (point,)

    def size_effect(energy: Array) -> Array:
        x, correction = x_and_correction(collision_of(ion, energy, model), less_point=True)
        return np.array([np.log1p(x * np.exp(-point.at(_LOG_X, energy))), correction])

    return point, Panels(size_effect, _FIRST_EDGES, _TOLERANCES, least_degree=4)


@lru_cache(maxsize=4096)
def _whole(ion: Ion, model: Model, tier: int) -> Panels:
    def terms(energy: Array) -> Array:
        if model.straggling not in WITH_RADIUS:
            return np.array([np.log(summed_factor(ion, energy, model)), np.zeros(len(energy))])
        x, correction = x_and_correction(collision_of(ion, energy, model))
        return np.array([np.log(x), correction])

    edges = TIERS[tier - 1 : tier + 1] if tier else _FIRST_EDGES
    # X ends near (pR/ħ)⁻², and no degree can follow what rounding then leaves of its sum.
    fastest = collision_of(ion, np.array(edges[-1]), model)
    rounding = 1e-11 * float(fastest.gamma * fastest.radius * ELECTRON_MASS / HBAR_C) ** 2
    return Panels(terms, edges, _TOLERANCES + rounding, least_degree=4 if rounding > 1e-6 else 8)
