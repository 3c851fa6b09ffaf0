"""Follow delta electrons through the layers around detectors, and add up what each leaves there.

An electron slows down continuously. It flies straight for a random path, whose mean s is a fifth of
its range or of its transport length λ, whichever is less. Then it turns by an angle χ, where
1 − cos χ is exponential with the mean s/λ, for the λ that it has by then. A flight that meets a
face ends there, with no turn.

The layers are parallel, with z along their normal and 0 at the first detector's front. Each
electron has the same random numbers on every call, so that results change smoothly with the inputs.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import count, groupby, pairwise
from typing import Any, NamedTuple

import numpy as np

from straggle.inputs.checks import Array
from straggle.matter.layer import Layer
from straggle.matter.material import Material, is_vacuum
from straggle.numerics.compiling import inlined
from straggle.numerics.elementwise import elementwise, larger, smaller, where
from straggle.slowing.electrons import ENERGIES, SLOWEST, STEP, electron_table
from straggle.slowing.oscillators import ASSUMED_DENSITY

_FLIGHT = 0.2
_DRAWS = 2**16  # rows of random numbers, one for each electron in a flight
_STRIDE = 40_503  # by which the rows move on from flight to flight
_ENDLESS = 1e30  # cm

# The rows of `Geometry.layers`: z of both faces in cm, g/cm³, the front's depth in g/cm², and a row
# of `rates`. Then the number of the detector or −1, its half width, x at its centre, and the depths
# at which the nearest detectors before and behind the layer begin.
_FRONT, _BACK, _DENSITY, _DEPTH, _MATERIAL = range(5)
_DETECTOR, _HALF_WIDTH, _CENTRE, _BEFORE, _BEHIND = range(5, 10)
_STOPPING, _RANGE, _TRANSPORT_LENGTH, _LONGEST_RANGE = range(4)  # those of `Geometry.rates`


class Geometry(NamedTuple):
    layers: Array
    rates: Array  # by material, quantity and energy
    middle: float  # z at the first detector's centre, where the beam has x = 0

    def position(self, depth: Array) -> tuple[Array, Array]:
        """The layer and z at these depths in g/cm² from the first detector, along the normal."""
        layer = self.layers[_DEPTH].searchsorted(depth, side="right") - 1
        front, _, density, start, *_ = self.layers[:, np.maximum(layer, 0)]
        return np.maximum(layer, 0.0), front + (depth - start) / density

    def reach(self, energy: Any) -> Any:
        """The longest range in any of the materials, in g/cm²."""
        return np.interp(energy, ENERGIES, self.rates[0, _LONGEST_RANGE])


def geometry(layers: Sequence[Layer], widths: Mapping[int, float | None]) -> Geometry:
    """The detectors are the layers whose rising indices are the keys of `widths`.

    All layers are given the tilt of the first detector, and keep their paths along the beam.
    """
    tilt = layers[min(widths)].tilt
    materials = [*dict.fromkeys(x.material for x in layers if not is_vacuum(x.material))]
    parts, detectors = _joined(layers[: min(widths)]), []
    for index, following in pairwise([*widths, len(layers)]):
        detectors.append(len(parts))
        parts += _joined(layers[index : index + 1]) + _joined(layers[index + 1 : following])
    columns = [
        (np.cos(tilt) * cm, 1 / _ENDLESS, 0)
        if is_vacuum(material)
        else (np.cos(tilt) * cm, material.density or ASSUMED_DENSITY, materials.index(material))
        for material, cm in parts
    ]
    length, density, row = np.array(columns, float).T
    z, depth = (_faces(extents, detectors[0]) for extents in (length, length * density))
    number, half_width = np.full((2, len(parts)), [[-1], [_ENDLESS]])
    number[detectors] = range(len(detectors))
    half_width[detectors] = [width / 2 if width else _ENDLESS for width in widths.values()]
    middles = (z[:-1] + z[1:]) / 2
    centre = (middles - middles[detectors[0]]) * np.tan(tilt)
    before = np.maximum.accumulate(np.where(number < 0, -_ENDLESS, depth[1:]))
    behind = np.minimum.accumulate(np.where(number < 0, _ENDLESS, depth[:-1])[::-1])[::-1]
    rows = z[:-1], z[1:], density, depth[:-1], row, number, half_width, centre, before, behind
    tables = np.array([electron_table(material) for material in materials])
    longest = np.broadcast_to(tables[:, _RANGE].max(axis=0), (len(tables), 1, len(ENERGIES)))
    rates = np.concatenate([tables, longest], axis=1)
    return Geometry(np.array(rows), rates, float(middles[detectors[0]]))


def _joined(layers: Sequence[Layer]) -> list[tuple[Material, float]]:
    """Each material with its length in cm, so that slicing a layer changes nothing."""

    def length(layer: Layer) -> float:
        is_unknown = layer.material.density is None
        return float(layer.path / ASSUMED_DENSITY if is_unknown else layer.length)

    runs = groupby(filter(length, layers), lambda layer: layer.material)
    return [(material, sum(map(length, run))) for material, run in runs]


def _faces(extents: Array, index: int) -> Array:
    """Summed outwards from the detector, so that a thin one keeps its digits."""
    before = -np.cumsum(extents[:index][::-1])[::-1]
    return np.concatenate([before, [0.0], np.cumsum(extents[index:])])


class Electrons(NamedTuple):
    energy: Array  # MeV; 0 when it is no longer followed
    layer: Array
    x: Array  # cm
    y: Array
    z: Array
    u: Array  # the cosines of its direction
    v: Array
    w: Array


def deposits(around: Geometry, electrons: Electrons) -> Array:
    """The energy that each electron leaves in MeV, with a row for each detector."""
    detector = around.layers[_DETECTOR].astype(int)
    found = np.zeros((detector.max() + 1, len(electrons.energy)))
    state, followed = list(electrons), np.arange(len(electrons.energy))
    tables = around.layers, around.rates, _random_numbers()
    for flight in count():
        if len(moving := np.flatnonzero(state[0])) < len(followed):
            state, followed = [values[moving] for values in state], followed[moving]
        if not len(followed):
            break
        rows = detector[state[1].astype(int)]
        left, *state = _fly(tables, (followed + flight * _STRIDE) % _DRAWS, *state)
        found[rows, followed] += left
    return found


@cache
def _random_numbers() -> Array:
    """Two exponential numbers, and the cosine and sine of an azimuth."""
    # Unlike a Generator's, these never change with the version of NumPy.
    first, second, third = np.random.RandomState(0).random_sample((3, _DRAWS))
    azimuth = 2 * np.pi * third
    return np.array([-np.log1p(-first), -np.log1p(-second), np.cos(azimuth), np.sin(azimuth)])


@elementwise(microseconds=250, outputs=9)
def _fly(
    tables: tuple[Array, Array, Array],
    draw: Any,
    energy: Any,
    layer: Any,
    x: Any,
    y: Any,
    z: Any,
    u: Any,
    v: Any,
    w: Any,
) -> tuple[Any, ...]:
    """One flight: the deposit in it, and the fields of `Electrons` after it."""
    layers, rates, random = tables
    k = np.intp(layer)
    front, back, density = layers[_FRONT, k], layers[_BACK, k], layers[_DENSITY, k]
    material = np.intp(layers[_MATERIAL, k])
    stopping, residual, transport, longest = _rates_at(rates, material, energy)

    # An electron that cannot leave its detector, or cannot reach one, need not be followed.
    is_inside = layers[_DETECTOR, k] >= 0
    half_width, across = layers[_HALF_WIDTH, k], x - layers[_CENTRE, k]
    to_side = half_width - larger(abs(across), abs(y))
    clearance = density * smaller(smaller(z - front, back - z), to_side)
    depth = layers[_DEPTH, k] + density * (z - front)
    distance = smaller(depth - layers[_BEFORE, k], layers[_BEHIND, k] - depth)
    is_spent = (energy <= SLOWEST) | where(is_inside, residual < clearance, longest < distance)
    has_missed = is_inside & (to_side < 0)

    mean = _FLIGHT * smaller(residual, transport)
    free = mean * random[0, draw] / density
    to_face = where(w > 0, back - z, z - front) / (abs(w) + 1e-30)
    to_edge = smaller(_to_edge(across, u, half_width), _to_edge(y, v, half_width))
    to_edge = where(is_inside, to_edge, free)
    length = larger(smaller(smaller(free, to_face), to_edge), 0.0)
    # Exact for a range that goes as a power of the energy, and for any short flight.
    used = smaller(density * length / residual, 1 - 1e-12)
    loss = -energy * np.expm1(residual * stopping / energy * np.log1p(-used))
    loss = where(is_spent, energy, loss)

    crosses = to_face <= smaller(free, to_edge)
    layer = layer + where(crosses, where(w > 0, 1.0, -1.0), 0.0)
    has_left = has_missed | (to_edge < smaller(free, to_face))
    has_left = has_left | (layer < 0) | (layer >= layers.shape[1])
    x, y, z = x + length * u, y + length * v, z + length * w
    transport = _rates_at(rates, material, energy - loss)[2]
    versine = where(crosses, 0.0, smaller(mean / transport * random[1, draw], 2.0))
    u, v, w = _turned(u, v, w, versine, random[2, draw], random[3, draw])
    deposit = where(is_inside, where(has_missed, 0.0, loss), 0.0)
    return deposit, where(has_left, 0.0, energy - loss), layer, x, y, z, u, v, w


@inlined
def _rates_at(rates: Array, material: Any, energy: Any) -> tuple[Any, Any, Any, Any]:
    place = np.log(larger(energy / SLOWEST, 1.0)) / STEP
    i = np.intp(place)
    below, above = i + 1 - place, place - i
    return (
        below * rates[material, _STOPPING, i] + above * rates[material, _STOPPING, i + 1],
        below * rates[material, _RANGE, i] + above * rates[material, _RANGE, i + 1],
        rates[material, _TRANSPORT_LENGTH, i] * below
        + rates[material, _TRANSPORT_LENGTH, i + 1] * above,
        rates[material, _LONGEST_RANGE, i + 1],
    )


@inlined
def _to_edge(position: Any, cosine: Any, half_width: float) -> Any:
    return (half_width - where(cosine > 0, position, -position)) / (abs(cosine) + 1e-30)


@inlined
def _turned(u: Any, v: Any, w: Any, versine: Any, cosine: Any, sine: Any) -> tuple[Any, Any, Any]:
    """The direction after a turn by 1 − cos χ, at the azimuth with this cosine and sine."""
    along, across = 1 - versine, np.sqrt(versine * (2 - versine))
    sideways = np.sqrt(u * u + v * v) + 1e-30
    return (
        along * u + across * (u * w * cosine - v * sine) / sideways,
        along * v + across * (v * w * cosine + u * sine) / sideways,
        along * w - across * sideways * cosine,
    )
