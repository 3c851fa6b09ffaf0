"""The inverses of a passage: the thickness or the incident energy that it needs."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from straggle.errors import ignored_notes, notes_in_layer
from straggle.inputs.checks import Real, common_shape, require
from straggle.inputs.labels import common_labels
from straggle.inputs.missing import keeping_mask, masked_unless, masks_errors
from straggle.matter.cocktail import Cocktail, Ions, as_ions
from straggle.matter.energy import MAX_ENERGY, event_energy, unchecked_energy
from straggle.matter.ion import Ion
from straggle.matter.layer import Layer, straight_layer
from straggle.matter.material import Material
from straggle.note_codes import MEAN, RANGE
from straggle.numerics.elementwise import anywhere
from straggle.slowing.model import DEFAULT_MODEL, Model, checked_model, in_equilibrium
from straggle.transport.arrays import Chunk, over_beam, over_events
from straggle.transport.beam import (
    Beam,
    checked_beam,
    checked_layers,
    fastest,
    is_single,
    match_labels,
)
from straggle.transport.detours import may_be_spoilt, warn_of_detours_at_faces
from straggle.transport.range_table import table_for
from straggle.transport.rates import checked_matter
from straggle.transport.stack import (
    Step,
    backwards,
    fixed_point,
    forwards,
    path_between,
)
from straggle.transport.step_notes import warn_about


def thickness_for(
    ion: Ions,
    energy_in: ArrayLike,
    energy_out: ArrayLike,
    material: Material | str,
    before: Layer | Iterable[Layer] = (),
    after: Layer | Iterable[Layer] = (),
    *,
    model: Model = DEFAULT_MODEL,
) -> Real:
    """The thickness in g/cm² that slows an ion from one energy to the other, R(E_in) − R(E_out).

    Bare energies are MeV/u, and `energy_out` may be 0. It is the inverse of `traverse`. With
    layers `before` and `after` this one, the two energies are those of the whole stack.

    >>> round(thickness_for("12C", 400, 300, "water"), 1)
    10.2
    """
    ions, matter, physics = as_ions(ion), checked_matter(material), checked_model(model)
    start = event_energy(ions, energy_in)
    end = event_energy(ions, energy_out, "energy_out", round_to_rest=True)
    front, back = (checked_layers(layers, fewest=0) for layers in (before, after))
    if front or back:
        match_labels(front + back, ion=ion, energy_in=energy_in, energy_out=energy_out)
        beam = Beam(ions, start, 0.0, front, physics)  # type: ignore[arg-type]
        with notes_in_layer(None):  # the layers are in two lists, so no index would be clear
            return _thickness_within(beam, matter, back, end)
    if not (type(ions) is Ion and type(start) is type(end) is float):
        common_labels(ion=ion, energy_in=energy_in, energy_out=energy_out)
    return _thickness(ions, start, end, matter, physics)


def _thickness(
    ions: Ion | Cocktail, start: Real, end: Real, matter: Material, physics: Model
) -> Real:
    def between(species: Ion, first: Any, last: Any) -> Real:
        drop = first - last
        if anywhere(drop < 0):
            in_order = np.ma.filled(end <= start, True)
            require("energy_out", end, in_order, "must not be above energy_in (in MeV/u)")
            # No event is at fault, so this is a node of the interpolation just below `last`.
            first, drop = np.maximum(first, last), np.maximum(drop, 0)
        table = table_for(species, matter, physics, fastest(first))
        path = path_between(table, first, last, drop)
        layer = straight_layer(matter, path)
        warn_about(Step(layer, table, first, last, drop), (MEAN, RANGE))
        if may_be_spoilt(species, [layer], physics, first, last):
            with notes_in_layer(None):
                warn_of_detours_at_faces(Beam(species, first, 0.0, (layer,), physics), last)
        return path

    if type(ions) is Ion and type(start) is type(end) is float:
        return between(ions, start, end)

    def work(species: Ion, chunk: Chunk) -> list[Real]:
        return [between(species, chunk["energy_in"], chunk["energy_out"])]

    result: Real = over_events(work, ions, {"energy_in": start, "energy_out": end})[0]
    return result


def _thickness_within(front: Beam, matter: Material, back: tuple[Layer, ...], end: Real) -> Real:
    """For a layer between the beam's own layers and those at the `back`."""

    def exit_energy(*layers: Layer) -> Any:
        return over_beam(lambda part: [_exit(part)], front._replace(layers=front.layers + layers))[
            0
        ]

    entering, most = exit_energy(), exit_energy(*back)
    common_shape(energy_in=most, energy_out=end)
    possible = np.ma.filled((most > 0) & (end <= most * (1 + 1e-12)), True)
    rule = "must not be above what the other layers leave"
    rule += f", {most:.6g} MeV/u" if type(most) is float else ""
    require("energy_out", np.ma.getdata(end), possible, rule)

    def needed(exit_energy: Real) -> Any:
        """At the front of the `back`, for an ion in equilibrium."""
        beam = Beam(front.ion, exit_energy, 0.0, back, equilibrium)
        return over_beam(lambda part: [unchecked_incident(part)], beam, name="energy_out")[0]

    def between(first: Real, last: Real) -> Real:
        return _thickness(
            front.ion, first, _unwrapped(np.minimum(first, last)), matter, equilibrium
        )

    equilibrium = in_equilibrium(front.model)
    path = wanted = between(entering, needed(end))
    if equilibrium == front.model:
        return path

    def improved(path: Real) -> Real:
        """A tracked charge carries over from layer to layer, so the miss is made up in turns."""
        reached = between(entering, needed(exit_energy(Layer(matter, path), *back)))
        return _unwrapped(np.maximum(path + wanted - reached, 0))

    # From the thin side, since every layer that is too thick leaves the same energy, 0.
    return fixed_point(improved, path / 2)


