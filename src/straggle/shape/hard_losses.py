"""A muon or light hadron in a thick stack, where one photon can take most of its energy.

The collisions are then no longer a sum of independent ones, since each changes the spectrum of all
that follow. So the transport equation is solved on cells of energy. A transfer that passes over the
next cell is a jump, at the rate Λ. Smaller ones are a steady loss S, with the variance rate W. For
the Laplace transform φ(E, p) in the path, of the density of the energy, that is

    −d(Sφ)/dE = −(p + Λ − p²W/2S²) φ + the jumps into E + the density at the entrance,

which is solved from the highest cell down. A Fourier series in p then gives the exit density.
"""

from math import pi
from typing import NamedTuple

import numpy as np

from straggle.inputs.checks import Array
from straggle.matter.energy import MAX_ENERGY
from straggle.matter.ion import is_single_particle
from straggle.matter.layer import Layer, sigma_path
from straggle.shape.compound import Sum
from straggle.shape.curve import HARDLY_ANY, summed_from_the_right, trimmed
from straggle.shape.incident import Incident
from straggle.shape.slices import SlicedStack
from straggle.slowing.process import Destination
from straggle.slowing.processes import COLLISIONS, collision_spectra
from straggle.transport.beam import Beam
from straggle.transport.csda import stopping_at
from straggle.transport.range_table import RangeTable, table_for

_THICK = 0.04  # of the energy is lost
_RADIATING = 0.01  # σ from radiation, over the energy
_CELLS = 700
_SLOWEST = 1e-5  # of the incident energy; below it, an ion has stopped
_SAMPLED_ENERGIES = 36
_LOG_SHARES = np.linspace(-25, 0, 501)  # of the energy, in one transfer
_FREQUENCIES = 192
_DAMPING = 10.0  # e-folds over the series' period


class _CellRates(NamedTuple):
    """Per g/cm², with a row for each cell."""

    jumps: Array  # into each cell, and in a last column to rest
    stopping: Array  # S
    variance: Array  # W


class _Transfers(NamedTuple):
    """Per g/cm², by energy and by the share v of it that one transfer takes."""

    rate_above: Array  # of the transfers above v
    variance_below: Array  # ∫ v² dN of those below


def has_hard_losses(beam: Beam, stack: SlicedStack) -> bool:
    """For a stack that has been sliced at the beam's energy."""
    is_radiated = [process.destination is Destination.AWAY for process in COLLISIONS]
    radiates = stack.variance[is_radiated].sum() ** 0.5 > _RADIATING * beam.energy
    is_thick = stack.loss.sum() > _THICK * beam.energy
    return bool(is_single_particle(beam.ion) and is_thick and radiates)


def hard_loss(beam: Beam, drop: float) -> Sum:
    """The loss in MeV/u in the beam's slabs, whose mean is about `drop`.

    The ions that stop are a tail beyond the whole energy, as they are in any sum of collisions.
    """
    energy = float(beam.energy)
    edges = _edges(energy, drop)
    widths = -np.diff(edges)
    shares = np.zeros(_CELLS)  # of the ions, in each cell
    shares[0] = 1.0
    shares = _behind_all(beam, edges, shares)

    loss = np.append(energy - (edges[1:] + edges[:-1]) / 2, energy)
    density = np.append(shares / widths, shares[-1] / widths[-1])
    stopped = 1 - shares.sum()
    if stopped >= 1e-6:  # more than the series' error
        beyond = energy * (1 + np.array([1e-9, 0.2]))
        height = stopped / np.ptp(beyond) if shares.sum() > HARDLY_ANY else 1.0
        loss = np.append(loss, beyond)
        density = np.append(density, [height, height])
    return Sum(trimmed(loss, density), colliding=1.0, untouched=0.0)


def hard_stop_share(beam: Beam, drop: float, incident: Incident) -> float:
    """Of a broad beam. The equation is linear, so it can start from all energies at once."""
    edges = _edges(incident.highest, drop)
    entering = -np.diff(incident.curve.below(edges))
    return max(1 - float(_behind_all(beam, edges, entering).sum()), 0.0)


def _behind_all(beam: Beam, edges: Array, shares: Array) -> Array:
    for slab in beam.layers:
        table = table_for(beam.ion, slab.material, beam.model, min(edges[0], MAX_ENERGY))
        shares = _behind(slab, shares, -np.diff(edges), _cell_rates(table, edges))
    return _without_ringing(shares)


def _without_ringing(shares: Array) -> Array:
    """The series rings at a sharp edge, which its sum does not feel."""
    rising_sum = np.maximum.accumulate(np.cumsum(shares).clip(0, shares.sum()))
    smooth = np.diff(rising_sum, prepend=0)
    smooth[smooth < 1e-9 * smooth.max()] = 0
    return smooth


