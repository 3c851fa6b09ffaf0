"""Events against the other routes, which share their rates but not their mathematics."""

import numpy as np
import pytest
from scipy.special import j0
from scipy.stats import ks_2samp, spearmanr

import straggle as st
from straggle.simulation import plan
from straggle.slowing.moliere import log_collisions
from straggle.transport.optics import _angle_sums

pytestmark = [pytest.mark.usefixtures("quiet"), pytest.mark.much_work]
L, D = st.Layer, st.Detector
TRACKED = {"model": st.Model(charge="tracked")}
SILICON = D("Si", "300 um")


def cdf_gap(values, distribution):
    x = distribution.ppf(np.linspace(0.002, 0.998, 300)) * (1 + 1e-9)
    return abs(np.sort(values).searchsorted(x, "right") / len(values) - distribution.cdf(x)).max()


@pytest.mark.parametrize(
    ("ion", "energy", "layers", "options"),
    [
        ("p", 1000, [L("P10", "3 mm")], {}),
        ("p", 1000, [L("Si", "100 nm")], {}),
        ("mu-", "1 TeV", [L("Fe", "200 m")], {}),
        ("p", 200, [L("water", "10 cm")], {"sigma_energy": 4}),
        ("p", "20 MeV", [L("Al", "2.085 mm")], {}),
        ("alpha", "5.486 MeV", [L("Ni", "1 um", sigma_thickness="10 %")], {}),
        ("208Pb", 1.4, [L("N", "0.3 mg/cm2")], {}),
        ("238U", 30, [L("Be", "10 mg/cm2")], {}),
        ("238U", 1000, [L("Be", "4 g/cm2"), L("Nb", "200 mg/cm2")], {}),
        ("238U73+", 400, [L("Cu", "20 mg/cm2")], TRACKED),
    ],
)
def test_the_loss(ion, energy, layers, options, straight):
    events = st.simulate(ion, energy, layers, **options)
    assert (
        cdf_gap(events.loss.sum(axis=1), st.loss_distribution(ion, energy, layers, **options))
        < 0.015
    )


@pytest.mark.parametrize(
    ("ion", "energy", "layers", "index"),
    [
        ("p", 1e4, [L("Al", "5 mm"), D("Ar", "1 cm")], 1),
        ("mu-", "1 TeV", [SILICON], 0),
        ("56Fe", 1000, [SILICON] * 3, 1),
        ("238U", 1000, [D("Ar", "40 cm", width="10 cm")], 0),
        ("238U", 1e4, [D("Si", "500 um", resolution="3 MeV")], 0),
        ("p", 6.1, [SILICON], 0),
    ],
)
def test_the_deposit(ion, energy, layers, index, straight):
    values = st.simulate(ion, energy, layers).deposit[:, index].data
    assert cdf_gap(values, st.deposit_distribution(ion, energy, layers, index)) < 0.015


def test_electrons_are_shared_between_detectors():
    """Three touching detectors add up to one of their whole thickness, in mean and in width."""
    parts = st.simulate("56Fe", 1000, [SILICON] * 3).deposit.data
    whole = st.deposit_distribution("56Fe", 1000, D("Si", "900 um"))
    assert parts.sum(axis=1).mean() == pytest.approx(whole.mean(), rel=3e-3)
    assert parts.sum(axis=1).std() == pytest.approx(whole.std(), rel=0.04)
    assert np.sqrt(parts.var(axis=0).sum()) < 0.93 * whole.std()  # as if they were independent


def test_a_telescope_that_stops_the_ion_records_its_energy():
    events = st.simulate("alpha", "20 MeV", [D("Si", "65 um"), SILICON], 5000)
    assert events.deposit.sum(axis=1).data == pytest.approx(20, abs=0.02)
    assert np.corrcoef(events.deposit.data.T)[0, 1] < -0.99


@pytest.mark.parametrize("options", [{}, TRACKED])
@pytest.mark.parametrize(
    "case",
    [
        ("238U73+", 400, L("Cu", "200 mg/cm2")),
        ("238U", 500, L("Al", "2.5 g/cm2")),
        ("208Pb56+", 28.9, L("C", "0.9 mg/cm2")),
        ("alpha", 0.3, L("C", "20 ug/cm2")),
    ],
)
def test_the_charge_states(case, options):
    states = st.charge_states(*case, **options)
    counts = np.bincount(st.simulate(*case, 50_000, **options).charge, minlength=99)
    assert counts[states.charges] / counts.sum() == pytest.approx(states.fractions, abs=0.01)


