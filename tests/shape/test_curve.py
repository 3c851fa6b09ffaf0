import numpy as np
import pytest
from scipy import stats

from straggle.shape.compound import compound
from straggle.shape.curve import Curve, gaussian_curve, mixed
from straggle.shape.factor import lognormal_factor
from straggle.shape.folding import scaled, smeared
from straggle.shape.peak import visible_peak
from straggle.slowing.spectrum import Spectrum


@pytest.mark.parametrize("seed", range(5))
def test_look_ups_on_wildly_uneven_points(seed):
    rng = np.random.default_rng(seed)
    x = rng.normal() + np.cumsum(10 ** rng.uniform(-12, 3, 500))
    curve = Curve(x, rng.random(500))
    points = np.concatenate([x, (x[1:] + x[:-1]) / 2, [-np.inf, x[0] - 1, x[-1] + 1, np.inf]])
    assert curve.at(points) == pytest.approx(np.interp(points, x, curve.density, 0, 0))
    areas = np.cumsum(np.diff(x) * (curve.density[1:] + curve.density[:-1]) / 2)
    assert curve.below(x[1:]) == pytest.approx(areas)
    assert curve.below(points) + curve.above(points) == pytest.approx(1)


@pytest.mark.parametrize("count", [0.01, 3, 60])
def test_exponential_collisions_give_a_sum_of_gamma_distributions(count):
    transfer = np.geomspace(1e-4, 40, 2000)
    found = compound(Spectrum(transfer[None], (count * transfer**2 * np.exp(-transfer))[None]))
    numbers = np.arange(1, 200)[:, None]
    x = found.curve.quantiles([0.01, 0.3, 0.7, 0.999])
    above = (stats.poisson(count).pmf(numbers) * stats.gamma(numbers).sf(x)).sum(axis=0)
    assert found.colliding * found.curve.above(x) == pytest.approx(above, rel=1e-3)
    assert found.untouched == pytest.approx(np.exp(-count), rel=1e-3, abs=1e-17)


@pytest.mark.parametrize("sigma", [1e-6, 0.5, 1e4])
def test_smeared_gaussian(sigma):
    curve, exact = smeared(gaussian_curve(10, 1), sigma), stats.norm(10, np.hypot(1, sigma))
    x = exact.ppf([1e-4, 0.1, 0.5, 0.99])
    assert curve.below(x) == pytest.approx(exact.cdf(x), abs=3e-5)


@pytest.mark.parametrize("variance", [0.01, 1])
def test_a_sharp_line_takes_the_shape_of_its_factor(variance):
    curve = scaled(gaussian_curve(1, 1e-5), lognormal_factor(variance))
    exact = stats.lognorm(np.sqrt(np.log1p(variance)), scale=(1 + variance) ** -0.5)
    x = exact.ppf([0.01, 0.5, 0.99])
    assert curve.below(x) == pytest.approx(exact.cdf(x), abs=1e-3)


def test_a_spike_counts_as_the_peak_only_if_it_holds_enough_ions():
    broad, spike = gaussian_curve(0, 1), gaussian_curve(3, 1e-4)
    assert visible_peak(mixed(broad, 0.98, spike, 0.02)) == pytest.approx((0, 2.3548), abs=1e-3)
    assert visible_peak(mixed(broad, 0.7, spike, 0.3)) == pytest.approx((3, 2.3548e-4), rel=1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_a_guided_look_up_in_a_large_array_is_that_of_a_small_one(seed):
    rng = np.random.default_rng(seed)
    x = rng.normal() + np.cumsum(10 ** rng.uniform(-12, 3, 500))
    curve = Curve(x, rng.random(500) * (rng.random(500) > 0.2) / (1 + x - x[0]) ** seed)
    points = np.concatenate([x, np.nextafter(x, -np.inf), [-np.inf, x[-1] + 1, np.inf]])
    shares = np.append(rng.random(500), curve.below(x))
    for function, values in (curve.at, points), (curve.above, points), (curve.quantiles, shares):
        assert (function(np.tile(values, 50))[: len(values)] == function(values)).all()
