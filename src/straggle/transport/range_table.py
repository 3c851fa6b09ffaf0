"""One table for each ion, material and model, which every public function reads.

The table samples the rates of slowing/ and holds them, and their integrals along the path, as
piecewise polynomials of the energy. The columns that csda.py names are built at once, and any
other when it is first read.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from math import ceil, log2

import numpy as np
from numpy.polynomial.polynomial import polyval

from straggle.errors import InputError, warn
from straggle.inputs.checks import Array
from straggle.matter.energy import MAX_ENERGY, MIN_ENERGY
from straggle.matter.ion import Ion
from straggle.matter.material import Material
from straggle.numerics.piecewise import TERMS, Grid, cell_number, slope, value
from straggle.slowing.charge_exchange import correlation_length, variance_from_rates
from straggle.slowing.lindhard_sorensen import TIERS
from straggle.slowing.model import Model
from straggle.slowing.process import Rate
from straggle.slowing.processes import EXCHANGE, collision_variance, total_stopping
from straggle.slowing.validity import Caveat, caveats
from straggle.transport import csda

_KEPT_TABLES = 2048  # of 160 kB each
# The inverse of the range ends up to one cell short of the range itself. Where radiation makes the
# range grow only as ln E, that cell spans more energy.
_TOPS = *TIERS[:-1], 1.25 * TIERS[-1]
_REACHES = tuple(top / max(1.125, 1 + log2(top / 2**19) / 16) for top in _TOPS)


class RangeTable:
    """Attributes:
    curves: The columns that csda.py names.
    reach: The highest energy, in MeV/u.
    longest: The range at that energy, in g/cm².
    """

    def __init__(self, ion: Ion, material: Material, model: Model, tier: int) -> None:
        self.ion, self.material, self.model, self.reach = ion, material, model, _REACHES[tier]
        self._caveats = caveats(ion, material, model)
        self._quiet_from, self._quiet_to = _quiet_span(self._caveats)
        self._grid = grid = _energy_grid(tier)
        self._columns: dict[tuple[object, ...], Array] = {}

        case = ion, grid.points, material, model
        self._stopping = total_stopping(*case)
        path, squared = ion.mass / self._stopping, self._stopping**2  # dx/dE, and S²
        correlation = variance_from_rates(*case) * correlation_length(*case) / 2
        columns = {
            csda.RANGE: grid.integral(path),
            csda.COLLISION_VARIANCE: grid.integral(collision_variance(*case) / squared * path),
            csda.EXCHANGE_VARIANCE: grid.integral(EXCHANGE.variance(*case) / squared * path),
            csda.CORRELATION: grid.through(correlation / squared),
        }
        columns[csda.RANGE][:, 0] += csda.RANGE_AT_REST
        columns[csda.ENERGY] = _inverse(columns[csda.RANGE], grid)
        self.curves = np.zeros((len(columns), max(map(len, columns.values())), TERMS))
        for index, column in columns.items():
            self.curves[index, : len(column)] = column
        self.longest = float(csda.range_of(self.curves, self.reach))

    def caveats_for(self, lowest: float, highest: float, about: Sequence[str]) -> list[Caveat]:
        """Those that these energies call for, `about` results such as MEAN and SIGMA."""
        if self._quiet_from < lowest and highest < self._quiet_to:
            return []
        return [
            caveat
            for caveat in self._caveats
            if highest > caveat.low and lowest < caveat.high and caveat.concerns(about)
        ]

    def warn(
        self, lowest: float, highest: float, about: Sequence[str], layer: int | None = None
    ) -> None:
        for caveat in self.caveats_for(lowest, highest, about):
            warn(caveat.code, caveat.text, layer)

    def values(self, rate: Rate) -> Array:
        """The column of a rate itself, for `csda.value_at`."""
        return self._column("values", rate, self._grid.through)

    def integral(self, rate: Rate) -> Array:
        """The column of ∫ rate dx, for `csda.integrate`."""
        return self._column("integral", rate, self._along_path)

    def range_variance(self, rate: Rate) -> Array:
        """The column of ∫ W dx/S² for a variance rate W, likewise."""
        return self._column("variance", rate, lambda w: self._along_path(w / self._stopping**2))

    def _column(self, kind: str, rate: Rate, make: Callable[[Array], Array]) -> Array:
        if (kind, rate) not in self._columns:
            samples = rate(self.ion, self._grid.points, self.material, self.model)
            self._columns[kind, rate] = make(samples)[None]
        return self._columns[kind, rate]

    def _along_path(self, rate: Array) -> Array:
        growth = rate * self.ion.mass / self._stopping
        return self._grid.integral(growth, _flattest_row(growth * self._grid.points))


def table_for(ion: Ion, material: Material, model: Model, energy: float) -> RangeTable:
    """A table that reaches up to `energy`. No value depends on how far its table reaches."""
    if not energy <= _REACHES[-1]:
        raise InputError(f"The beam reaches {energy:.3g} MeV/u; the most is {MAX_ENERGY:g}.")
    return _table(ion, material, model, bisect_left(_REACHES, energy))


_table = lru_cache(maxsize=_KEPT_TABLES)(RangeTable)


def _quiet_span(found: Sequence[Caveat]) -> tuple[float, float]:
    """Energies around those of most beams that call for no warning; there may be none."""
    usual = 1000.0
    return (
        max((caveat.high for caveat in found if caveat.low < usual), default=0.0),
        min((caveat.low for caveat in found if caveat.low >= usual), default=np.inf),
    )


@cache
def _energy_grid(tier: int) -> Grid:
    return Grid(MIN_ENERGY, _TOPS[tier], samples=TERMS - 1)


@cache
def _range_grid(power: int) -> Grid:
    return Grid(csda.RANGE_AT_REST, 2.0**power, samples=TERMS)


def _inverse(ranges: Array, energies: Grid) -> Array:
    """The curve of the energy against the range, in the whole cells that the ranges cover."""
    longest = polyval(energies.edges[-1] - energies.edges[-2], ranges[-1])
    grid = _range_grid(ceil(log2(longest)))
    count = cell_number(longest) - cell_number(csda.RANGE_AT_REST)
    wanted = grid.points[: count * (TERMS - 1) + 1]
    rows, distance = ranges[1:, 0].searchsorted(wanted, side="right"), np.zeros(len(wanted))
    cells = ranges[None, rows]
    for _ in range(4):  # Newton's steps, from the cell's edge
        place = slice(None), distance
        distance -= (value(cells, 0, place) - wanted) / slope(cells, 0, place)
    return grid.through(energies.edges[rows] + distance)


def _flattest_row(growth: Array) -> int:
    """Where an integral should be 0, so that its differences keep their digits everywhere.

    A quantity that gathers fastest in slow ions, such as the angle, would otherwise be a large
    number that fast ions hardly change.
    """
    per_cell = abs(growth[: len(_energy_grid(0).points) : TERMS - 2])
    return int(per_cell[:-1].argmin()) if per_cell[0] > per_cell[-1] else 0
