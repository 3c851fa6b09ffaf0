"""The deflections in one step, which add up to Molière's distribution.

Single scattering has dN = χc² dθ²/(θ² + χa²)². The widest collision or so is drawn by itself. Those
with θ² + χa² < u add up to a Gaussian of ⟨θ²⟩ = χc² [ln(u/χa²) − 1 + χa²/u].
"""

from math import exp, log, sqrt
from typing import NamedTuple

from numpy.random import Generator

from straggle.numerics.compiling import inlined

_SINGLE = 1.0  # collisions in a step are drawn one by one, on average
_ALL_SINGLE = 8.0  # of any fewer, all are
_WIDEST = 1.0  # rad², for one collision


class Deflection(NamedTuple):
    angle_x: float
    angle_y: float
    x: float  # the displacement, over the length of the step
    y: float


@inlined
def deflect(scattering: float, screening: float, lever: float, random: Generator) -> Deflection:
    """The first two arguments are the sums of moliere.py.

    `lever` is the mean distance of a collision from the step's end, over the step's length.
    """
    angle_x = angle_y = x = y = 0.0
    if not scattering > 0:
        return Deflection(angle_x, angle_y, x, y)
    chi_a2 = exp(-screening / scattering)
    u = chi_a2
    if scattering > _ALL_SINGLE * chi_a2:
        u = scattering / _SINGLE
        sigma = sqrt(scattering / 2 * (log(u / chi_a2) - 1 + chi_a2 / u))
        angle_x = sigma * random.standard_normal()
        angle_y = sigma * random.standard_normal()
        x = lever * angle_x + sigma / sqrt(12) * random.standard_normal()
        y = lever * angle_y + sigma / sqrt(12) * random.standard_normal()

    waited = random.standard_exponential()
    while waited < scattering / u:
        # Two Gaussian numbers point in a random direction.
        towards_x = random.standard_normal()
        towards_y = random.standard_normal()
        angle_squared = min(u / (1 - random.random()) - chi_a2, _WIDEST)
        size = sqrt(angle_squared / (towards_x * towards_x + towards_y * towards_y))
        own_lever = 2 * lever * random.random()
        angle_x += size * towards_x
        angle_y += size * towards_y
        x += own_lever * size * towards_x
        y += own_lever * size * towards_y
        waited += random.standard_exponential()
    return Deflection(angle_x, angle_y, x, y)
