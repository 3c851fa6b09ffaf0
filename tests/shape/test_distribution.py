import pickle

import numpy as np
import pytest
from scipy import stats
from scipy.special import sici

import straggle as st
from straggle.constants import ATOMIC_MASS_UNIT, BETHE_K, ELECTRON_MASS
from straggle.transport.validity import checked_event, second_order

pytestmark = pytest.mark.usefixtures("quiet")

PAPER = st.Model(nucleus="point", charge="bare", binding=False)
BORN = st.Model(straggling="born", charge="bare", binding=False)


def xi_rate_and_tmax(z, energy, material):
    gamma = 1 + energy / ATOMIC_MASS_UNIT
    rate = BETHE_K / 2 * st.Material(material).z_over_a * z**2 / (1 - gamma**-2)
    return rate, 2 * ELECTRON_MASS * (gamma**2 - 1)


def at_kappa(ion, energy, kappa, model):
    """A distribution in silicon, with its ξ and Tmax."""
    rate, tmax = xi_rate_and_tmax(st.Ion(ion).z, energy, "Si")
    layer = st.Layer("Si", kappa * tmax / rate)
    return st.loss_distribution(ion, energy, layer, model=model), kappa * tmax, tmax


def test_reference_shapes(reference):
    for row in reference("loss_shape.csv"):
        layer = st.Layer(row["material"], row["thickness"])
        loss = st.loss_distribution(row["ion"], row["energy"], layer, model=PAPER)
        places = np.array([loss.mode(), *loss.ppf([0.01, 0.5, 0.99])]) - loss.mean()
        expected = [row[key] for key in ("sigma", "fwhm", "mode", "q01", "q50", "q99")]
        assert [loss.std(), loss.fwhm(), *places] == pytest.approx(expected, abs=1e-3 * row["fwhm"])
        assert loss.skewness() == pytest.approx(row["skewness"], rel=1e-3)


@pytest.mark.parametrize("kappa", [1e-9, 1e-4, 0.02, 1])
@pytest.mark.parametrize(("energy", "nucleus"), [(500, "point"), (2e5, "finite")])
def test_cumulants_are_the_moments_of_the_spectrum(kappa, energy, nucleus):
    if nucleus == "finite":
        kappa /= 1000  # to stay thin
    model = st.Model(nucleus=nucleus, charge="bare", binding=False)
    loss, xi, tmax = at_kappa("238U", energy, kappa, model)
    gamma, ion = 1 + energy / ATOMIC_MASS_UNIT, st.Ion("238U")
    recoil = 1 / (1 + 2 * gamma * ELECTRON_MASS / (ion.mass * ATOMIC_MASS_UNIT))
    radius = ion.radius * recoil**0.5 if nucleus == "finite" else 0
    expected = [
        xi * (tmax * recoil) ** (n - 1) * st.moment_factor(n, 92, gamma=gamma, radius=radius)
        for n in (2, 3, 4)
    ]
    cumulants = [loss.var(), loss.skewness() * loss.std() ** 3, loss.kurtosis() * loss.var() ** 2]
    assert cumulants == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("kappa", [1e-5, 1e-8])
def test_landau_limit(kappa):
    loss, xi, _ = at_kappa("40Ar", 2e4, kappa, BORN)
    assert loss.fwhm() == pytest.approx(4.0186 * xi, rel=3e-4)
    # Landau's λ is measured from ξ (ln κ + β² + 1 − C) above the mean.
    beta2 = 1 - (1 + 2e4 / ATOMIC_MASS_UNIT) ** -2
    origin = loss.mean() + xi * (np.log(kappa) + beta2 + 1 - np.euler_gamma)
    landau = stats.landau(origin + xi * np.log(np.pi / 2), xi * np.pi / 2)
    x = origin + xi * np.array([-2, -1, 0, 3, 10, 50, 100])
    assert loss.pdf(x) == pytest.approx(landau.pdf(x), rel=3e-3)
    assert loss.cdf(x) == pytest.approx(landau.cdf(x), abs=3e-4)


