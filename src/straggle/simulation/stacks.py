"""Typical stacks for events that each have their own thicknesses or tilts.

The escape of electrons and the effect of a tracked charge are too dear to compute for each event.
So they are computed at the corners of a grid, which has an axis for each quantity that varies on
its own. An event interpolates between the corners of the simplex that holds it. The grid is equally
fine however widely the events differ, so none depends on the others beyond that interpolation.
"""

from collections.abc import Sequence
from math import acos, ceil, cos, exp
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from straggle.inputs.checks import Array
from straggle.inputs.units import Quantity
from straggle.matter.detector import Detector
from straggle.matter.layer import Layer
from straggle.matter.material import is_vacuum
from straggle.simulation.inputs import Inputs

_MOST_STACKS = 64
_THICKNESS_STEP = 0.55  # in its logarithm
_TILT_STEP = 0.3  # in −ln cos(tilt)
_ALIKE = 0.02  # in either; quantities that never differ by more share an axis
_THINNEST = 1e-5  # g/cm², or cm of vacuum; below it, a layer changes nothing for electrons


class TypicalStacks(NamedTuple):
    layers: tuple[tuple[Layer, ...], ...]  # of each stack
    # By event, or in one row for all: the stacks that it lies between, and their weights.
    corners: NDArray[np.intp]
    weights: Array
    left_out: list[int]  # the indices of the layers that vary widely, but have no axis


class _Varying(NamedTuple):
    """The thickness or the tilt of a layer, on the scale in which the grid is even."""

    layer: int
    is_tilt: bool
    values: Array

    @property
    def span(self) -> float:
        return float(np.ptp(self.values))

    @property
    def steps(self) -> float:
        return self.span / (_TILT_STEP if self.is_tilt else _THICKNESS_STEP)

    @property
    def shares(self) -> Array:
        """From 0 for the least value to 1 for the largest."""
        return np.asarray((self.values - self.values.min()) / self.span)


class _Axis(NamedTuple):
    quantities: list[_Varying]
    nodes: Array  # from 0 to 1
    place: Array  # of each event among them, as an index with a fraction


def thickest_stack(layers: Sequence[Layer], given: Inputs) -> tuple[Layer, ...]:
    """It says how far the ions can slow down."""
    found = []
    for index, layer in enumerate(layers):
        tilt = float(np.min(np.abs(given.tilt[index])))
        size = float(np.max(given.extent[index])) * cos(tilt)
        found.append(_single(layer, given, index, size, tilt))
    return tuple(found)


def one_stack(layers: tuple[Layer, ...]) -> TypicalStacks:
    return TypicalStacks((layers,), np.zeros((1, 1), np.intp), np.ones((1, 1)), [])


def typical_stacks(layers: Sequence[Layer], given: Inputs) -> TypicalStacks:
    quantities = _quantities(layers, given)
    axes = _axes([each for each in quantities if each.span > _ALIKE])
    # If there would be too many stacks, the passive layers that vary least give up their axes.
    axes.sort(key=lambda axis: _importance(axis, layers))
    left_out: list[int] = []
    while axes:
        nodes, corners, weights = _simplices(axes)
        if len(nodes) <= _MOST_STACKS or len(axes) == 1:
            stacks = tuple(_stack_at(row, axes, quantities, layers, given) for row in nodes)
            return TypicalStacks(stacks, corners, weights, left_out)
        left_out += [each.layer for each in axes.pop(0).quantities if each.steps > 0.5]
    return one_stack(_stack_at([], [], quantities, layers, given))


def _quantities(layers: Sequence[Layer], given: Inputs) -> list[_Varying]:
    """Electrons take every other layer as parallel to a detector, so only its path counts."""
    found = []
    for index, layer in enumerate(layers):
        if np.ndim(layer.path):
            size = given.extent[index]
            if isinstance(layer, Detector):
                cosine = np.cos(given.tilt[index])
                found.append(_Varying(index, True, np.atleast_1d(-np.log(cosine))))
                size = size * cosine
            found.append(_Varying(index, False, np.log(size + _THINNEST)))
    return found


