"""The mean energy that an ion loses in a detector, and that which comes in or goes out."""

from typing import Any, NamedTuple

from straggle.detectors.electron_sample import Sample, electron_sample
from straggle.detectors.radiated import is_calorimeter, radiated_loss
from straggle.transport.beam import Beam
from straggle.transport.stack import Step, forwards


class Balance(NamedTuple):
    """For an ion in equilibrium. Energies are MeV."""

    step: Step
    sample: Sample | None
    loss: float
    influx: float  # what electrons bring in, less what they take out
    radiated: float  # what pairs and photons take out

    @property
    def recorded_share(self) -> float:
        """The mean deposit over the mean loss."""
        return 1 + (self.influx - self.radiated) / self.loss


def balance(beam: Beam, index: int, energy: float, **sampling: Any) -> Balance:
    """For an ion that has this energy in MeV/u at the front of the layer with this index.

    The further arguments are those of `electron_sample`.
    """
    detector = beam.layers[index]
    (step,) = forwards(Beam(beam.ion, energy, 0.0, (detector,), beam.model, in_equilibrium=True))
    sample = electron_sample(beam, index, energy, **sampling)
    return Balance(
        step=step,
        sample=sample,
        loss=beam.ion.mass * float(step.drop),
        influx=float(sample.number @ sample.influx) if sample else 0.0,
        radiated=0.0 if is_calorimeter(detector) else radiated_loss(step),
    )