@pytest.mark.parametrize("kappa", [0.01, 0.3, 3])
def test_born_gives_vavilovs_closed_form(kappa):
    loss, _, tmax = at_kappa("238U", 3000, kappa, BORN)
    beta2 = 1 - (1 + 3000 / ATOMIC_MASS_UNIT) ** -2
    w = (np.arange(400_000) + 0.5) * 0.02
    si, ci = sici(w)
    cin = np.euler_gamma + np.log(w) - ci
    real = 1 - np.cos(w) - w * si + beta2 * cin
    imaginary = w - np.sin(w) - w * cin + beta2 * (w - si)
    transform = np.exp(kappa * (real + 1j * imaginary))
    x = loss.ppf([0.02, 0.3, 0.7, 0.98])
    deviations = (x - loss.mean()) / tmax
    expected = [(transform * np.exp(-1j * w * y)).real.sum() * 0.02 / np.pi for y in deviations]
    assert loss.pdf(x) * tmax == pytest.approx(expected, rel=3e-3)


def test_sweep_of_kappa_has_no_steps():
    paths = np.geomspace(3e-8, 0.87, 172) * st.csda_range("238U", 100, "Si", model=PAPER)
    exits = st.traverse("238U", 100, st.Layer("Si", paths), model=PAPER).energy_out
    rates, tmax = xi_rate_and_tmax(92, exits, "Si")
    assert rates[0] * paths[0] / tmax[0] < 1e-3
    assert np.trapezoid(rates / tmax, paths) > 1e4
    shapes = []
    for path in paths:
        loss = st.loss_distribution("238U", 100, st.Layer("Si", path), model=PAPER)
        scale = 1 / np.hypot(1 / (rates[0] * path), 1 / loss.std())  # ξ when thin, σ when thick
        shapes.append((loss.ppf([0.01, 0.25, 0.5]) - loss.mean()) / scale)
    # Quantiles, because the FWHM truly leaps as uranium's shoulder near Tmax passes half height.
    assert abs(np.diff(shapes, 3, axis=0)).max() < 0.003
    assert loss.fwhm() == pytest.approx(2.3548 * loss.std(), rel=1e-3)


def test_sigma_holds_as_the_end_of_the_spectrum_crosses_between_windows():
    paths = 2.54e-10 * np.linspace(0.97, 1.03, 40)
    expected = st.traverse("238U", 100, st.Layer("Si", paths), model=PAPER).sigma_loss
    losses = [st.loss_distribution("238U", 100, st.Layer("Si", x), model=PAPER) for x in paths]
    assert [loss.std() for loss in losses] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("seed", range(40))
def test_random_stacks_give_proper_distributions(seed, recwarn):
    rng = np.random.default_rng(seed)
    ion, energy = rng.choice(["p", "12C", "238U", "mu+"]), 10 ** rng.uniform(1, 5)
    share = 10 ** rng.uniform(-7, 0) if seed % 2 else rng.uniform(0, 1.02)
    names = rng.choice(["Be", "water", "Pb", "air"], 3)
    layers = [st.Layer(name, share / 3 * st.csda_range(ion, energy, name)) for name in names]
    spread = 0.0 if seed % 3 else 1e-3 * energy
    loss = st.loss_distribution(ion, energy, layers, sigma_energy=spread)

    x = np.linspace(*loss.ppf([0, 1]), 5000)
    assert loss.pdf(x).min() >= 0
    assert np.diff(loss.cdf(x)).min() >= 0
    assert loss.cdf([-np.inf, x[-1]]).tolist() == [0, 1]
    assert loss.cdf(x) + loss.sf(x) == pytest.approx(1, abs=1e-12)
    q = rng.uniform(loss.cdf(0), 1 - loss.stop_probability, 100)
    assert loss.cdf(loss.ppf(q)) == pytest.approx(q, abs=1e-9)
    passage = st.traverse(ion, energy, layers, sigma_energy=spread)
    if not any("end of its range" in str(warning.message) for warning in recwarn):
        expected = [passage.loss, passage.sigma_loss]
        # The warning starts at about 0.5 %; where less than 0.1 % is expected, that must hold.
        is_linear = (
            passage.stopped or second_order(passage._beam, checked_event(passage._beam)) < 6e-4
        )
        tolerance = 1e-3 if is_linear else 5e-3
        assert [loss.mean(), loss.std()] == pytest.approx(expected, rel=tolerance)


