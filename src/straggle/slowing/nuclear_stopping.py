"""Elastic collisions with whole atoms, by the universal potential.

From Ziegler, Biersack and Littmark, The Stopping and Range of Ions in Solids (1985). In Lindhard's
reduced units the ion has the energy ε, and one function f gives the cross section for all ions and
atoms: dσ = πa² f(η) dη/η², for the transfer Tmax η²/ε².
"""

from functools import cache

import numpy as np

from straggle.constants import AVOGADRO
from straggle.inputs.checks import Array
from straggle.matter.ion import Ion
from straggle.matter.material import Material
from straggle.matter.substance import Component
from straggle.numerics.spline import Spline
from straggle.slowing.bethe import stopping_scale
from straggle.slowing.model import Model
from straggle.slowing.oscillators import electron_shares
from straggle.slowing.slow_stopping import plain_number
from straggle.slowing.spectrum import Slices, Spectrum, SpectrumWithNote, stretched

# The hardest collisions are left out: so many that the ion has one in the path E/S. Where atoms do
# the stopping, even rare ones shape the peak of the ranges, so that path grows with their share of
# S. The factor is chosen with tools/simulate_recoils.py.
_LONGER_NEAR_REST = 300.0
_SOFTEST_RECOIL = 1e-3  # of the hardest, in the spectrum


def recoil_variance(ion: Ion, energy: Array, material: Material, model: Model) -> Array:
    """The variance in MeV² cm²/g, from those collisions that are common on the way to rest.

    All of them together exceed the electrons' variance for a heavy ion at any energy, but the rare
    hard ones make a tail and do not widen a peak. The cut does not depend on the layer.
    """
    if not model.binding:
        return np.zeros(np.shape(energy))
    case, shares = (ion.z, ion.mass, energy), electron_shares(material)
    # A rough stopping power is enough to place the cut.
    number = plain_number(abs(ion.z), np.array(list(shares)), energy) @ list(shares.values())
    nuclear = sum(recoil_stopping(*case, atom) for atom in material.components)
    stopping = stopping_scale(energy, material) * number + nuclear
    path = ion.mass * energy / stopping * (1 + _LONGER_NEAR_REST * nuclear / stopping)
    return np.asarray(sum(common_recoils(*case, atom, path) for atom in material.components))


def recoil_spectrum(ion: Ion, slices: Slices, model: Model, points: int) -> SpectrumWithNote:
    """Lindhard's power law for strong screening, dN ∝ dT/T^(4/3)."""
    transfer = np.tile(np.geomspace(_SOFTEST_RECOIL, 1, points), (len(slices.loss), 1))
    power_law = Spectrum(transfer, transfer ** (2 / 3))
    return SpectrumWithNote(stretched(power_law, slices.loss, slices.variance))


def recoil_stopping(z: int, mass: float, energy: Array, atom: Component) -> Array:
    """One element's part of the nuclear stopping, in MeV cm²/g, for an ion of this mass in u."""
    reduced = reduced_energy(z, mass, energy, atom)
    scale = atom_area(z, atom) * largest_transfer(mass, energy, atom) / reduced
    return np.asarray(atom.mass_fraction * scale * universal_stopping(reduced))


def common_recoils(z: int, mass: float, energy: Array, atom: Component, path: Array) -> Array:
    """One element's part of the variance in MeV² cm²/g, without the collisions that are rare.

    Those are the hardest ones, of which the ion has one in `path` g/cm² of that element.
    """
    reduced, area = reduced_energy(z, mass, energy, atom), atom_area(z, atom)
    log_harder, log_variance = _integrals()
    harder = np.exp(log_harder(np.log(reduced))) + 1 / (area * path)
    variance = np.exp(log_variance(-np.log(harder))) / reduced**4
    return np.asarray(
        atom.mass_fraction * area * largest_transfer(mass, energy, atom) ** 2 * variance
    )


def reduced_energy(z: int, mass: float, energy: Array, atom: Component) -> Array:
    """ε: the screening length a over the distance of closest approach without screening."""
    screening = (mass + atom.atomic_mass) * (abs(z) ** 0.23 + atom.z**0.23)
    return np.asarray(32.53e3 * atom.atomic_mass * mass / (abs(z) * atom.z * screening) * energy)


def universal_stopping(reduced: Array) -> Array:
    """The reduced nuclear stopping s(ε) = ∫ f dη/ε."""
    slow = 0.01321 * reduced**0.21226 + 0.19593 * np.sqrt(reduced)
    return np.asarray(np.log1p(1.1383 * reduced) / (2 * (reduced + slow)))


def atom_area(z: int, atom: Component) -> float:
    """πa² for all the atoms in a gram of the element, in cm²."""
    radius = 0.8854 * 0.529e-8 / (abs(z) ** 0.23 + atom.z**0.23)
    return float(np.pi * radius**2 * AVOGADRO / atom.atomic_mass)


def largest_transfer(mass: float, energy: Array, atom: Component) -> Array:
    return 4 * mass**2 * atom.atomic_mass / (mass + atom.atomic_mass) ** 2 * energy


@cache
def _integrals() -> tuple[Spline, Spline]:
    """ln G over ln η, and ln V over −ln G, for G = ∫ f dη/η² above η and V = ∫ f η² dη below it."""
    edges = np.arange(-30, 40, 0.02)  # ln η
    f_step = np.diff(np.exp(edges) * universal_stopping(np.exp(edges)))
    squared = np.exp(edges[:-1] + edges[1:])
    harder = np.log(np.cumsum((f_step / squared)[::-1])[::-1][1:])
    variance = np.log(np.cumsum(f_step * squared)[:-1])
    nodes = slice(250, -250, 25)
    return Spline(edges[1:-1][nodes], harder[nodes]), Spline(-harder[nodes], variance[nodes])
