"""What a uniformly charged sphere adds to the phase shifts of a point nucleus.

The model is that of Lindhard and Sørensen, Phys. Rev. A 53 (1996) 2443. With x = pr/ħ, the large
and small radial components, scaled to equal amplitude far away, obey

    x u' = −κ u + (x + (η − η/γ) P) w,        x w' = κ w − (x + (η + η/γ) P) u,

where P = 1 outside the sphere and P = (3y − y³)/2 inside, with y = r/R. Taylor steps carry the
regular solution outwards, and continued fractions give the Coulomb waves to match it to. Both
stay exact at any pR, where the hypergeometric power series would cancel to nothing.
"""

from math import atan, exp, hypot, sqrt

from straggle.numerics.compiling import compilable

_MATCH_FROM = 3.0  # nearer in, the outgoing wave's continued fraction converges slowly


@compilable
def waves_inside(size: float, eta: float) -> int:
    """The last k whose phase the sphere changes in doubles; `size` is pR/ħ."""
    reach = sqrt(size * size + 3 * size * abs(eta))
    return int(reach + 6.5 * reach ** (1 / 3) + 2)


@compilable
def sphere_shifts(
    k: int, size: float, z_alpha: float, eta: float, gamma: float
) -> tuple[float, float]:
    """δ(sphere) − δ(point) for κ = k and κ = −k."""
    rho = sqrt(k * k - z_alpha * z_alpha)
    x = max(size, _MATCH_FROM)
    regular, outgoing = _regular_ratio(rho, eta, x), _outgoing_ratio(rho, eta, x)
    shifts = [0.0, 0.0]
    for side, kappa in enumerate((k, -k)):
        u, w = _solution(kappa, size, x, eta, gamma)
        # u − iw = c (a + i b (ρ − iη)/|ρ − iη|), where a and b are the Schrödinger–Coulomb waves of
        # orders ρ − 1 and ρ, and the constant obeys c̄/c = (ρ − iη)/(iη/γ − κ).
        c = complex(-kappa, eta / gamma) / complex(rho, -eta)
        c = 1 + c if c.real > 0 else 1j * (1 - c)
        wave = complex(u, -w) * c.conjugate()
        a, b = wave.real - wave.imag * eta / rho, wave.imag * sqrt(1 + (eta / rho) ** 2)
        # The shift is the angle between the Wronskians of the outgoing wave with the two solutions.
        turn = (regular - outgoing) * (b - a * outgoing).conjugate()
        shifts[side] = atan(turn.imag / turn.real)
    return shifts[0], shifts[1]


@compilable
def _solution(kappa: int, size: float, end: float, eta: float, gamma: float) -> tuple[float, float]:
    """The solution that is regular at the centre, at x = `end`, up to a factor."""
    k, weak, strong = abs(kappa), eta - eta / gamma, eta + eta / gamma
    x, u, w = _start(kappa, size, weak, strong)
    barrier = (hypot(k, eta) - abs(eta)) / 2
    while x < end:
        inside = x < size
        y = x / size
        potential = y * (3 - y * y) / 2 if inside else 1.0
        wave_number = sqrt(1 + 2 * abs(eta) * potential / x + (eta * potential / x) ** 2 / 2)
        stop = min(x + min(x / 2, 4 * x / k, 4 / wave_number), size if inside else end)
        h = (stop - x) / size
        cubic = (
            (potential, 1.5 * (1 - y * y) * h, -1.5 * y * h * h, -0.5 * h**3)
            if inside
            else (1.0, 0.0, 0.0, 0.0)
        )
        # An error made under the centrifugal barrier dies on the way out.
        tolerance = min(1e-16 * (barrier / stop) ** (2 * k - 2), 1e-4) if stop < barrier else 1e-16
        u, w = _taylor_step(u, w, kappa, x, stop - x, cubic, weak, strong, tolerance)
        x = stop
    return u, w


