"""The spectrum of the deposits: the collisions, less what escapes, and the electrons that come in.

In a thick detector a transfer T also makes the ion lose faster from then on. On the entrance
scale of shape/slices.py that further loss is T/g − T/g_out, where g is dE/dE_in at its depth and
g_out that at the exit. The detector records its usual share of that. To this comes d/g_out for the
deposit d of the electron itself, whether it starts in the detector or outside.
"""

from math import inf, sqrt

import numpy as np

from straggle.detectors.balance import Balance
from straggle.detectors.histogram import histogram
from straggle.inputs.checks import Array
from straggle.shape.sums import Collisions
from straggle.slowing.process import Destination, Process
from straggle.slowing.processes import COLLISIONS
from straggle.slowing.spectrum import Spectrum, joined
from straggle.transport.csda import range_at, range_variance_at, slow, stopping_at
from straggle.transport.range_table import RangeTable, table_for

_LEAST_EFFECT = 0.02  # of a transfer that escapes whole; with less, it is left out


def recorded_spectrum(
    collisions: Collisions, typical: Balance, *, keeps_radiation: bool
) -> Spectrum:
    """For the collisions in a detector, with the sample in the place of their large transfers."""
    sample = typical.sample
    (slab,) = collisions.slabs.beam.layers
    table = table_for(collisions.beam.ion, slab.material, collisions.beam.model, collisions.energy)
    at_entrance = stopping_at(table.curves, collisions.energy)
    g_out = exit_stopping(table, collisions.energy, float(slab.path)) / at_entrance

    staying = []
    of_electrons = []
    soft = []
    for process, spectrum in collisions.spectra.by_process.items():
        g = _derivatives(collisions, process)
        if process.destination is Destination.ELECTRON and sample:
            of_electrons.append(spectrum)
            soft.append(_below(spectrum, sample.least / (table.ion.mass * g)))
        elif process.destination is Destination.AWAY and not keeps_radiation:
            effect = 1 - g / g_out
            rows = effect > _LEAST_EFFECT
            remaining = Spectrum(spectrum.transfer[rows], spectrum.density[rows])
            staying.append(remaining.scaled(effect[rows, None]))
        else:
            staying.append(spectrum)
    if sample:
        g = stopping_at(table.curves, sample.ion_energy) / at_entrance
        transfer = sample.is_own * sample.transfer / (table.ion.mass * g)
        further_loss = transfer * (1 - g / g_out)
        deposit = sample.deposit / (table.ion.mass * g_out)
        size = np.maximum(deposit + min(typical.recorded_share, 1) * further_loss, 0)
        replaced = with_sample(joined(of_electrons), joined(soft), sample.number, transfer, size)
        staying.insert(0, replaced)
    return joined(staying)


def with_sample(
    whole: Spectrum, rest: Spectrum, number: Array, transfer: Array, size: Array
) -> Spectrum:
    """The `rest` of a spectrum, and sampled collisions that count with their `size`.

    Those with a `transfer` stand for what the rest lacks of the `whole`. They are scaled so that,
    if each counted with its transfer, the mean and the variance would be those of the whole.
    """
    of_whole = whole.moments()
    of_rest = rest.moments()
    mean = (of_whole.mean - of_rest.mean).sum()
    variance = (of_whole.variance - of_rest.variance).sum()
    replaces = transfer > 0
    number = number.copy()
    squares = size**2
    sampled_mean = number @ transfer
    if mean > 0 and sampled_mean > 0:
        number[replaces] *= mean / sampled_mean
        squares[replaces] *= variance / (number @ transfer**2)
    else:
        rest = whole
        number[replaces] = 0
    if not number @ size:
        return rest
    points = whole.transfer.shape[1]
    return joined([rest, histogram(number, size, points, float(number @ squares))])


def exit_stopping(table: RangeTable, energy: float, path: float) -> float:
    """S behind the layer, for the ions that get through: they have about σ of their range left."""
    curves = table.curves
    longest = max(range_at(curves, energy) - sqrt(range_variance_at(curves, energy)), 0.0)
    exit_energy, _ = slow(curves, energy, min(path, longest), inf)
    return float(stopping_at(curves, exit_energy))


def _derivatives(collisions: Collisions, process: Process) -> Array:
    """g in each row of the process's spectrum."""
    acts = collisions.stack.variance[COLLISIONS.index(process)] != 0
    return np.asarray(collisions.stack.derivative[acts])


def _below(spectrum: Spectrum, ends: Array) -> Spectrum:
    """The spectrum with each row ending at one of these transfers."""
    found = Spectrum(spectrum.transfer.copy(), spectrum.density.copy())
    for transfer, density, end in zip(found.transfer, found.density, ends, strict=True):
        is_above = transfer > end
        density[is_above] = np.interp(end, transfer, density)
        transfer[is_above] = end
    return found
