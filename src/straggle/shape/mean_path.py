"""The mean path through a stack, for ions of any energy. Energies are MeV/u."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from straggle.inputs.checks import Array, Real
from straggle.matter.energy import MAX_ENERGY
from straggle.matter.layer import straight_layer
from straggle.transport.beam import Beam
from straggle.transport.stack import Step, backwards, equivalent, forwards, total_drop


class MeanPath(NamedTuple):
    exit_energy: Array
    drop: Array
    derivative: Array  # dE_out/dE_in


class Slabs(NamedTuple):
    """The matter of a stack, with the ion in equilibrium."""

    beam: Beam

    @classmethod
    def of(cls, beam: Beam) -> "Slabs":
        """Those in which an ion in equilibrium loses as much as this beam."""
        return cls(equivalent(beam))

    def beam_at(self, energy: Real) -> Beam:
        return self.beam._replace(energy=np.minimum(energy, MAX_ENERGY))

    def drop(self, energy: Real) -> Real:
        """The mean energy lost by ions that come in with these energies."""
        return total_drop(forwards(self.beam_at(energy)))

    def drop_before(self, exit_energy: Real) -> Array:
        """The same for ions that leave with these energies."""
        drop = total_drop(backwards(self.beam_at(exit_energy)))
        return np.asarray(np.zeros(np.shape(exit_energy)) + drop)

    def punch_through(self) -> float:
        """The energy with which an ion just gets through."""
        return float(self.drop_before(0.0))

    def forwards(self, energy: Real) -> MeanPath:
        steps = list(forwards(self.beam_at(energy)))
        exit_energy = steps[-1].energy_out if steps else energy
        return _mean_path(steps, exit_energy)

    def backwards(self, exit_energy: Real) -> MeanPath:
        return _mean_path(backwards(self.beam_at(exit_energy)), exit_energy)

    def split(self, depth: float) -> "SplitStack":
        """The parts in front of a depth in g/cm², and behind it."""
        front = []
        back = []
        for slab in self.beam.layers:
            part = min(max(depth, 0.0), float(slab.path))
            front.append(straight_layer(slab.material, part))
            back.append(straight_layer(slab.material, slab.path - part))
            depth -= float(slab.path)
        return SplitStack(
            front=Slabs(self.beam._replace(layers=tuple(front))),
            back=Slabs(self.beam._replace(layers=tuple(back))),
        )


class SplitStack(NamedTuple):
    """A stack, split at the depth where outcome.py puts all collisions."""

    front: Slabs
    back: Slabs

    def mean_sum(self, energy: Real) -> Array:
        """The sum of the collisions that gives the mean loss, for this incident energy."""
        return self.front.drop(energy) + self.back.drop_before(energy)


def _mean_path(steps: Iterable[Step], exit_energy: Real) -> MeanPath:
    drop = np.zeros(np.shape(exit_energy))
    derivative = np.ones(np.shape(exit_energy))
    for step in steps:
        drop = drop + step.drop
        derivative = derivative * step.derivative
    return MeanPath(np.asarray(exit_energy), drop, derivative)
