"""One table of LQZ coefficients: its values, and its errors against the exact theory."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from straggle.errors import InputError, warn
from straggle.inputs.checks import Array, Real, common_shape, plain
from straggle.inputs.labels import common_labels
from straggle.scattering.inputs import checked_angle, checked_beta
from straggle.scattering.lqz_forms import VARIANTS, Form, Polynomials
from straggle.scattering.lqz_solve import ANGLES, SPEEDS, exact_on

MAX_GRID = 1000  # speeds, or angles


@dataclass(frozen=True)
class LqzFit:
    """A polynomial for the Mott ratio R of one charge z. `fit_lqz` and `read_lqz` make them.

    R = Σ_j a_j (1 − cos θ)^(j/2) with a_j = Σ_k d(j, k) (β − beta_mean)^(k−1), as in eq. (14).
    a_0 is 1 if the table starts at j = 1. `lqz-best` has other variables; see `fit_lqz`.

    R, X and the errors are dimensionless, and errors are fractions. They are taken against the
    exact theory of a point nucleus, on the fit's `speeds` and on the angles 0°, 5°, …, 180°
    unless others are given. A fit does better on the grid that it was made on than between.
    """

    __module__ = "straggle"
    z: float
    beta_mean: float
    _form: Form
    _table: tuple[tuple[float, ...], ...]
    speeds: tuple[float, ...]

    def __repr__(self) -> str:
        size = f"{self._form.rows} × {self._form.columns}"
        return f"<LqzFit {self.method} for z = {self.z:g}, {size} coefficients>"

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_form": tuple(self._form)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _form=Form(*state["_form"]))

    @property
    def coefficients(self) -> Array:
        """d(j, k), read-only: rows j from `first_j`, and columns k from 1."""
        table = np.array(self._table)
        table.flags.writeable = False
        return table

    @property
    def first_j(self) -> int:
        """0 if a_0 is fitted, and 1 if it is fixed at 1."""
        return self._form.first_j

    @property
    def method(self) -> str:
        """The variant that has this form and size, or `custom`."""
        return next((name for name, form in VARIANTS.items() if form == self._form), "custom")

    def x(self, beta: ArrayLike) -> Real:
        """X = ½ ∫ R sin θ dθ in closed form, eqs. (15), (20) and (21). Warns outside `speeds`."""
        speed = checked_beta("beta", beta)
        warn_outside(speed, self.speeds)
        return plain(_polynomial(self).x(speed))

    def ratio(self, theta: ArrayLike, beta: ArrayLike) -> Real:
        """R at the angle θ, in radians from 0 to π. Warns outside `speeds`."""
        common_labels(theta=theta, beta=beta)
        angle, speed = checked_angle("theta", theta), checked_beta("beta", beta)
        common_shape(theta=angle, beta=speed)
        warn_outside(speed, self.speeds)
        return plain(_polynomial(self).ratio(angle, speed))

    def mean_x_error(self, speeds: ArrayLike | None = None) -> float:
        """⟨|δX|⟩, the mean over speeds of |X_fit/X − 1|, eq. (16)."""
        return float(abs(deviations(self, speeds).x).mean())

    def mean_ratio_error(
        self, speeds: ArrayLike | None = None, angles: ArrayLike | None = None
    ) -> float:
        """⟨ER⟩, the mean over speeds of √(Σ (R_fit − R)² / Σ R²) with sums over θ, eq. (17)."""
        return float(deviations(self, speeds, angles).er.mean())

    def worst_x_error(self, speeds: ArrayLike | None = None) -> float:
        """The largest |X_fit/X − 1|."""
        return float(abs(deviations(self, speeds).x).max())

    def worst_ratio_error(
        self, speeds: ArrayLike | None = None, angles: ArrayLike | None = None
    ) -> float:
        """The largest |R_fit/R − 1|. It can pass 1 near θ = π and β = 1, where R is tiny."""
        return float(abs(deviations(self, speeds, angles).ratio).max())


class Deviations(NamedTuple):
    """A fit against the exact theory, point by point."""

    theta: Array
    beta: Array
    x: Array  # δX at each speed
    er: Array  # ER at each speed
    ratio: Array  # R_fit/R − 1, with rows for angles and columns for speeds


def deviations(
    fit: LqzFit, speeds: ArrayLike | None = None, angles: ArrayLike | None = None
) -> Deviations:
    exact = exact_on(
        fit.z,
        fit.speeds if speeds is None else checked_speeds(speeds),
        ANGLES if angles is None else _grid("angles", checked_angle("angles", angles)),
    )
    polynomial = _polynomial(fit)
    excess = polynomial.ratio(exact.theta, exact.beta) - exact.ratio
    return Deviations(
        theta=exact.theta[:, 0],
        beta=exact.beta,
        x=polynomial.x(exact.beta) / exact.x - 1,
        er=np.linalg.norm(excess, axis=0) / np.linalg.norm(exact.ratio, axis=0),
        ratio=excess / exact.ratio,
    )


def fit_from_table(
    z: float, form: Form, table: ArrayLike, beta_mean: float, speeds: tuple[float, ...] = SPEEDS
) -> LqzFit:
    rows = np.reshape(table, (form.rows, form.columns)).tolist()
    return LqzFit(float(z), beta_mean, form, tuple(map(tuple, rows)), speeds)


def warn_outside(beta: Real, speeds: tuple[float, ...] = SPEEDS) -> None:
    low, high = min(speeds), max(speeds)
    slack = 1e-12  # for a β that was rounded on its way from γ
    if np.size(beta) and not (low - slack <= np.min(beta) and np.max(beta) <= high + slack):
        warn(
            "fit-extrapolated",
            f"The LQZ polynomial is fitted for beta from {low:.12g} to {high:.12g}. Outside, it is "
            "extrapolated and can be far off; the exact methods have no such limit.",
        )


def checked_speeds(speeds: ArrayLike) -> tuple[float, ...]:
    return _grid("speeds", checked_beta("speeds", speeds))


def _grid(name: str, values: Array) -> tuple[float, ...]:
    if values.ndim > 1 or not 1 <= values.size <= MAX_GRID:
        raise InputError(
            f"{name} has the shape {values.shape}: must be a flat list of 1 to {MAX_GRID} values."
        )
    return tuple(values.ravel().tolist())


def _polynomial(fit: LqzFit) -> Polynomials:
    return Polynomials(fit._form, fit.beta_mean, np.array([fit.z]), np.array([fit._table]))