def _edges(energy: float, drop: float) -> Array:
    """Falling from the incident energy. The cells are narrow at small losses, and towards rest."""
    left = np.append(1 - np.geomspace(1e-7, 0.5, 2000), np.geomspace(0.49, _SLOWEST, 2000))
    place = np.log(1 - left + 0.1 * drop / energy) - 3 * left - 0.25 * np.log(left)
    even_places = np.linspace(place[0], place[-1], _CELLS + 1)
    return np.asarray(energy * np.interp(even_places, place, left))


def _cell_rates(table: RangeTable, edges: Array) -> _CellRates:
    middles = (edges[1:] + edges[:-1]) / 2
    widths = -np.diff(edges)
    sampled = np.geomspace(middles[-1], edges[0], _SAMPLED_ENERGIES)
    transfers = _transfers_at(table, sampled)
    place = np.interp(np.log(middles), np.log(sampled), np.arange(len(sampled)))

    jumps = np.zeros((_CELLS, _CELLS + 1))
    relative_variance = np.zeros(_CELLS)
    for cell in range(_CELLS - 1):
        row = min(int(place[cell]), len(sampled) - 2)
        weights = np.array([row + 1 - place[cell], place[cell] - row])
        rate_above = weights @ transfers.rate_above[row : row + 2]
        variance_below = weights @ transfers.variance_below[row : row + 2]
        log_shares = np.log1p(-edges[cell + 2 :] / middles[cell])  # to reach each further cell
        jumps[cell, cell + 2 :] = -np.diff(np.interp(log_shares, _LOG_SHARES, rate_above), append=0)
        relative_variance[cell] = np.interp(log_shares[0], _LOG_SHARES, variance_below)

    lost_in_jumps = (jumps * (middles[:, None] - np.append(middles, 0))).sum(axis=1)
    # A jump lands anywhere in its cell, which adds a variance of its own.
    variance = relative_variance * middles**2 - jumps.sum(axis=1) * widths**2 / 4
    stopping = stopping_at(table.curves, middles) - lost_in_jumps
    return _CellRates(jumps, stopping, np.maximum(variance, 0))


def _transfers_at(table: RangeTable, energies: Array) -> _Transfers:
    shape = len(energies), len(_LOG_SHARES)
    found = _Transfers(np.zeros(shape), np.zeros(shape))
    for _, rows, spectrum in collision_spectra(table.ion, energies, table.material, table.model):
        moments = spectrum.moments()
        for index, row in enumerate(rows):
            whole = table.ion.mass * energies[row]
            log_shares = np.log(spectrum.transfer[index] / whole)
            above = summed_from_the_right(moments.number[index])
            below = np.append(0.0, np.cumsum(moments.variance[index]))
            found.rate_above[row] += np.interp(_LOG_SHARES, log_shares, above)
            found.variance_below[row] += np.interp(_LOG_SHARES, log_shares, below) / whole**2
    return found


def _behind(slab: Layer, entering: Array, widths: Array, rates: _CellRates) -> Array:
    """The share of the ions in each cell behind the slab."""
    path = float(slab.path)
    sigma = float(sigma_path(slab))
    period = 2 * path + 12 * sigma
    orders = np.arange(_FREQUENCIES)
    p = (_DAMPING + 2j * pi * orders) / period

    jumps_into = np.ascontiguousarray(rates.jumps[:, :-1].T)
    jump_rates = rates.jumps.sum(axis=1)  # Λ
    crossing_paths = widths / rates.stopping
    in_cell = np.zeros((_CELLS, len(p)), complex)  # ∫ φ dE
    flux_in = np.zeros(len(p), complex)  # Sφ at the cell's upper edge
    for cell in range(_CELLS):
        # A real product is twice as quick as a complex one.
        jumped = (jumps_into[cell, :cell] @ in_cell[:cell].view(float)).view(complex)
        source = entering[cell] + jumped
        # The root that has −p²W/2S² as its second order, and never grows.
        root = 2 * p / (1 + np.sqrt(1 + 2 * p * rates.variance[cell] / rates.stopping[cell] ** 2))
        decay = (jump_rates[cell] + root) * crossing_paths[cell]
        flux_out = flux_in * np.exp(-decay) - source * np.expm1(-decay) / decay
        in_cell[cell] = (flux_in + source - flux_out) / (p + jump_rates[cell])
        flux_in = flux_out

    # ⟨e^px⟩, over the gamma distribution of the path if the slab is uneven.
    at_exit = (1 - p * sigma**2 / path) ** -((path / sigma) ** 2) if sigma else np.exp(p * path)
    window = np.exp(-30 * (orders / _FREQUENCIES) ** 8) * np.where(orders, 2, 1) / period
    return np.asarray((in_cell @ (window * at_exit)).real)
