"""Thin layers, where single soft collisions shape the loss."""

import warnings

import numpy as np
import periodictable
import pytest
from scipy import stats
from scipy.integrate import quad

import straggle as st
from straggle.constants import ATOMIC_MASS_UNIT, BETHE_K, ELECTRON_MASS
from straggle.matter.kinematics import speed_at
from straggle.slowing.bethe import bethe_number
from straggle.slowing.photoabsorption import ENERGIES, bound_electrons, dielectric, least_transfer

pytestmark = pytest.mark.usefixtures("quiet")


def at_momentum(name, momentum, layer):
    energy = np.hypot(momentum / st.Ion(name).mass, ATOMIC_MASS_UNIT) - ATOMIC_MASS_UNIT
    return st.loss_distribution(name, energy, layer)


@pytest.mark.parametrize(
    ("microns", "mode", "width"), [(5, 0.769, 1.028), (20, 3.973, 2.998), (300, 79.6, 28.11)]
)
def test_silicon_against_bichsel(microns, mode, width):
    """In keV, from his program for Rev. Mod. Phys. 60 (1988) 663."""
    loss = at_momentum("mu+", 1000, st.Layer("Si", f"{microns} um"))
    assert 1000 * loss.mode() == pytest.approx(mode, rel=0.04)
    assert 1000 * loss.fwhm() == pytest.approx(width, rel=0.06)


@pytest.mark.parametrize(
    ("parts", "density", "length", "momentum", "mode", "width"),
    [
        ({"Ar": 80, "CO2": 20}, 1.8223e-3, "15 mm", 25e3, 2.39, 2.14),
        ({"Xe": 87.5, "methane": 7.5, "propane": 5}, 4.9196e-3, "23 mm", 3e3, 7.48, 5.64),
    ],
)
def test_gases_against_measurements(parts, density, length, momentum, mode, width):
    """In keV, from Allison et al., NIM (1976), and Walenta et al., NIM 161 (1979) 45."""
    gas = st.Material.mixture(parts, by="volume", density=density)
    loss = at_momentum("p", momentum, st.Layer(gas, length))
    assert [1000 * loss.mode(), 1000 * loss.fwhm()] == pytest.approx([mode, width], rel=0.12)


@pytest.mark.parametrize("name", ["H", "He", "Li", "water", "Si", "Xe", "Ag", "CsI", "Cf", "CD2"])
def test_the_spectrum_alone_gives_bethes_formula_with_the_density_effect(name):
    material, speed = st.Material(name), speed_at(np.array([100, 3e3, 1e5, 1e7]))
    largest = 2 * ELECTRON_MASS * (speed.beta * speed.gamma) ** 2
    transfer = np.geomspace(least_transfer(material), largest, 3000).T
    distant, free = bound_electrons(material, speed.beta, transfer)
    born = 1 - (speed.beta**2 / largest)[:, None] * transfer
    number = np.trapezoid(distant + free * born, np.log(transfer)) / 2
    assert number == pytest.approx(bethe_number(material, speed), rel=0.02)


def test_every_element_obeys_the_sum_rule_of_its_loss_function():
    for z in range(1, 99):
        epsilon, _, plasma = dielectric(st.Material(periodictable.elements[z].symbol))
        total = np.trapezoid(ENERGIES * (-1 / epsilon).imag, ENERGIES)
        assert total == pytest.approx(np.pi / 2 * plasma**2, rel=0.02), z


def summed(draw, mean_count, rng, count=20_000):
    owner = np.repeat(np.arange(count), rng.poisson(mean_count, count))
    return np.bincount(owner, draw(len(owner)), count)


@pytest.mark.parametrize("length", ["0.5 mm", "2 cm"])
def test_neon_against_a_monte_carlo_of_separate_atoms(length):
    """Allison and Cobb's formula for ε = 1, straight from Henke's table, with nothing matched."""
    layer, gamma, rng = st.Layer("Ne", length), 3.0, np.random.default_rng(1)
    beta2, head_on = 1 - gamma**-2, 2e6 * ELECTRON_MASS * (gamma**2 - 1)
    kilovolts, _, f2 = periodictable.Ne.xray.sftable
    energy = np.geomspace(10, head_on, 20_000)
    logs = np.log(energy)
    strength = np.interp(energy, 1000 * kilovolts, f2, right=0)  # per ln E
    strength /= np.trapezoid(strength, logs)
    free = np.cumsum(strength) * (logs[1] - logs[0]) * (1 - beta2 * energy / head_on)
    xi = 1e6 * BETHE_K / 2 * layer.material.z_over_a * layer.path / beta2
    counts = xi * (strength * (np.log(head_on / energy) - beta2) + free) / energy
    below = np.cumsum(counts) * (logs[1] - logs[0])
    sample = summed(lambda n: np.interp(below[-1] * rng.random(n), below, energy), below[-1], rng)

    loss = st.loss_distribution("p", (gamma - 1) * ATOMIC_MASS_UNIT, layer)
    x = np.quantile(sample, np.linspace(0.02, 0.98, 49))
    assert loss.cdf(1e-6 * x) == pytest.approx(np.mean(sample <= x[:, None], axis=1), abs=0.04)
    assert -np.log(loss.cdf(0)) == pytest.approx(below[-1], rel=0.15)


