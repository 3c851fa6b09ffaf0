"""How much the charge that an ion enters with matters."""

from dataclasses import replace

from straggle.transport.beam import Beam
from straggle.transport.observables import LOSS
from straggle.transport.stack import slabs


def loss_as_tracked(beam: Beam) -> float:
    """The loss of one event in MeV, if it starts from its own charge."""
    return float(LOSS.overall(beam._replace(model=replace(beam.model, charge="tracked"))))


def entrance_shift(beam: Beam) -> float:
    """What the ion's own charge adds to the loss of one in equilibrium, in the first slab."""
    first = beam._replace(layers=tuple(slabs(beam.layers)[:1]))
    in_equilibrium = first._replace(model=replace(beam.model, charge="effective"))
    return loss_as_tracked(first) - float(LOSS.overall(in_equilibrium))
