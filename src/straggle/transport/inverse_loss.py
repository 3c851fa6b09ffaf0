"""From the loss in one layer back to the incident energy.

A loss Δ that leaves the energy E takes the path x(E) = R(E + Δ) − R(E). That path is shortest
where the layer straddles the maximum of the stopping power, and longest at minimum ionisation. The
solution is sought between the two.
"""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from straggle.errors import InputError
from straggle.inputs.checks import Array, Real, plain, require
from straggle.inputs.missing import keeping_mask, masked_unless, masks_errors
from straggle.inputs.units import convert, measure, unchanged
from straggle.matter.cocktail import Ions
from straggle.matter.energy import MAX_ENERGY, MIN_ENERGY
from straggle.matter.layer import Layer
from straggle.note_codes import MEAN
from straggle.numerics.elementwise import anywhere, elementwise, larger, segment, smaller, where
from straggle.slowing.model import DEFAULT_MODEL, Model
from straggle.transport.arrays import over_beam
from straggle.transport.beam import (
    Beam,
    checked_beam,
    checked_index,
    fastest,
    is_single,
    match_labels,
)
from straggle.transport.csda import RANGE, integral_of, stopping_of
from straggle.transport.detours import warn_of_detours_at_faces
from straggle.transport.inverse_stopping import stopping_branch
from straggle.transport.inverses import unchecked_incident, with_solvable_events
from straggle.transport.range_table import table_for
from straggle.transport.stack import Step, forwards, solved_energy
from straggle.transport.step_notes import warn_about

_FASTEST = 1e4  # MeV/u, beyond minimum ionisation
_MOST_LOSS = 1e10  # MeV


def energy_for_loss(
    ion: Ions,
    loss: ArrayLike,
    layers: Layer | Iterable[Layer],
    layer: int = -1,
    *,
    model: Model = DEFAULT_MODEL,
    errors: str = "raise",
) -> Real:
    """The incident energy in MeV/u of an ion that loses `loss` in one layer and gets through it.

    The loss is the whole ion's mean, in MeV, and `layer` is any index. The result solves
    R(E) − R(E − loss) = x in that layer, on the branch where a faster ion loses less: from the
    largest loss, near punch-through, to minimum ionisation. A loss beyond that branch is an error.
    Ions, losses, thicknesses and tilts broadcast, and a masked event stays masked. With
    `errors="mask"`, so is one whose loss is beyond the branch, not positive, or NaN.

    >>> round(energy_for_loss("p", "1.2 MeV", Layer("Si", "300 um")), 1)
    25.0
    """
    beam = checked_beam(ion, 1.0, layers, 0.0, model)
    index = checked_index(layer, beam.layers)
    if not np.any(beam.layers[index].path):
        raise InputError(
            f"The layer with the index {index} holds no matter, so it takes no energy."
        )
    may_mask = masks_errors(errors)
    lost = _checked_loss(loss, may_mask)
    beam = beam._replace(energy=lost, layers=beam.layers[: index + 1])
    match_labels(beam.layers, ion=ion, loss=loss)
    if may_mask:
        beam = with_solvable_events(beam, _incident_energies)
    energy = _incident_energies(beam)
    if not (possible := np.ma.filled(energy <= MAX_ENERGY, True)).all():
        advice = _possible_losses(beam) if is_single(beam) else ". Use errors='mask'"
        rule = f"no ion that gets through the layer has this mean loss in MeV{advice}"
        require("loss", np.ma.getdata(lost), possible, rule)
    return energy


def _checked_loss(loss: object, may_mask: bool) -> Real:
    """In MeV."""
    if may_mask:
        lost = keeping_mask(partial(convert, "loss", conversions={"energy": unchanged}), loss)
        return masked_unless((lost > 0) & (lost < _MOST_LOSS), lost)
    lost = keeping_mask(partial(measure, "loss", kind="total energy"), loss)
    is_valid = np.ma.filled((lost > 0) & (lost < _MOST_LOSS), True)
    require("loss", lost, is_valid, "must be a positive energy")
    return lost


def _incident_energies(beam: Beam) -> Real:
    energies: Real = over_beam(lambda part: [solved_energy(part, _incident)], beam, name="loss")[0]
    return energies


def _incident(beam: Beam) -> Real:
    """For a beam whose `energy` is the loss in its last layer; NaN where there is no solution."""
    *front, last = beam.layers
    drop = smaller(beam.energy / beam.ion.mass, MAX_ENERGY - _FASTEST)
    table = table_for(beam.ion, last.material, beam.model, _FASTEST + fastest(drop))
    energies, stopping = stopping_branch(table, "fast")
    left = _exit_energy((table.curves, energies, 1 / stopping), drop, last.path)
    is_found = left >= 0
    left, drop = left * is_found, drop * is_found
    warn_about(Step(last, table, left + drop, left, drop, slices={len(front): last}), (MEAN,))
    incident = unchecked_incident(beam._replace(energy=left + drop, layers=tuple(front)))
    warn_of_detours_at_faces(beam._replace(energy=smaller(incident, MAX_ENERGY) * is_found), left)
    return where(is_found, incident, np.nan)  # type: ignore[no-any-return]


@elementwise(microseconds=1000)
def _exit_energy(tables: tuple[Array, Array, Array], drop: Any, path: Any) -> Any:
    """The E with x(E) = path, or −1. Newton's steps are kept within an interval that holds it."""
    curves, energies, inverse_stopping = tables
    # In a thin layer, the stopping power half-way is the loss over the path.
    i = segment(inverse_stopping, path / drop)
    along = (path / drop - inverse_stopping[i]) / (
        inverse_stopping[i + 1] - inverse_stopping[i] + 1e-300
    )
    middle = energies[i] + (energies[i + 1] - energies[i]) * smaller(larger(along, 0.0), 1.0)
    energy = larger(middle - drop / 2, middle / 20)
    low, high = 0.0 * energy + MIN_ENERGY, 0.0 * energy + energies[-1]
    is_pending = energy > 0
    for _ in range(60):
        miss = integral_of(curves, RANGE, energy + drop, energy, drop) - path
        span = larger(drop, 1e-4 * energy)
        slope = (
            drop / span * (1 / stopping_of(curves, energy + span) - 1 / stopping_of(curves, energy))
        )
        is_low = where(slope > 0, miss < 0, energy < energies[0])
        low, high = where(is_low, energy, low), where(is_low, high, energy)
        newton = energy - miss / larger(slope, 1e-300)
        is_inside = (low <= newton) & (newton <= high)
        # Newton's last step squares the error, so it need not be checked.
        is_last = is_inside & (abs(miss) < 2e-5 * path)
        energy = where(is_pending, where(is_inside, newton, np.sqrt(low * high)), energy)
        is_pending = is_pending & ~np.bool_(is_last)
        if not anywhere(is_pending):
            break
    return where(is_pending, -1.0, energy)


def _possible_losses(beam: Beam) -> str:
    """For one event, the end of a message."""
    last = beam._replace(energy=np.geomspace(1e-5, _FASTEST, 2000), layers=beam.layers[-1:])
    last = last._replace(in_equilibrium=True)
    (step,) = forwards(last._replace(energy=plain(unchecked_incident(last))))
    losses = beam.ion.mass * np.asarray(step.drop)
    return f". It is from {losses[losses.argmax() :].min():.4g} to {losses.max():.4g}"
