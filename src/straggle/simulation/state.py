"""What is known of an ion on its way, and of the events of a block."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from straggle.inputs.checks import Array

ION = np.dtype(
    [
        ("energy", float),  # MeV/u
        ("slope_x", float),  # the tangents of its angles to the beam
        ("slope_y", float),
        ("x", float),  # cm
        ("y", float),
        ("time", float),  # ns
        ("reactions", float),  # the mean number of nuclear reactions so far
        ("path", float),  # g/cm² along its track
        ("depth", float),  # g/cm² along the beam
        ("depth_in_layer", float),  # the same, in the last layer that it has entered
        ("stop_layer", np.intp),  # −1 while it moves
        # Its charge, as in charges.py:
        ("electrons", np.intp),  # the number that it would leave with
        ("stopping_electrons", np.intp),  # the number that sets its loss
        ("last_material", np.intp),  # where that was last in equilibrium; −1 in front of all
        ("last_energy", float),
        ("correlation_lengths", float),  # of the charge, that it has gone through
    ]
)
IonState: TypeAlias = Any  # one element of an array of that type; changes to it last


class Block(NamedTuple):
    """Some events of one ion, with a row for each."""

    ions: NDArray[np.void]  # their states, from the entrance to the end
    extent: Array  # of each layer along the beam: g/cm², or cm for a vacuum
    tilt_slope: Array  # the tangent of each layer's tilt
    loses_radiation: NDArray[np.bool_]  # whether each is a detector that pairs and photons leave
    stacks: NDArray[np.intp]  # the typical stacks that the event's own lies between
    stack_weights: Array
    loss: Array  # in each layer, in MeV
    deposit: Array  # in each detector, in MeV