@compilable
def _start(kappa: int, size: float, weak: float, strong: float) -> tuple[float, float, float]:
    """A point inside the sphere, and the regular solution there."""
    k = abs(kappa)
    u, w = (1.0, 0.0) if kappa < 0 else (0.0, 1.0)
    # From so deep under the barrier, any start becomes the regular solution.
    deep = min(size, k) * exp(-((54 / k) ** (1 / 3) + 9 / k))
    # The power series about the centre reaches this far before its terms begin to cancel.
    x = size * min(1.0, 3 * sqrt(k / ((size + 1.5 * abs(weak)) * (size + 1.5 * abs(strong)))))
    if x < deep:
        return deep, u, w
    linear, cube = 1.5 * x / size, -0.5 * (x / size) ** 3
    u0, u1, u2, w0, w1, w2, n = u, 0.0, 0.0, w, 0.0, 0.0, k
    while abs(u0) + abs(u1) + abs(u2) + abs(w0) + abs(w1) + abs(w2) > 1e-17:
        n += 1
        next_u = ((x + weak * linear) * w0 + weak * cube * w2) / (n + kappa)
        next_w = -((x + strong * linear) * u0 + strong * cube * u2) / (n - kappa)
        u0, u1, u2, w0, w1, w2 = next_u, u0, u1, next_w, w0, w1
        u += u0
        w += w0
    return x, u, w


@compilable
def _taylor_step(
    u: float,
    w: float,
    kappa: int,
    x: float,
    h: float,
    cubic: tuple[float, float, float, float],
    weak: float,
    strong: float,
    tolerance: float,
) -> tuple[float, float]:
    """Advance from x to x + h, where P(x + τh) has the coefficients `cubic` in τ; normalised."""
    p0, p1, p2, p3 = cubic
    a0, a1, a2, a3 = x + weak * p0, h + weak * p1, weak * p2, weak * p3
    b0, b1, b2, b3 = x + strong * p0, h + strong * p1, strong * p2, strong * p3
    u0, u1, u2, u3 = u, 0.0, 0.0, 0.0
    w0, w1, w2, w3 = w, 0.0, 0.0, 0.0
    n = 0
    least_square = tolerance * tolerance / 4
    while n < 4 or u0 * u0 + w0 * w0 + u1 * u1 + w1 * w1 > least_square:
        scale = h / (x * (n + 1))
        next_u = scale * (a3 * w3 + a2 * w2 + a1 * w1 + a0 * w0 - (n + kappa) * u0)
        next_w = -scale * (b3 * u3 + b2 * u2 + b1 * u1 + b0 * u0 + (n - kappa) * w0)
        u0, u1, u2, u3 = next_u, u0, u1, u2
        w0, w1, w2, w3 = next_w, w0, w1, w2
        u += u0
        w += w0
        n += 1
    norm = abs(u) + abs(w)
    return u / norm, w / norm


@compilable
def _regular_ratio(rho: float, eta: float, x: float) -> float:
    """F_ρ / F_(ρ−1), by running the recurrence in the order downwards (DLMF 33.4.2)."""
    turning = sqrt(x * x + 2 * x * abs(eta))
    ratio = 0.0
    for n in range(int(max(turning - rho, 0) + 8 * turning ** (1 / 3) + 8), -1, -1):
        order = rho + n
        step = (2 * order + 1) * (1 / x - eta / (order * (order + 1)))
        ratio = sqrt(1 + (eta / order) ** 2) / (step - sqrt(1 + (eta / (order + 1)) ** 2) * ratio)
    return ratio


@compilable
def _outgoing_ratio(rho: float, eta: float, x: float) -> complex:
    """H⁺_ρ / H⁺_(ρ−1), from Steed's continued fraction for H⁺'/H⁺ (DLMF 33.8.2)."""
    a, b = complex(rho, -eta), complex(1 - rho, -eta)
    tail = 0j
    for n in range(int(20 + (100 + 12 * abs(eta)) / x + 8 * x ** (1 / 3) + max(rho - x, 0)), 0, -1):
        tail = (a + (n - 1)) * (b + (n - 1)) / (2 * complex(x + eta, n) + tail)
    slope = 1j * (1 + (eta + tail) / x)
    return (rho / x - eta / rho - slope) / sqrt(1 + (eta / rho) ** 2)