def test_an_ion_that_leaves_with_an_electron_has_lost_less():
    events = st.simulate("238U", 500, L("Be", "20 mg/cm2"), **TRACKED)
    bare, dressed = (events.loss[events.charge == charge].mean() for charge in (92, 91))
    assert 0.002 < 1 - dressed / bare < 2 / 92


@pytest.mark.parametrize(
    "case", [("p", 160, L("water", "10 cm")), ("238U", 1000, L("Si", "300 um"))]
)
def test_angles_have_molieres_tails(case):
    passage, events = st.traverse(*case), st.simulate(*case, 400_000)
    *_, (scattering, screening, _) = _angle_sums(passage._beam)
    b, edges = log_collisions(scattering, screening), 2**0.5 * passage.sigma_angle * np.arange(6)
    y, theta = (
        np.linspace(1e-6, 12 / b**0.5, 2000),
        np.linspace(edges[:-1], edges[1:], 21) / scattering**0.5,
    )
    transform = np.exp(-(y**2) / 4 * (b - np.log(y**2 / 4)))
    density = np.trapezoid(y * j0(theta[..., None] * y) * transform, y)
    counts, _ = np.histogram(np.hypot(events.angle_x, events.angle_y), edges)
    assert counts / len(events) == pytest.approx(
        np.trapezoid(density * theta, theta, axis=0), rel=0.1
    )


def test_position_time_and_reactions():
    case = "12C", 400, [L("PMMA", "10 cm"), L("vacuum", "20 cm"), L("air", "30 cm")]
    widths = {"sigma_angle": "1 mrad", "sigma_position": "0.5 mm"}
    passage, events = st.traverse(*case, **widths), st.simulate(*case, **widths)
    for values, sigma in (events.y, passage.sigma_position), (events.angle_x, passage.sigma_angle):
        assert np.median(abs(values)) / 0.6745 == pytest.approx(sigma, rel=0.06)
    assert np.corrcoef(np.sign(events.x), np.sign(events.angle_x))[0, 1] > 0.7
    assert events.time_of_flight.mean() == pytest.approx(passage.time_of_flight, rel=1e-4)
    assert spearmanr(events.time_of_flight, events.energy_out).statistic < -0.5
    assert events.reacted.mean() == pytest.approx(1 - passage.survival, abs=0.005)


@pytest.mark.parametrize("case", [("p", 200, L("water", "30 cm")), ("132Xe", 50, L("Al", "1 mm"))])
def test_the_range_and_its_spread(case, straight):
    passage, events = st.traverse(*case), st.simulate(*case, 40_000)
    assert events.stop_depth.mean() == pytest.approx(passage.stop_depth, rel=3e-4)
    assert events.stop_depth.std() == pytest.approx(passage.sigma_depth, rel=0.02)
    assert events.time_of_flight.mean() == pytest.approx(passage.time_of_flight, rel=2e-3)


def test_angles_lengthen_the_path_as_in_the_transport_equation():
    depth = st.simulate("p", 100, L("Pb", "3 cm"), 40_000).stop_depth.mean()
    path, projected = st.csda_range("p", 100, "Pb"), st.projected_range("p", 100, "Pb")
    assert path - depth == pytest.approx(path - projected, rel=0.2)


@pytest.mark.parametrize(
    "case", [("p", 200, "water", 24), ("238U", 400, "Al", 1.5), ("mu-", 1e6, "Fe", 2e4)]
)
def test_slices_and_shorter_steps_change_nothing(case, monkeypatch):
    *beam, material, path = case
    whole = st.simulate(*beam, L(material, path), 30_000)
    sliced = st.simulate(*beam, [L(material, path / 7)] * 7, 30_000, seed=2)
    plan.plan_for.cache_clear()
    monkeypatch.setattr(plan, "LONGEST_STEP", plan.LONGEST_STEP / 2)
    shorter = st.simulate(*beam, L(material, path), 30_000, seed=3)
    plan.plan_for.cache_clear()
    for other in sliced, shorter:
        for name in "energy_out", "angle_x", "y", "time_of_flight", "charge":
            assert ks_2samp(getattr(whole, name), getattr(other, name)).statistic < 0.017, name
