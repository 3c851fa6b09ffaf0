"""Muons in thick matter, against a Monte Carlo that shares only the cross sections."""

import numpy as np
import pytest

import straggle as st
from straggle.constants import ATOMIC_MASS_UNIT, AVOGADRO, BETHE_K, ELECTRON_MASS
from straggle.slowing import radiative_spectra as spectra

pytestmark = [pytest.mark.usefixtures("quiet"), pytest.mark.much_work]
SHARES = np.concatenate([np.geomspace(2e-4, 0.5, 150), 1 - np.geomspace(0.49, 1e-4, 50)])


def hard_collisions(ion, energies, material):
    """The rate in each interval of `SHARES` of the kinetic energy, at each energy in MeV."""
    mass, (atom,) = ion.mass * ATOMIC_MASS_UNIT, material.components
    beam = spectra.Projectile(ion, 1 + energies[:, None] / mass, ion.radius)
    transfer = np.outer(energies, (SHARES[1:] + SHARES[:-1]) / 2)
    kinds = [(spectra.pairs, spectra.pair_span), (spectra.bremsstrahlung, spectra.photon_span)]
    kinds += [(spectra.knock_on_photons, spectra.knock_on_span)]
    kinds += [(spectra.photonuclear, spectra.hadron_span)] * (ion.mass_number == 0)
    rate = 0
    for cross_section, span in kinds:
        low, high = span(beam, atom)
        values = cross_section(transfer, beam, atom) * (low < transfer) * (transfer < high)
        rate += AVOGADRO / atom.atomic_mass * values
    beta2, top = 1 - beam.gamma**-2, beam.largest_transfer
    born = 1 - beta2 * transfer / top + (transfer / beam.energy) ** 2 / 2
    form = (1 + (ion.radius > 0) * 2 * ELECTRON_MASS * transfer / 0.71e6) ** -4
    rate += BETHE_K / 2 * material.z_over_a / beta2 * born * form / transfer * (transfer < top)
    return rate * np.diff(np.log(SHARES)), transfer


def exit_energies(name, start, layers, count):
    ion, random = st.Ion(name), np.random.default_rng(23)
    grid, energy = np.geomspace(20, start, 400), np.full(count, float(start))
    for layer in layers:
        rates, transfers = hard_collisions(ion, grid, layer.material)
        steady = st.stopping_power(ion, grid / ion.mass, layer.material) - (rates * transfers).sum(
            1
        )
        total, left = rates.cumsum(axis=1), np.full(count, layer.path)
        while (live := np.flatnonzero((left > 0) & (energy > 0))).size:
            now = energy[live]
            row = np.rint(np.interp(np.log(now), np.log(grid), np.arange(400))).astype(int)
            flight = random.exponential(size=len(live)) / (total[row, -1] + 1e-30)
            step = np.minimum(np.minimum(flight, left[live]), 0.03 * now / steady[row])
            now = now - step * np.interp(now - step * steady[row] / 2, grid, steady)
            drawn = (total[row] < random.random((len(live), 1)) * total[row, -1:]).sum(axis=1)
            share = np.interp(drawn + random.random(len(live)), np.arange(len(SHARES)), SHARES)
            now *= 1 - share * (step == flight)
            energy[live], left[live] = now * (now > 20), left[live] - step
    return energy


@pytest.mark.parametrize(
    ("start", "parts"),
    [(1e6, {"Fe": 0.3, "Si": 0.5}), (1e6, {"Pb": 1.15}), (3e4, {"Fe": 0.9}), (1e7, {"Cu": 0.02})],
)
def test_the_distribution_and_the_share_that_stops(start, parts):
    energy = f"{start} MeV"
    layers = [st.Layer(m, share * st.csda_range("mu-", energy, m)) for m, share in parts.items()]
    losses = np.sort(start - exit_energies("mu-", start, layers, 4000))
    loss = st.loss_distribution("mu-", energy, layers)
    assert loss.stop_probability == pytest.approx(np.mean(losses == start), abs=0.025)
    passing = losses[losses < start]
    assert loss.cdf(passing) == pytest.approx(np.arange(len(passing)) / len(losses), abs=0.03)


def test_some_get_far_beyond_the_mean_range_even_at_the_highest_energy():
    layers = [st.Layer("Pb", 1.1 * st.csda_range("mu-", "10 TeV", "Pb"))]
    stopped = np.mean(exit_energies("mu-", 1e7, layers, 1000) == 0)
    loss = st.loss_distribution("mu-", "10 TeV", layers)
    assert loss.stop_probability == pytest.approx(stopped, abs=0.04)


def test_the_few_that_stop_behind_a_narrow_peak_are_counted():
    layers = [st.Layer("Pb", 0.5 * st.csda_range("p", "5 TeV", "Pb"))]
    stopped = np.mean(exit_energies("p", 5e6, layers, 2000) == 0)
    loss = st.loss_distribution("p", "5 TeV", layers)
    assert stopped / 2 < loss.stop_probability < 2 * stopped


def test_a_tev_muon_in_three_metres_of_iron():
    """MARS gives a peak at 7.3 GeV that is 9 wide, and a median of 11.6."""
    loss = st.loss_distribution("mu+", "1 TeV", st.Layer("Fe", "3 m"))
    assert (loss.mode(), loss.median()) == pytest.approx((7300, 11600), rel=0.03)
    assert loss.fwhm() == pytest.approx(9000, rel=0.1)


@pytest.mark.parametrize("energy", ["20 GeV", "2 TeV"])
def test_the_two_methods_agree_where_one_takes_over(energy, monkeypatch):
    start = st.traverse("mu-", energy, st.Layer("Fe", 0)).energy_in
    layer = st.Layer(
        "Fe", st.thickness_for("mu-", start, 0.96 * start, "Fe"), sigma_thickness="2 %"
    )
    found = []
    for thick in 0.0, 1.0:
        monkeypatch.setattr("straggle.shape.hard_losses._THICK", thick)
        found.append(st.loss_distribution("mu-", energy, layer))
    x = found[1].ppf(np.linspace(0.01, 0.999, 99))
    assert found[0].cdf(x) == pytest.approx(found[1].cdf(x), abs=0.01)
    assert found[0].mean() == pytest.approx(found[1].mean(), rel=3e-3)


@pytest.mark.much_work
@pytest.mark.parametrize("share", [0.97, 1.03])
def test_the_share_of_a_broad_beam_that_stops_is_the_mean_over_its_energies(share, quiet):
    energy, (nodes, weights) = 1.06e5, np.polynomial.hermite_e.hermegauss(7)
    layer = st.Layer("P10", share * st.csda_range("mu-", energy, "P10"))
    sharp = [st.loss_distribution("mu-", energy * (1 + 0.02 * x), layer) for x in nodes]
    expected = np.average([each.stop_probability for each in sharp], weights=weights)
    for function in st.loss_distribution, st.deposit_distribution:
        found = function("mu-", energy, layer, sigma_energy="2 %").stop_probability
        assert found == pytest.approx(expected, abs=0.01)