def _axes(quantities: list[_Varying]) -> list[_Axis]:
    groups: list[list[_Varying]] = []
    for quantity in quantities:
        alike = (
            group
            for group in groups
            if abs(quantity.shares - group[0].shares).max() * quantity.span < _ALIKE
        )
        if group := next(alike, None):
            group.append(quantity)
        else:
            groups.append([quantity])

    axes = []
    for group in groups:
        shares = group[0].shares
        even = np.linspace(0, 1, 1 + ceil(max(quantity.steps for quantity in group)))
        nodes = min(np.unique(shares), even, key=len)
        axes.append(_Axis(group, nodes, np.interp(shares, nodes, np.arange(len(nodes)))))
    return axes


def _importance(axis: _Axis, layers: Sequence[Layer]) -> tuple[bool, float]:
    steps = max(quantity.steps for quantity in axis.quantities)
    has_detector = any(isinstance(layers[each.layer], Detector) for each in axis.quantities)
    return has_detector and steps > 0.5, steps


def _simplices(axes: list[_Axis]) -> tuple[NDArray[np.intp], NDArray[np.intp], Array]:
    """The node of each stack on each axis; and each event's stacks, with their weights.

    From the corner of its cell, an event's simplex goes one step along each axis in turn, first
    along that where it lies furthest (Kuhn's triangulation).
    """
    place = np.column_stack([axis.place for axis in axes])
    counts = [len(axis.nodes) for axis in axes]
    if np.prod(counts, dtype=float) > 2**62:
        return np.zeros((_MOST_STACKS + 1, 0), np.intp), np.zeros((0, 0), np.intp), place
    cell = place.astype(np.intp)
    order = np.argsort(cell - place, axis=1)
    fractions = np.take_along_axis(place - cell, order, axis=1)
    weights = -np.diff(fractions, prepend=1, append=0)

    # The nodes are numbered as the elements of an array with these axes.
    strides = np.append(np.cumprod(counts[:0:-1])[::-1], 1).astype(np.intp)
    first = (cell @ strides)[:, None]
    numbers = np.hstack([first, first + np.cumsum(strides[order], axis=1)])
    likeliest = np.take_along_axis(numbers, weights.argmax(axis=1)[:, None], axis=1)
    used, corners = np.unique(np.where(weights > 0, numbers, likeliest), return_inverse=True)
    nodes = used[:, None] // strides % counts
    return nodes, corners.reshape(weights.shape), weights


def _stack_at(
    nodes: Any,
    axes: list[_Axis],
    quantities: list[_Varying],
    layers: Sequence[Layer],
    given: Inputs,
) -> tuple[Layer, ...]:
    """At one node of each axis. A quantity with no axis has its mean."""
    values = {(each.layer, each.is_tilt): float(each.values.mean()) for each in quantities}
    for node, axis in zip(nodes, axes, strict=True):
        for each in axis.quantities:
            values[each.layer, each.is_tilt] = each.values.min() + axis.nodes[node] * each.span
    found = list(layers)
    for index in {each.layer for each in quantities}:
        size = exp(values[index, False]) - _THINNEST
        size = size if size > 1e-9 * _THINNEST else 0.0  # but for rounding
        tilt = acos(exp(-values.get((index, True), 0.0)))
        found[index] = _single(layers[index], given, index, size, tilt)
    return tuple(found)


def _single(layer: Layer, given: Inputs, index: int, size: float, tilt: float) -> Layer:
    """The layer for one event, with this thickness in g/cm², or in cm for a vacuum."""
    if not np.ndim(layer.path):
        return layer
    if is_vacuum(layer.material):
        return Layer(layer.material, Quantity(size, "cm"), tilt=tilt)
    extent = given.extent[index]
    uneven = float(np.max(given.sigma_extent[index] / (extent + (extent == 0))))
    options = {"tilt": tilt, "sigma_thickness": size * min(uneven, 0.5)}
    if isinstance(layer, Detector):
        return Detector(layer.material, size, width=layer.width, **options)
    return Layer(layer.material, size, **options)
