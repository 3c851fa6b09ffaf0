"""Where along its path an ion loses its energy, and gains its variance.

A transfer T at a depth where dE/dE_in = g has the same effect on the exit energy, to first order,
as T/g at the entrance. On that common scale, in MeV/u, the losses and variances of all depths add.
"""

from math import ceil
from typing import NamedTuple

import numpy as np

from straggle.errors import warn
from straggle.inputs.checks import Array
from straggle.matter.material import Material
from straggle.numerics.quadrature import gauss_rule
from straggle.slowing.processes import COLLISIONS, RADIATION
from straggle.slowing.spectrum import Slices, Spectrum
from straggle.transport.beam import Beam
from straggle.transport.csda import integrate, range_variance_at, stopping_at, value_at
from straggle.transport.range_table import RangeTable
from straggle.transport.spread import propagate, spread_alone
from straggle.transport.stack import Step, forwards

NEGLIGIBLE = 0.01  # of the variance; a process with less is counted with the first, the electrons
# Radiation's variance lies in the far tail; it would move the peak if electrons had to give it.
_LEAST_SHARES = np.array([1e-4 if each in RADIATION else NEGLIGIBLE for each in COLLISIONS])


class SlicedStack(NamedTuple):
    """The nodes of Gauss's rule in each slab, as far as the ion gets."""

    materials: list[Material]
    depth: Array  # from the start of the stack, in g/cm²
    path: Array  # the weights, in g/cm²
    energy: Array
    derivative: Array  # g
    loss: Array  # on the common scale, with a row for each of the COLLISIONS
    variance: Array  # likewise
    exchange: Array  # the variance from it, for each whole slab


def sliced(beam: Beam) -> SlicedStack:
    """The slices of one event in equilibrium, whose layers are slabs."""
    parts: list[SlicedStack] = []
    start = 0.0
    for step, _, before, _ in propagate(forwards(beam)):
        if step.table and step.path > 0:
            parts.append(_sliced_slab(step, step.table, float(before.derivative), start))
            start += float(step.path)
    materials, *columns = zip(*parts, strict=True)
    joined = (np.concatenate(column, axis=-1) for column in columns)
    return SlicedStack([material for each in materials for material in each], *joined)


def _sliced_slab(step: Step, table: RangeTable, derivative: float, start: float) -> SlicedStack:
    nodes, weights = gauss_rule(ceil(0.9 + 7 * (step.drop / step.energy_in) ** 0.5))
    depth, path, curves = step.path * nodes, step.path * weights, table.curves
    energy = np.asarray(step.as_far_as(depth).energy_out)
    stopping = stopping_at(curves, energy)
    scale = stopping_at(curves, step.energy_in) / derivative  # from range to the common scale

    # The table has the variances of range exactly; the quadrature only divides them up.
    ends = step.energy_in, step.energy_out, step.drop
    in_range = np.array([integrate(table.range_variance(p.variance), *ends) for p in COLLISIONS])
    shares, rates = np.zeros((2, len(COLLISIONS), len(nodes)))  # of the loss and of the variance
    own = in_range * (in_range > _LEAST_SHARES * in_range[0])
    own[0] = in_range.sum() - own[1:].sum()
    for row in np.flatnonzero(own):
        process, case = COLLISIONS[row], (table.ion, energy, table.material, table.model)
        if row:
            shares[row] = np.minimum(process.stopping(*case) / (table.ion.mass * stopping), 0.999)
        rate = process.variance(*case) if row else value_at(table.values(process.variance), energy)
        rates[row] = weights * rate / stopping**2 / (weights @ (rate / stopping**2))
    shares[0] = 1 - shares.sum(axis=0)

    if step.energy_out:
        total = spread_alone(step).variance / stopping_at(curves, step.energy_out) ** 2
        total -= step.sigma_range**2
    else:
        total = range_variance_at(curves, step.energy_in)
    return SlicedStack(
        materials=[table.material] * len(nodes),
        depth=start + depth,
        path=path,
        energy=energy,
        derivative=stopping / scale,
        loss=scale * path * shares,
        variance=scale**2 * own[:, None] * rates,
        exchange=np.array([scale**2 * (total - in_range.sum())]),
    )


def collision_spectrum(beam: Beam, stack: SlicedStack) -> Spectrum:
    """The collisions of every process in every slice, on the common scale."""
    found: list[Spectrum] = []
    for process, loss, variance in zip(COLLISIONS, stack.loss, stack.variance, strict=True):
        if not len(rows := np.flatnonzero(variance)):
            continue
        to_mev = beam.ion.mass * stack.derivative[rows]
        where = [stack.materials[row] for row in rows], stack.energy[rows], stack.path[rows]
        slices = Slices(*where, to_mev * loss[rows], to_mev**2 * variance[rows])
        points = found[0].transfer.shape[1] if found else 0
        spectrum, doubt = process.spectrum(beam.ion, slices, beam.model, points)
        if doubt:
            warn(doubt)
        found.append(Spectrum(*(part / to_mev[:, None] for part in spectrum)))
    return Spectrum(*np.concatenate(found, axis=1))
