"""Where along its path an ion loses its energy, and gains its variance.

A transfer T at a depth where dE/dE_in = g has the same effect on the exit energy, to first order,
as T/g at the entrance. On that entrance scale, in MeV/u, all depths' losses and variances add.
"""

from math import ceil
from typing import NamedTuple

import numpy as np

from straggle.errors import Note
from straggle.inputs.checks import Array
from straggle.matter.material import Material
from straggle.numerics.quadrature import gauss_rule
from straggle.slowing.process import Destination, Process
from straggle.slowing.processes import COLLISIONS, ELECTRONS
from straggle.slowing.spectrum import Slices, Spectrum
from straggle.transport.beam import Beam
from straggle.transport.csda import integrate, range_variance_at, stopping_at, value_at
from straggle.transport.range_table import RangeTable
from straggle.transport.spread import propagate, spread_alone
from straggle.transport.stack import Step, forwards

# A process with less than this share of the electrons' variance is counted with them.
NEGLIGIBLE = 0.01
# That of radiation lies in the far tail; it would move the peak if electrons had to give it.
_NEGLIGIBLE_RADIATION = 1e-4


class SlicedStack(NamedTuple):
    """The nodes of Gauss's rule in each slab, as far as the ion gets."""

    materials: list[Material]
    depth: Array  # from the start of the stack, in g/cm²
    path: Array  # the weights, in g/cm²
    energy: Array
    derivative: Array  # g
    loss: Array  # on the entrance scale, with a row for each of the COLLISIONS
    variance: Array  # likewise
    exchange_variance: float  # in the whole stack, on that scale


class Spectra(NamedTuple):
    """Those of the processes that matter, on the entrance scale, with a row for each slice."""

    by_process: dict[Process, Spectrum]
    notes: list[Note]


def sliced(beam: Beam) -> SlicedStack:
    """The slices of one event in equilibrium, whose layers are slabs."""
    slabs: list[SlicedStack] = []
    start = 0.0
    for crossing in propagate(forwards(beam)):
        step = crossing.step
        if step.table and step.path > 0:
            slabs.append(_sliced_slab(step, step.table, float(crossing.before.derivative), start))
            start += float(step.path)
    return SlicedStack(
        materials=[material for slab in slabs for material in slab.materials],
        depth=np.concatenate([slab.depth for slab in slabs]),
        path=np.concatenate([slab.path for slab in slabs]),
        energy=np.concatenate([slab.energy for slab in slabs]),
        derivative=np.concatenate([slab.derivative for slab in slabs]),
        loss=np.hstack([slab.loss for slab in slabs]),
        variance=np.hstack([slab.variance for slab in slabs]),
        exchange_variance=sum(slab.exchange_variance for slab in slabs),
    )


def _sliced_slab(step: Step, table: RangeTable, derivative: float, start: float) -> SlicedStack:
    """`derivative` is g at the slab's front, and `start` its depth."""
    nodes, weights = gauss_rule(ceil(0.9 + 7 * (step.drop / step.energy_in) ** 0.5))
    depth = step.path * nodes
    path = step.path * weights
    energy = np.asarray(step.as_far_as(depth).energy_out)
    stopping = stopping_at(table.curves, energy)
    range_to_entrance = stopping_at(table.curves, step.energy_in) / derivative

    # The table has the variances of range exactly; the quadrature only divides them up.
    range_variances = np.array([_range_variance(step, table, each) for each in COLLISIONS])
    own_variances = _with_small_ones_as_electrons(range_variances)
    loss_shares = np.zeros((len(COLLISIONS), len(nodes)))
    variance_shares = np.zeros((len(COLLISIONS), len(nodes)))
    for row in np.flatnonzero(own_variances):
        process = COLLISIONS[row]
        if process is ELECTRONS:
            rate = value_at(table.values(process.variance), energy)
        else:
            rate = process.variance(table.ion, energy, table.material, table.model)
            own_stopping = process.stopping(table.ion, energy, table.material, table.model)
            loss_shares[row] = np.minimum(own_stopping / (table.ion.mass * stopping), 0.999)
        variance_shares[row] = weights * rate / stopping**2 / (weights @ (rate / stopping**2))
    loss_shares[0] = 1 - loss_shares.sum(axis=0)  # the electrons

    exchange = _whole_range_variance(step, table) - range_variances.sum()
    return SlicedStack(
        materials=[table.material] * len(nodes),
        depth=start + depth,
        path=path,
        energy=energy,
        derivative=stopping / range_to_entrance,
        loss=range_to_entrance * path * loss_shares,
        variance=range_to_entrance**2 * own_variances[:, None] * variance_shares,
        exchange_variance=float(range_to_entrance**2 * exchange),
    )


def _range_variance(step: Step, table: RangeTable, process: Process) -> float:
    column = table.range_variance(process.variance)
    return float(integrate(column, step.energy_in, step.energy_out, step.drop))


def _with_small_ones_as_electrons(variances: Array) -> Array:
    is_radiated = np.array([each.destination is Destination.AWAY for each in COLLISIONS])
    least = np.where(is_radiated, _NEGLIGIBLE_RADIATION, NEGLIGIBLE) * variances[0]
    own = variances * (variances > least)
    own[0] = variances.sum() - own[1:].sum()
    return np.asarray(own)


def _whole_range_variance(step: Step, table: RangeTable) -> float:
    """From collisions and charge exchange, but not from an uneven thickness."""
    if step.energy_out == 0:
        return float(range_variance_at(table.curves, step.energy_in))
    stopping = stopping_at(table.curves, step.energy_out)
    return float(spread_alone(step).variance / stopping**2 - step.sigma_range**2)


def spectra_of(beam: Beam, stack: SlicedStack) -> Spectra:
    found = Spectra({}, [])
    points = 0
    for process, loss, variance in zip(COLLISIONS, stack.loss, stack.variance, strict=True):
        rows = np.flatnonzero(variance)
        if not len(rows):
            continue
        to_mev = beam.ion.mass * stack.derivative[rows]
        slices = Slices(
            materials=[stack.materials[row] for row in rows],
            energy=stack.energy[rows],
            path=stack.path[rows],
            loss=to_mev * loss[rows],
            variance=to_mev**2 * variance[rows],
        )
        spectrum, note = process.spectrum(beam.ion, slices, beam.model, points)
        points = spectrum.transfer.shape[1]
        found.by_process[process] = spectrum.scaled(1 / to_mev[:, None])
        if note:
            found.notes.append(note)
    return found
