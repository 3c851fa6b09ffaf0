"""What sets the scale of collisions with electrons: the effective charge, ξ and Tmax."""

import numpy as np

from straggle.constants import BETHE_K, FINE_STRUCTURE
from straggle.inputs.checks import Array
from straggle.matter.ion import Ion
from straggle.matter.kinematics import electron_tmax, speed_at
from straggle.matter.material import Material
from straggle.slowing.model import Model, carries_electrons, is_paper_limit


def mean_charge(ion: Ion, energy: Array, model: Model) -> Array:
    """q = Z [1 − exp(−0.95 v / (v₀ Z^⅔))]; Pierce and Blann, Phys. Rev. 173 (1968) 390.

    v is taken as the proper speed βγc. With βc, uranium would keep electrons at any energy.
    """
    if not carries_electrons(ion, model):
        return np.full(np.shape(energy), float(ion.z))
    beta, gamma = speed_at(energy)
    return np.asarray(-ion.z * np.expm1(-0.95 * beta * gamma / FINE_STRUCTURE / ion.z ** (2 / 3)))


def xi_rate(ion: Ion, energy: Array, material: Material, model: Model) -> Array:
    """Landau's ξ per thickness, (K/2) (Z/A) q²/β², in MeV cm²/g. The spectrum is ξ R/T²."""
    charge = mean_charge(ion, energy, model)
    return BETHE_K / 2 * material.z_over_a * (charge / speed_at(energy).beta) ** 2


def max_transfer(ion: Ion, energy: Array, model: Model) -> Array:
    """The model's Tmax, in MeV."""
    return np.asarray(electron_tmax(ion, energy, recoils=not is_paper_limit(model)))
