"""A muon or light hadron in a thick stack, where one photon can take most of its energy.

The collisions are then no longer a sum of independent ones, since each changes the spectrum of all
that follow. So the transport equation is solved on cells of energy. A transfer that passes over the
next cell is a jump, at the rate Λ. Smaller ones are a steady loss S, with the variance rate W. For
the Laplace transform φ(E, p) in the path, of the density of the energy, that is

    −d(Sφ)/dE = −(p + Λ − p²W/2S²) φ + the jumps into E + the density at the entrance,

which is solved from the highest cell down. A Fourier series in p then gives the exit density.
"""

from math import pi

import numpy as np

from straggle.inputs.checks import Array
from straggle.matter.layer import Layer, sigma_path
from straggle.shape.compound import Sum
from straggle.shape.curve import trimmed
from straggle.shape.outcome import HARDLY_ANY
from straggle.shape.slices import SlicedStack
from straggle.slowing.processes import COLLISIONS, RADIATION, collision_spectra
from straggle.transport.beam import Beam
from straggle.transport.csda import stopping_at
from straggle.transport.range_table import RangeTable, table_for

_THICK = 0.04  # of the energy is lost
_RADIATING = 0.01  # σ from radiation, over the energy
_CELLS = 700
_SLOWEST = 1e-5  # of the incident energy; below it, an ion has stopped
_SAMPLED_ENERGIES = 36
_LOG_SHARES = np.linspace(-25, 0, 501)  # of the energy, in one transfer
_FREQUENCIES, _DAMPING = 192, 10.0  # the latter in e-folds over the series' period


def has_hard_losses(beam: Beam, stack: SlicedStack) -> bool:
    """For a stack that has been sliced at the beam's energy."""
    radiated = stack.variance[[process in RADIATION for process in COLLISIONS]].sum() ** 0.5
    is_thick = stack.loss.sum() > _THICK * beam.energy
    return bool(beam.ion.mass_number <= 1 and is_thick and radiated > _RADIATING * beam.energy)


def hard_loss(beam: Beam, drop: float) -> Sum:
    """The loss in MeV/u in the beam's slabs, whose mean is about `drop`.

    The ions that stop are a tail beyond the whole energy, as they are in any sum of collisions.
    """
    energy = float(beam.energy)
    edges = _edges(energy, drop)
    present = np.append(1.0, np.zeros(_CELLS - 1))
    for slab in beam.layers:
        table = table_for(beam.ion, slab.material, beam.model, energy)
        present = _behind(slab, present, -np.diff(edges), *_cell_rates(table, edges))
    # The series rings at a sharp edge, which its sum does not feel.
    present = np.diff(np.maximum.accumulate(np.cumsum(present).clip(0, present.sum())), prepend=0)
    present[present < 1e-9 * present.max()] = 0
    loss, density = energy - (edges[1:] + edges[:-1]) / 2, present / -np.diff(edges)
    loss, density = np.append(loss, energy), np.append(density, density[-1])
    stopped = max(1 - present.sum(), 0.0)
    if stopped < 1e-6:  # no more than the series' error
        return Sum(trimmed(loss, density), 1.0, 0.0)
    beyond = energy * (1 + np.array([1e-9, 0.2]))
    height = stopped / np.ptp(beyond) if present.sum() > HARDLY_ANY else 1.0
    return Sum(trimmed(np.append(loss, beyond), np.append(density, [height, height])), 1.0, 0.0)


def _edges(energy: float, drop: float) -> Array:
    """Falling from the incident energy. The cells are narrow at small losses, and towards rest."""
    left = np.append(1 - np.geomspace(1e-7, 0.5, 2000), np.geomspace(0.49, _SLOWEST, 2000))
    place = np.log(1 - left + 0.1 * drop / energy) - 3 * left - 0.25 * np.log(left)
    return np.asarray(energy * np.interp(np.linspace(place[0], place[-1], _CELLS + 1), place, left))


