"""How delta electrons move energy between the layers of one event, for all detectors at once.

A deposit is the loss plus the influx of every collision: what its electron leaves in the detector,
less its transfer if it was made there. The collisions of a layer are of three kinds:

- A hard one has the influx of a sampled electron with about its transfer and depth.
- Of the soft ones, the few with the largest influx are drawn one by one too. These are "singled".
- The rest have a Gaussian influx, which is correlated with their loss and between the detectors.

All three count as deviations from their means. The mean influx is a share of the detector's loss.
"""

from collections.abc import Sequence
from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from straggle.inputs.checks import Array
from straggle.numerics.compiling import inlined
from straggle.numerics.elementwise import segment

# A layer's collisions are sorted into cells: by a row of like transfers, by the nearer face, and
# by the depth from it. One more cell holds the rest of that half, from which nothing gets out.
ROWS = 48
DEPTHS = 32
CELLS_PER_FACE = DEPTHS + 1


class Sources(NamedTuple):
    """A layer as a source of electrons, at one energy; or many, with one more axis in front."""

    path: Array  # g/cm²
    loss: Array  # its mean, in MeV
    hard_level: NDArray[np.intp]
    row_of_level: NDArray[np.intp]
    reach: Array  # for each row: how far its depths go from a face, in g/cm²
    transfer: Array  # for each cell, in MeV
    influx: Array  # by cell and detector, over the transfer

    singled_below: Array  # the number of singled collisions in all the cells before each
    singled_loss: Array  # the mean of their summed transfers
    # The factors on the soft collisions' moments that take the singled ones out:
    mean_factor: Array
    variance_factor: Array
    scale_factor: Array

    # By detector:
    hard_influx: Array  # the mean of the hard collisions, over their mean loss
    singled_influx: Array  # the mean of the singled ones, in MeV
    rest_slope: Array  # the influx of the rest against their loss
    rest_spread: Array  # a square root of the covariance that is left, in MeV


def stacked(sources: Sequence[Sources]) -> Sources:
    if sources:
        return Sources._make(map(np.array, zip(*sources, strict=True)))

    def empty(axes: int, kind: type = float) -> NDArray[np.generic]:
        return np.zeros([0] * axes, kind)

    # The kernel still needs the types of the arrays.
    axes = {"reach": 2, "transfer": 2, "influx": 3, "singled_below": 2, "rest_spread": 3}
    axes |= {"hard_influx": 2, "singled_influx": 2, "rest_slope": 2}
    fields = {name: empty(axes.get(name, 1)) for name in Sources._fields}
    fields |= {"hard_level": empty(1, np.intp), "row_of_level": empty(2, np.intp)}
    return Sources._make(fields.values())


@inlined
def add_hard(
    sources: Sources, source: int, level: int, transfer: float, depth: float, deposits: Array
) -> None:
    """The influx of one hard electron, which starts at this share of the layer's thickness."""
    row = sources.row_of_level[source, level]
    face = 1 if depth > 0.5 else 0
    from_face = max(min(depth, 1 - depth), 0.0) * sources.path[source]
    place = min(sqrt(from_face / sources.reach[source, row]), 1.0)
    cell = (2 * row + face) * CELLS_PER_FACE + int(DEPTHS * place)
    for detector in range(len(deposits)):
        deposits[detector] += transfer * sources.influx[source, cell, detector]


@inlined
def add_singled(
    sources: Sources, source: int, mean_loss: float, deposits: Array, random: Generator
) -> tuple[float, float]:
    """Draw them for a layer with this mean loss. It gives their loss, and the mean of that."""
    scale = mean_loss / sources.loss[source]
    loss = 0.0
    waited = random.standard_exponential() / scale
    while waited < sources.singled_below[source, -1]:
        cell = segment(sources.singled_below[source], waited)
        transfer = sources.transfer[source, cell]
        loss += transfer
        for detector in range(len(deposits)):
            deposits[detector] += transfer * sources.influx[source, cell, detector]
        waited += random.standard_exponential() / scale
    for detector in range(len(deposits)):
        deposits[detector] -= scale * sources.singled_influx[source, detector]
    return loss, scale * sources.singled_loss[source]


@inlined
def add_rest(
    sources: Sources,
    source: int,
    mean_loss: float,
    rest_excess: float,
    hard_mean: float,
    deposits: Array,
    random: Generator,
) -> None:
    """The influx of the rest, whose loss was `rest_excess` above its mean.

    The mean influx of the hard collisions is taken off too, for their mean loss `hard_mean`.
    """
    for detector in range(len(deposits)):
        deposits[detector] += rest_excess * sources.rest_slope[source, detector]
        deposits[detector] -= hard_mean * sources.hard_influx[source, detector]
    scale = sqrt(mean_loss / sources.loss[source])
    for component in range(len(deposits)):
        normal = scale * random.standard_normal()
        for detector in range(len(deposits)):
            deposits[detector] += normal * sources.rest_spread[source, component, detector]
