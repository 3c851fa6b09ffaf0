"""Sort events into groups that can share a plan: one ion, and layers of about one thickness."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from straggle.detectors.electron_sample import electron_sample
from straggle.detectors.validity import check_geometry, warn_about_electrons
from straggle.errors import collected_notes, warn
from straggle.inputs.units import Quantity
from straggle.matter.cocktail import species_of
from straggle.matter.detector import Detector
from straggle.matter.energy import MAX_ENERGY, MIN_ENERGY
from straggle.matter.ion import Ion
from straggle.matter.layer import Layer
from straggle.matter.material import is_vacuum
from straggle.shape.losses import warn_about_path
from straggle.shape.slices import collision_spectrum, sliced
from straggle.simulation.plan import Plan, plan_for
from straggle.slowing.model import Model
from straggle.transport.beam import Beam
from straggle.transport.observables import survival, warn_about_reactions
from straggle.transport.stack import equivalent, forwards, tracks_charge

REACH = 6  # σ of a beam's energy
_MOST_STACKS = 16
_WORTH_A_WARNING = 0.99  # of the ions get through a layer with no reaction
_CLOSE, _COARSE = 0.05, 0.25  # in the logarithm of a thickness

UNLIKE_STACKS = (
    "The events' thicknesses differ widely. Each loss is that in its own layers, but the share "
    "that electrons carry off, and the effect of a tracked charge, come from a few typical "
    "stacks."
)


class Inputs(NamedTuple):
    """What each event is given: numbers, or flat arrays. The last three have one for each layer."""

    which: Any  # the index of the ion
    energy: Any
    sigma_energy: Any
    sigma_angle: Any
    sigma_position: Any
    extent: list[Any]  # along the beam: g/cm², or cm for a vacuum
    sigma_extent: list[Any]
    tilt: list[Any]

    def of(self, events: slice | NDArray[np.intp]) -> "Inputs":
        def chosen(values: Any) -> Any:
            if isinstance(values, list):
                return [*map(chosen, values)]
            return values[events] if np.ndim(values) else values

        return Inputs._make(map(chosen, self))


def grouped(
    beam: Beam, given: Inputs, span: tuple[float, float] | None
) -> tuple[Any, list[tuple[Ion, Plan]]]:
    """The index of each event's group; and each group's ion and plan."""
    has_detectors = any(isinstance(layer, Detector) for layer in beam.layers)
    species = species_of(beam.ion)
    is_tracked = any(tracks_charge(ion, beam.model) for ion in species)
    stack, coarseness = _stacks(given) if has_detectors or is_tracked else (0, 0.0)
    keys, group = np.unique(stack * len(species) + given.which, return_inverse=True)
    found = []
    for index, key in enumerate(keys):
        own = given.of(np.flatnonzero(group == index)) if len(keys) > 1 else given
        ion, layers = species[key % len(species)], _typical(beam.layers, own, bool(coarseness))
        energies = *(span or _span(own.energy)), float(np.max(own.sigma_energy))
        plan, notes = _prepared(ion, layers, beam.model, *energies)
        if coarseness > _COARSE and (plan.chains.is_tracked or abs(plan.gain).max() > 0.01):
            warn(UNLIKE_STACKS)
        for text in notes:
            warn(text)
        found.append((ion, plan))
    return group, found


def _stacks(given: Inputs) -> tuple[Any, float]:
    """Each event's group of like stacks, and the width of a group in ln thickness."""
    varying = [np.log(x + 0.05 * x.max() + 1e-300) for x in given.extent if np.ndim(x)]
    coarseness = _CLOSE
    while varying:
        stack = np.zeros(len(varying[0]), np.intp)
        for logs in varying:
            cells = ((logs - logs.min()) / coarseness).astype(np.intp)
            _, stack = np.unique(stack * (cells.max() + 1) + cells, return_inverse=True)
        if stack.max() < _MOST_STACKS:
            return stack, coarseness
        coarseness *= 1.5
    return 0, coarseness


def _typical(layers: tuple[Layer, ...], given: Inputs, is_grouped: bool) -> tuple[Layer, ...]:
    """The group's mean layers; or else its thickest, which say how far the ions slow down."""
    found = []
    for layer, extent, sigma, tilt in zip(
        layers, given.extent, given.sigma_extent, given.tilt, strict=True
    ):
        if np.ndim(layer.path):
            tilt = float(np.mean(abs(tilt)))
            size = float(np.mean(extent) if is_grouped else np.max(extent)) * np.cos(tilt)
            options: dict[str, Any] = {"tilt": tilt}
            options["sigma_thickness"] = min(float(np.mean(sigma)) * np.cos(tilt), size / 2)
            if isinstance(layer, Detector):
                options["width"] = layer.width
            unit = "cm" if is_vacuum(layer.material) else "g/cm2"
            layer = type(layer)(layer.material, Quantity(size, unit), **options)
        found.append(layer)
    return tuple(found)


def _span(energy: Any) -> tuple[float, float]:
    """That of an array is rounded outwards, so that the next such array finds its plan made."""
    moving = np.extract(np.asarray(energy) > 0, energy)
    low, high = (float(moving.min()), float(moving.max())) if len(moving) else (1.0, 1.0)
    if low < high:
        low, high = 2 ** (np.floor(16 * np.log2(low)) / 16), 2 ** (np.ceil(16 * np.log2(high)) / 16)
    return max(float(low), MIN_ENERGY), min(float(high), MAX_ENERGY)


@lru_cache(maxsize=64)
def _prepared(
    ion: Ion, layers: tuple[Layer, ...], model: Model, low: float, high: float, sigma: float
) -> tuple[Plan, list[str]]:
    """The plan, and the warnings that the distributions would give."""
    beam = Beam(ion, low if low == high else (low * high) ** 0.5, 0.0, layers, model)
    with collected_notes() as notes:
        for energy in {low, high}:
            warn_about_path(beam._replace(energy=energy))
        if (matter := equivalent(beam)).layers:
            collision_spectrum(matter, sliced(matter))
        for index, step in enumerate(forwards(fastest := beam._replace(energy=high))):
            if isinstance(step.layer, Detector) and step.drop:
                check_geometry(step.layer)
                sample = electron_sample(fastest, index, step.layer.width, float(step.energy_in))
                warn_about_electrons(fastest, index, sample)
            if survival(step) < _WORTH_A_WARNING:
                warn_about_reactions(step)
    lowest = max(low - REACH / 2 * sigma, low / 16, MIN_ENERGY)
    with collected_notes():
        return plan_for(beam, lowest, min(high + REACH * sigma, MAX_ENERGY)), notes