def _cell_rates(table: RangeTable, edges: Array) -> tuple[Array, Array, Array]:
    """Per g/cm²: the jumps from each cell into each, with a last column for rest; S; and W."""
    middles, widths = (edges[1:] + edges[:-1]) / 2, -np.diff(edges)
    sampled = np.geomspace(middles[-1], edges[0], _SAMPLED_ENERGIES)
    harder, softer = _cumulative_spectra(table, sampled)
    place = np.interp(np.log(middles), np.log(sampled), np.arange(len(sampled)))
    jumps, variance = np.zeros((_CELLS, _CELLS + 1)), np.zeros(_CELLS)
    for cell in range(_CELLS - 1):
        row = min(int(place[cell]), len(sampled) - 2)
        weights = np.array([row + 1 - place[cell], place[cell] - row])
        log_shares = np.log1p(-edges[cell + 2 :] / middles[cell])
        beyond = np.interp(log_shares, _LOG_SHARES, weights @ harder[row : row + 2])
        jumps[cell, cell + 2 :] = -np.diff(beyond, append=0)
        variance[cell] = np.interp(log_shares[0], _LOG_SHARES, weights @ softer[row : row + 2])
    by_jumps = (jumps * (middles[:, None] - np.append(middles, 0))).sum(axis=1)
    # A jump lands anywhere in its cell, which adds a variance of its own.
    variance = np.maximum(variance * middles**2 - jumps.sum(axis=1) * widths**2 / 4, 0)
    return jumps, stopping_at(table.curves, middles) - by_jumps, variance


def _cumulative_spectra(table: RangeTable, energies: Array) -> tuple[Array, Array]:
    """By energy and share v of it: the rate of the transfers above v, and ∫ v² dN below."""
    harder, softer = np.zeros((2, len(energies), len(_LOG_SHARES)))
    for _, rows, spectrum in collision_spectra(table.ion, energies, table.material, table.model):
        numbers, _, variances = spectrum.moments()
        above = np.pad(np.cumsum(numbers[:, ::-1], axis=1)[:, ::-1], ((0, 0), (0, 1)))
        below = np.pad(np.cumsum(variances, axis=1), ((0, 0), (1, 0)))
        for index, row in enumerate(rows):
            whole = table.ion.mass * energies[row]
            logs = np.log(spectrum.transfer[index] / whole)
            harder[row] += np.interp(_LOG_SHARES, logs, above[index])
            softer[row] += np.interp(_LOG_SHARES, logs, below[index]) / whole**2
    return harder, softer


def _behind(
    slab: Layer, entering: Array, widths: Array, jumps: Array, stopping: Array, variance: Array
) -> Array:
    """The share of the ions in each cell behind the slab."""
    path, sigma = float(slab.path), float(sigma_path(slab))
    period, orders = 2 * path + 12 * sigma, np.arange(_FREQUENCIES)
    p = (_DAMPING + 2j * pi * orders) / period
    found, flux = np.zeros((_CELLS, len(p)), complex), np.zeros(len(p), complex)
    arriving = np.ascontiguousarray(jumps[:, :-1].T)
    for cell, (leaving, time) in enumerate(zip(jumps.sum(axis=1), widths / stopping, strict=True)):
        source = entering[cell] + (arriving[cell, :cell] @ found[:cell].view(float)).view(complex)
        # The root that has −p²W/2S² as its second order, and never grows.
        rate = leaving + 2 * p / (1 + np.sqrt(1 + 2 * p * variance[cell] / stopping[cell] ** 2))
        kept = -np.expm1(-rate * time) / (rate * time)
        out = flux * np.exp(-rate * time) + source * kept
        found[cell], flux = (flux + source - out) / (p + leaving), out
    # ⟨e^px⟩ over the gamma distribution of an uneven slab's path.
    at_exit = (1 - p * sigma**2 / path) ** -((path / sigma) ** 2) if sigma else np.exp(p * path)
    window = np.exp(-30 * (orders / _FREQUENCIES) ** 8) * np.where(orders, 2, 1) / period
    return np.asarray((found @ (window * at_exit)).real)