def test_stopped_ions_are_a_step():
    reach, total = st.csda_range("12C", 200, "water"), 200 * st.Ion("12C").mass
    depth = reach + st.range_straggling("12C", 200, "water")
    loss = st.loss_distribution("12C", 200, st.Layer("water", depth))
    assert loss.stop_probability == pytest.approx(stats.norm.cdf(1), abs=0.003)
    assert loss.cdf(total) - loss.cdf(total - 1e-6) == pytest.approx(loss.stop_probability)
    assert loss.mode() < loss.ppf(0.5) == total
    assert np.mean(loss.rvs(20_000, 1) == total) == pytest.approx(loss.stop_probability, abs=0.01)
    twice = loss.smeared(0.003).smeared(0.004)
    within = np.diff(twice.cdf([total - 0.005, total + 0.005]))
    assert within == pytest.approx(0.6827 * loss.stop_probability, rel=1e-3)
    assert twice.mode() == pytest.approx(loss.mode(), abs=0.01 * loss.fwhm())
    assert twice.mean() == pytest.approx(loss.mean(), rel=1e-5)


def test_all_ions_stop():
    loss = st.loss_distribution("12C", 200, st.Layer("water", 100.0))
    assert (loss.stop_probability, loss.std(), loss.rvs()) == (1, 0, loss.mean())
    assert loss.smeared("2 MeV").std() == pytest.approx(2)
    with pytest.raises(st.InputError, match="no shape"):
        loss.skewness()


def test_no_matter_leaves_the_resolution_alone():
    loss = st.loss_distribution("12C", 200, st.Layer("water", 0.0))
    assert (loss.stop_probability, loss.mean(), loss.std(), loss.cdf(0)) == (0, 0, 0, 1)
    assert loss.smeared(2).fwhm() == pytest.approx(2 * 2.3548, rel=1e-4)


@pytest.mark.parametrize("kappa", [1e-6, 0.02, 100])
@pytest.mark.parametrize("widths", [0.003, 1, 20])
def test_smearing_leaves_one_smooth_peak(kappa, widths):
    loss, _, _ = at_kappa("40Ar", 1000, kappa, PAPER)
    sigma = widths * loss.fwhm()
    smeared = loss.smeared(sigma)
    assert smeared.mean() == pytest.approx(loss.mean(), abs=1e-3 * smeared.fwhm())
    assert smeared.var() == pytest.approx(loss.var() + sigma**2, rel=1e-3)
    x = np.linspace(*smeared.ppf([1e-6, 0.995]), 3000)
    assert np.count_nonzero(np.diff(np.sign(np.diff(smeared.pdf(x))))) == 1
    draws = loss.rvs(20_000, 3) + np.random.default_rng(4).normal(0, sigma, 20_000)
    assert stats.kstest(draws, smeared.cdf).pvalue > 0.001


def test_random_numbers_and_pickling():
    loss = st.loss_distribution("12C", 1e4, st.Layer("Si", "300 um"))
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    draws = loss.rvs((100, 500), random_state=np.random.default_rng(7))
    assert (draws == pickle.loads(pickle.dumps(loss)).rvs((100, 500), random_state=7)).all()
    assert type(loss.rvs()) is float
    assert (np.random.get_state()[1] == before).all()  # noqa: NPY002
    assert stats.kstest(draws.ravel(), loss.cdf).pvalue > 0.01
    assert draws.min() > 0


def test_bad_input():
    layer = st.Layer("Si", 0.1)
    loss = st.loss_distribution("12C", 1000, layer)
    for call in (
        lambda: st.loss_distribution("12C", [100, 200], layer),
        lambda: loss.pdf(np.nan),
        lambda: loss.ppf(1.5),
        lambda: loss.rvs(-1),
        lambda: loss.smeared(-1),
        lambda: loss.smeared("3 mm"),
    ):
        with pytest.raises(st.InputError):
            call()
