"""Follow delta electrons through the layers around detectors, and add up what each leaves there.

An electron slows down continuously. It flies straight for a random path, whose mean s is a fifth of
its range or of its transport length λ, whichever is less. Then it turns by an angle χ, where
1 − cos χ is exponential with the mean s/λ, for the λ that it has by then. A flight that meets a
face ends there, with no turn.

Each electron has the same random numbers on every call, so that results change smoothly with the
inputs.
"""

from functools import cache
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from straggle.detectors.geometry import ElectronRates, Geometry, Regions
from straggle.inputs.checks import Array
from straggle.numerics.compiling import inlined
from straggle.numerics.elementwise import elementwise, larger, smaller, where
from straggle.slowing.electrons import SLOWEST, STEP

_FLIGHT = 0.2
_DRAWS = 2**16  # sets of random numbers, one for each electron in a flight
_STRIDE = 40_503  # by which the sets move on from flight to flight


class Electrons(NamedTuple):
    energy: Array  # MeV; 0 when it is no longer followed
    region: Array
    x: Array  # cm
    y: Array
    z: Array
    u: Array  # the cosines of its direction
    v: Array
    w: Array


class _Draws(NamedTuple):
    path: Array  # exponential, with the mean 1
    turn: Array  # likewise
    cosine: Array  # of the azimuth of the turn
    sine: Array


def deposits(around: Geometry, electrons: Electrons) -> Array:
    """The energy that each electron leaves in MeV, with a row for each detector."""
    detector = around.regions.detector
    found = np.zeros((detector.max() + 1, len(electrons.energy)))
    followed = np.arange(len(electrons.energy))
    tables = around.regions, around.rates, _draws()
    for flight in count():
        moving = np.flatnonzero(electrons.energy)
        if not len(moving):
            break
        if len(moving) < len(followed):
            electrons = Electrons._make(values[moving] for values in electrons)
            followed = followed[moving]
        rows = detector[electrons.region.astype(int)]
        deposit, *after = _fly(tables, (followed + flight * _STRIDE) % _DRAWS, *electrons)
        found[rows, followed] += deposit  # which is 0 outside the detectors
        electrons = Electrons._make(after)
    return found


@cache
def _draws() -> _Draws:
    # Unlike a Generator's, these never change with the version of NumPy.
    first, second, third = np.random.RandomState(0).random_sample((3, _DRAWS))
    azimuth = 2 * np.pi * third
    return _Draws(-np.log1p(-first), -np.log1p(-second), np.cos(azimuth), np.sin(azimuth))


@elementwise(microseconds=250, outputs=9)
def _fly(
    tables: tuple[Regions, ElectronRates, _Draws],
    draw: Any,
    energy: Any,
    region: Any,
    x: Any,
    y: Any,
    z: Any,
    u: Any,
    v: Any,
    w: Any,
) -> tuple[Any, ...]:
    """One flight: the deposit in it, and the fields of `Electrons` after it."""
    regions, rates, draws = tables
    here = np.intp(region)
    front = regions.front[here]
    back = regions.back[here]
    density = regions.density[here]
    material = regions.material[here]
    place = _place_in_table(energy)
    stopping = _interpolated(rates.stopping, material, place)
    range_left = _interpolated(rates.range, material, place)
    transport_length = _interpolated(rates.transport_length, material, place)

    # An electron that cannot leave its detector, or cannot reach one, need not be followed.
    is_inside = regions.detector[here] >= 0
    half_width = regions.half_width[here]
    off_centre = x - regions.centre[here]
    to_side = half_width - larger(abs(off_centre), abs(y))
    way_out = density * smaller(smaller(z - front, back - z), to_side)
    depth = regions.depth[here] + density * (z - front)
    way_in = smaller(depth - regions.detector_before[here], regions.detector_behind[here] - depth)
    longest_range = rates.longest_range[np.intp(place) + 1]
    is_spent = (energy <= SLOWEST) | where(is_inside, range_left < way_out, longest_range < way_in)
    has_missed = is_inside & (to_side < 0)

    mean_path = _FLIGHT * smaller(range_left, transport_length)
    to_turn = mean_path * draws.path[draw] / density
    to_face = where(w > 0, back - z, z - front) / (abs(w) + 1e-30)
    to_edge = smaller(_to_edge(off_centre, u, half_width), _to_edge(y, v, half_width))
    to_edge = where(is_inside, to_edge, to_turn)
    length = larger(smaller(smaller(to_turn, to_face), to_edge), 0.0)
    x = x + length * u
    y = y + length * v
    z = z + length * w

    # Exact for a range that goes as a power of the energy, and for any short flight.
    used = smaller(density * length / range_left, 1 - 1e-12)
    loss = -energy * np.expm1(range_left * stopping / energy * np.log1p(-used))
    loss = where(is_spent, energy, loss)
    deposit = where(is_inside, where(has_missed, 0.0, loss), 0.0)

    crosses = to_face <= smaller(to_turn, to_edge)
    region = region + where(crosses, where(w > 0, 1.0, -1.0), 0.0)
    leaves_by_side = has_missed | (to_edge < smaller(to_turn, to_face))
    leaves_stack = (region < 0) | (region >= len(regions.front))

    length_after = _interpolated(rates.transport_length, material, _place_in_table(energy - loss))
    versine = where(crosses, 0.0, smaller(mean_path / length_after * draws.turn[draw], 2.0))
    u, v, w = _turned(u, v, w, versine, draws.cosine[draw], draws.sine[draw])
    energy = where(leaves_by_side | leaves_stack, 0.0, energy - loss)
    return deposit, energy, region, x, y, z, u, v, w


@inlined
def _place_in_table(energy: Any) -> Any:
    return np.log(larger(energy / SLOWEST, 1.0)) / STEP


@inlined
def _interpolated(rates: Array, material: Any, place: Any) -> Any:
    i = np.intp(place)
    return (i + 1 - place) * rates[material, i] + (place - i) * rates[material, i + 1]


@inlined
def _to_edge(position: Any, cosine: Any, half_width: float) -> Any:
    return (half_width - where(cosine > 0, position, -position)) / (abs(cosine) + 1e-30)


@inlined
def _turned(u: Any, v: Any, w: Any, versine: Any, cosine: Any, sine: Any) -> tuple[Any, Any, Any]:
    """The direction after a turn by 1 − cos χ, at the azimuth with this cosine and sine."""
    along = 1 - versine
    across = np.sqrt(versine * (2 - versine))
    sideways = np.sqrt(u * u + v * v) + 1e-30
    return (
        along * u + across * (u * w * cosine - v * sine) / sideways,
        along * v + across * (v * w * cosine + u * sine) / sideways,
        along * w - across * sideways * cosine,
    )
