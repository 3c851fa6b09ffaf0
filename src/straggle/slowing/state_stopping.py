"""The stopping power of an ion in one charge state, and what it makes of the mean loss."""

import json
from functools import cache, lru_cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from straggle.constants import FINE_STRUCTURE
from straggle.exchange.atomic_units import ENERGIES, SPEEDS
from straggle.exchange.chain import Chain
from straggle.exchange.joined import exchange_chain
from straggle.exchange.orbitals import OCCUPIED, SHELLS, orbitals
from straggle.inputs.checks import Array
from straggle.matter.ion import Ion, usual_nucleus
from straggle.matter.kinematics import speed_at
from straggle.matter.material import Material
from straggle.numerics.spline import Spline, ramp
from straggle.scattering.corrections import exact_correction
from straggle.scattering.inputs import Collision
from straggle.slowing.bethe import stopping_number, stopping_scale
from straggle.slowing.collisions import mean_charge
from straggle.slowing.model import DEFAULT_MODEL, Model, exchanges_electrons

# In MeV/u: where the states' stopping powers are computed. The closer nodes resolve the change
# from empirical charges to theory.
NODES = np.concatenate([np.geomspace(2, 60, 31)[:-1], np.geomspace(60, 3000, 19), ENERGIES[-6:]])

_BETTER_FROM = 20.0, 50.0  # MeV/u: between these the states take over from the effective charge
_CHARGES = np.array([0.0, 2, 5, 10, 18, 30, 45, 60, 75, 88, 100, 110, 119])
_FIRST_ENERGY = int(np.searchsorted(ENERGIES, NODES[0])) - 2
_LOG_MOMENTA = np.linspace(np.log(0.005), np.log(3e4), 48)  # in atomic units


def state_stopping_factor(ion: Ion, energy: Array, material: Material, model: Model) -> Array:
    """The mean stopping power of the states in equilibrium, over that of the effective charge.

    Both are for a point nucleus. It is 1 for a slow ion, whose effective charge is better known.
    """
    if not exchanges_electrons(ion, model):
        return np.ones(np.shape(energy))
    return 1 + ramp(energy, *_BETTER_FROM) * (_factors(ion.z, material)(np.log(energy)) - 1)


def state_stopping(z: int, material: Material, energy: Array) -> Array:
    """In MeV cm²/g, with a row for each energy and a column for each number of electrons.

    S_N = K (Z/A) [q² L(q) + D_N]/β². Distant collisions see the charge q = Z − N, and D_N is what
    close ones add inside the cloud of electrons. This fails for a slow ion, which is given the
    values at about 0.1 Z or 2 MeV/u, whichever is more; only their ratios are of use then.
    """
    log_energy = np.logaddexp(4 * np.log(energy), 4 * np.log(max(0.1 * z, NODES[0]))) / 4
    return np.exp(_log_state_stopping(z, material)(log_energy))


class Equilibrium(NamedTuple):
    """An ion's charge states in equilibrium, with a row for each energy."""

    chain: Chain
    fractions: Array
    mean_stopping: Array  # S̄ = Σ F_N S_N, in MeV cm²/g
    excess: Array  # S_N/S̄ − 1

    def correlation_length(self) -> Array:
        """λ = W/2 Var(S_N) in g/cm², about the path over which the ion keeps its charge."""
        variance = (self.fractions * self.excess**2).sum(axis=1)
        return np.asarray(self.chain.diffusion(self.excess) / (2 * variance + 1e-300))


def equilibrium_at(z: int, material: Material, energy: Array) -> Equilibrium:
    chain, stopping = exchange_chain(z, material, energy), state_stopping(z, material, energy)
    fractions = chain.equilibrium()
    mean = (fractions * stopping).sum(axis=1)
    return Equilibrium(chain, fractions, mean, stopping / mean[:, None] - 1)


@lru_cache(maxsize=16)
def equilibrium_at_nodes(z: int, material: Material) -> Equilibrium:
    return equilibrium_at(z, material, NODES)


@lru_cache(maxsize=2048)
def _factors(z: int, material: Material) -> Spline:
    charge = mean_charge(usual_nucleus(z), NODES, DEFAULT_MODEL)
    close = np.diagonal(_close_terms()(charge))
    effective = stopping_scale(NODES, material) * _point_term(charge, NODES, material, close)
    return Spline(np.log(NODES), equilibrium_at_nodes(z, material).mean_stopping / effective)


@lru_cache(maxsize=256)
def _log_state_stopping(z: int, material: Material) -> Spline:
    charges = np.arange(z, -1.0, -1)
    close = _close_terms()(charges)
    number = _point_term(charges[:, None], NODES, material, close) + _cloud_terms(z)
    return Spline(np.log(NODES), np.log(stopping_scale(NODES, material) * number).T)


def _point_term(charge: Array, energy: Array, material: Material, close: Array) -> Array:
    """q² L(q), with ½ ln(1 + e^2L) for L, which differs only where L would soon be negative."""
    number = stopping_number(charge, energy, material, close)
    return np.asarray(charge**2 * np.logaddexp(0, 2 * number) / 2)


@lru_cache(maxsize=128)
def _cloud_terms(z: int) -> Array:
    """D_N = ∫ [Z(k)² − q²] dk/k, by state and node. Z(k) is the charge that a transfer k sees.

    The integral ends at 2γv exp(ΔL − β²/2 + 0.3), with the Lindhard–Sørensen term ΔL of the bare
    nucleus. The 0.3 is fitted to Dirac phase shifts in the same cloud.
    """
    ion, shells = orbitals(z), SHELLS[:OCCUPIED]
    charges = np.arange(z, -1.0, -1)
    size = shells**2 / (8 * ion.binding[:, :OCCUPIED])  # 1/(2κ)², for a cloud that goes as e^(−2κr)
    penetrated = 1 - 1 / (1 + np.exp(2 * _LOG_MOMENTA)[:, None, None] * size) ** 2
    seen = charges + (penetrated * ion.electrons[:, :OCCUPIED]).sum(axis=-1)
    excess, step = seen**2 - charges**2, _LOG_MOMENTA[1] - _LOG_MOMENTA[0]
    # The trapezoidal rule, with Euler and Maclaurin's first correction.
    integral = step * (np.cumsum(excess, axis=0) - excess / 2 - np.gradient(excess, axis=0) / 12)

    beta, gamma = speed_at(NODES)
    bare = _close_terms()(np.array(z))
    end = np.log(2 * gamma * beta / FINE_STRUCTURE) + bare - beta**2 / 2 + 0.3
    beyond = np.maximum(end - _LOG_MOMENTA[-1], 0)[:, None] * excess[-1]
    return np.asarray((Spline(_LOG_MOMENTA, integral)(end) + beyond).T)


@cache
def _close_terms() -> Spline:
    """The Lindhard–Sørensen term at each of the nodes, as a function of a point charge."""
    text = files("straggle.slowing").joinpath("data/point_terms.json").read_text("utf-8")
    terms = np.array(json.loads(text)["terms"])
    at_nodes = Spline(np.log(ENERGIES[_FIRST_ENERGY:]), terms)(np.log(NODES))
    return Spline(_CHARGES, at_nodes.T)


def summed_point_terms() -> Array:
    """What data/point_terms.json holds: that term by energy and charge, from the exact series."""
    beta = SPEEDS.beta[_FIRST_ENERGY:, None]
    gamma = SPEEDS.gamma[_FIRST_ENERGY:, None]
    return exact_correction(Collision(_CHARGES, beta, gamma, 0.0))