@pytest.mark.parametrize("collisions", [0.3, 5, 39, 41, 200])
def test_a_layer_is_the_sum_of_single_collisions(collisions):
    rng = np.random.default_rng(2)
    single = st.loss_distribution("p", 1000, st.Layer("Si", 1e-14))
    chance = single.sf(0)
    loss = st.loss_distribution("p", 1000, st.Layer("Si", 1e-14 * collisions / chance))
    sample = summed(lambda n: single.ppf(1 - chance * rng.random(n)), collisions, rng, 10_000)
    untouched = np.exp(-collisions)
    assert loss.cdf(0) == pytest.approx(untouched, rel=0.02, abs=1e-16)
    colliding = stats.kstest(sample[sample > 0], lambda x: 1 - loss.sf(x) / loss.sf(0))
    assert colliding.pvalue > 0.01


def test_no_collision_is_a_step_of_its_own():
    layer = st.Layer("Si", "100 nm")
    loss, passage = st.loss_distribution("p", 1000, layer), st.traverse("p", 1000, layer)
    step = loss.cdf(0)
    assert 0.3 < step < 0.9
    assert (loss.cdf(-1e-12), loss.sf(-1e-12), loss.pdf(0)) == (0, 1, 0)
    assert loss.ppf([0, step]).tolist() == [0, 0]
    assert loss.ppf(step + 1e-3) > 5e-6
    assert np.mean(loss.rvs(20_000, 3) == 0) == pytest.approx(step, abs=0.01)
    assert [loss.mean(), loss.std()] == pytest.approx([passage.loss, passage.sigma_loss], rel=1e-5)
    assert 15e-6 < loss.mode() < 22e-6  # the plasmon
    assert f"{100 * step:.3g} % lose nothing" in repr(loss)

    noisy = loss.smeared("1 eV")
    assert noisy.cdf([0, 4e-6]) == pytest.approx([step / 2, step], rel=1e-3)
    assert noisy.var() == pytest.approx(loss.var() + 1e-12, rel=1e-3)


def test_the_muons_spin_is_in_the_tail():
    mass, total = 105.6583755, 1e4 + 105.6583755
    beta2 = 1 - (mass / total) ** 2
    largest = 2 * ELECTRON_MASS * beta2 * total**2
    largest /= mass**2 + 2 * ELECTRON_MASS * total + ELECTRON_MASS**2
    layer = st.Layer("water", 0.01)
    loss = st.loss_distribution(
        "mu-", "10 GeV", layer, model=st.Model(straggling="born", radiation=False)
    )
    xi = BETHE_K / 2 * layer.material.z_over_a * layer.path / beta2
    for least in 0.01 * largest, 0.8 * largest:
        tail = quad(lambda t: (1 - beta2 * t / largest) / t**2 + 0.5 / total**2, least, largest)
        assert loss.sf(least) == pytest.approx(xi * tail[0], rel=2e-3)


@pytest.mark.parametrize("seed", range(40))
def test_no_loss_is_negative(seed):
    rng = np.random.default_rng(seed)
    ion, energy = rng.choice(["p", "anti-4He", "238U", "mu+"]), 10 ** rng.uniform(-2, 6)
    material = rng.choice(["H", "Si", "Cf", "C3F7Br"])
    model = st.Model(binding=bool(seed % 4))
    reach = st.csda_range(ion, energy, material, model=model)
    layer = st.Layer(material, np.exp(rng.uniform(np.log(1e-11), np.log(1e-4 * reach))))
    options = {"sigma_energy": 0.0 if seed % 3 else 1e-3 * energy, "model": model}
    loss = st.loss_distribution(ion, energy, layer, **options)
    passage = st.traverse(ion, energy, layer, **options)
    assert loss.ppf(0) >= 0
    assert loss.cdf(-1e-300) == 0
    assert loss.mode() > 0
    assert loss.fwhm() > 0
    assert [loss.mean(), loss.std()] == pytest.approx([passage.loss, passage.sigma_loss], rel=1e-3)


@pytest.mark.parametrize(
    ("ion", "energy", "layer", "binding", "is_rough"),
    [
        ("p", "1 GeV", ("P10", "1 cm"), True, False),
        ("p", "5 MeV", ("C", "5 ug/cm2"), True, False),
        ("p", "1 GeV", ("Si", "1 nm"), True, False),
        ("p", "1 GeV", ("P10", "1 cm"), False, True),
        ("238U", 3, ("C", "0.01 nm"), True, True),
        ("238U", 3, ("C", "1 um"), True, False),
    ],
)
def test_thin_matter_warns_only_where_soft_collisions_are_a_guess(
    ion, energy, layer, binding, is_rough
):
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        st.loss_distribution(ion, energy, st.Layer(*layer), model=st.Model(binding=binding))
    assert ("rough-peak" in [note.message.code for note in notes]) == is_rough