def _unwrapped(values: Real) -> Real:
    """A float for NumPy's own kind of number. An array keeps its mask."""
    return float(values) if isinstance(values, np.floating) else values


def _exit(beam: Beam) -> Real:
    energy = beam.energy
    for step in forwards(beam, by_slab=True):
        warn_about(step, (MEAN,))
        energy = step.energy_out
    return energy


def incident_energy(
    ion: Ions,
    energy_out: ArrayLike,
    layers: Layer | Iterable[Layer],
    *,
    model: Model = DEFAULT_MODEL,
    errors: str = "raise",
) -> Real:
    """The energy in MeV/u that leaves `energy_out` behind the layers: the inverse of `traverse`.

    It solves R(E_in) = R(E_out) + x for each layer, last to first. Bare energies are MeV/u, and an
    `energy_out` of 0 gives the energy that just gets through. With `errors="mask"`, an event that
    is negative, NaN or too fast is masked, and is no error.

    >>> round(incident_energy("12C", 300, Layer("water", "10 cm")))
    398
    """
    may_mask, left = masks_errors(errors), energy_out
    if may_mask:
        left = keeping_mask(partial(unchecked_energy, as_ions(ion), name="energy_out"), energy_out)
        left = masked_unless((left >= 0) & (left <= MAX_ENERGY), left)
    beam = checked_beam(ion, left, layers, 0.0, model, at_exit=True)
    if is_single(beam) and (energy := unchecked_incident(beam)) <= MAX_ENERGY:
        return energy
    match_labels(beam.layers, ion=ion, energy_out=energy_out)
    if may_mask:
        beam = with_solvable_events(beam, _incident_energies)
    energies = _incident_energies(beam)
    possible = np.ma.filled(energies <= MAX_ENERGY, True)
    require("energy_out", beam.energy, possible, f"would need more than {MAX_ENERGY:g} MeV/u")
    return energies


def _incident_energies(beam: Beam) -> Real:
    energies: Real = over_beam(lambda part: [unchecked_incident(part)], beam, name="energy_out")[0]
    return energies


def with_solvable_events(beam: Beam, solve: Callable[[Beam], Real]) -> Beam:
    """The beam, with a mask on the events for which `solve` finds no incident energy.

    They are found in a silent pass, so that the warnings concern only the events that are kept.
    """
    with ignored_notes():
        is_solved = solve(beam) <= MAX_ENERGY
    return beam._replace(energy=masked_unless(is_solved, beam.energy))


def unchecked_incident(beam: Beam) -> Real:
    energy = beam.energy
    for step in backwards(beam):
        energy = energy + step.drop
        if fastest(energy) <= MAX_ENERGY:  # else the call ends in an error
            warn_about(step, (MEAN,))
    is_doubtful = may_be_spoilt(beam.ion, beam.layers, beam.model, energy, beam.energy)
    if is_doubtful and fastest(energy) <= MAX_ENERGY:
        warn_of_detours_at_faces(beam._replace(energy=energy), beam.energy)
    return energy
