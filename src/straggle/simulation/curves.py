"""One ion's range tables as one array, with the further columns that events need."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from straggle.inputs.checks import Array
from straggle.numerics.compiling import inlined
from straggle.numerics.piecewise import TERMS
from straggle.slowing.charge_exchange import yang_variance
from straggle.slowing.moliere import scattering_rate, screening_rate
from straggle.slowing.processes import radiated_stopping
from straggle.slowing.reactions import reaction_rate
from straggle.transport.csda import integral_of, slowed
from straggle.transport.observables import time_rate
from straggle.transport.range_table import RangeTable

# After the five columns of csda.py. Each is an integral along the path.
YANG_VARIANCE, SCATTERING, SCREENING, TIME, REACTIONS, RADIATED = range(5, 11)


class MeanStep(NamedTuple):
    """A step on the mean path. Energies are MeV/u."""

    path: float  # g/cm²
    energy_in: float
    energy_out: float
    drop: float


def curves_of(tables: Sequence[RangeTable]) -> Array:
    """By material, and then as in csda.py."""
    cells = max(table.curves.shape[1] for table in tables)
    curves = np.zeros((len(tables), RADIATED + 1, cells, TERMS))
    for own, table in zip(curves, tables, strict=True):
        further = {
            YANG_VARIANCE: table.range_variance(yang_variance),
            SCATTERING: table.integral(scattering_rate),
            SCREENING: table.integral(screening_rate),
            TIME: table.integral(time_rate),
            REACTIONS: table.integral(reaction_rate),
            RADIATED: table.integral(radiated_stopping),
        }
        own[:YANG_VARIANCE, : table.curves.shape[1]] = table.curves
        for index, (column,) in further.items():
            own[index, : len(column)] = column
    return curves


@inlined
def mean_step(curves: Array, energy: float, path: float) -> MeanStep:
    energy_out, drop = slowed(curves, energy, path, np.inf)
    return MeanStep(path, energy, energy_out, drop)


@inlined
def along(curves: Array, column: int, step: MeanStep) -> float:
    """A column's integral over the step."""
    return integral_of(curves, column, step.energy_in, step.energy_out, step.drop)  # type: ignore[no-any-return]
