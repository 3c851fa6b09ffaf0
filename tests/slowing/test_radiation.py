"""Pairs and photons. tests/shape/test_hard_losses.py has their effect on thick layers."""

from math import log, pi

import numpy as np
import pytest
from scipy import constants

import straggle as st
from straggle.matter.substance import Component
from straggle.slowing import radiative_spectra as spectra
from straggle.slowing.radiation import BREMSSTRAHLUNG, PAIRS, PHOTONUCLEAR

pytestmark = [pytest.mark.usefixtures("quiet"), pytest.mark.much_work]
MUON, OFF = st.Ion("mu-"), st.Model(radiation=False)
ALPHA, RADIUS = constants.alpha, 100 * constants.value("classical electron radius")


@pytest.mark.parametrize(
    ("name", "energy", "total"), [("water", "7 GeV", 2.446), ("Pb", "1.7 GeV", 1.359)]
)
def test_totals_against_pumas(name, energy, total):
    assert st.stopping_power(MUON, energy, name) == pytest.approx(total, rel=0.006)


def test_each_process_of_a_tev_muon_in_iron():
    """Against a separate integration of the same cross sections."""
    case = MUON, np.array([1e6 / MUON.mass]), st.Material("Fe"), st.Model()
    means = [each.stopping(*case)[0] for each in (PAIRS, BREMSSTRAHLUNG, PHOTONUCLEAR)]
    variances = [each.variance(*case)[0] for each in (PAIRS, BREMSSTRAHLUNG, PHOTONUCLEAR)]
    assert means == pytest.approx([4.177, 2.886, 0.369], rel=3e-3)
    assert variances == pytest.approx([1.00e5, 1.25e6, 1.10e5], rel=0.01)


def test_soft_photons_have_bethe_and_heitlers_limit_of_complete_screening():
    ratio, atom = 206.768, Component(6, 12.011, 1.0)
    beam = spectra.Projectile(MUON, np.array([1e7]), 0.0)
    size = (1.54 * 12.011**0.27) ** (5 / 6)
    logarithms = 6 * log(183 * 6 ** (-1 / 3) * ratio / size) + log(1429 * 6 ** (-2 / 3) * ratio)
    expected = 16 / 3 * ALPHA * (RADIUS / ratio) ** 2 * 6 * logarithms
    assert spectra.bremsstrahlung(np.array([1.0]), beam, atom) / expected == pytest.approx(1, 1e-3)


def test_the_number_of_pairs_is_racahs_while_screening_is_slight():
    gamma, hydrogen = 100.0, Component(1, 1.008, 1.0)
    beam = spectra.Projectile(st.Ion("p"), np.full(4000, gamma), 0.0)
    logs = np.linspace(log(2.05), log(5e4), 4000)
    ours = np.trapezoid(spectra.pairs(np.exp(logs), beam, hydrogen), logs)
    ours /= 1 + spectra._electron_share(np.array(gamma), 1)
    x = log(2 * gamma)  # Racah, Nuovo Cimento (1937)
    racah = 28 / (27 * pi) * (ALPHA * RADIUS) ** 2 * (x**3 - 6.36 * x**2 + 15.7 * x - 13.8)
    assert ours / racah == pytest.approx(1, abs=0.2)


def test_pairs_of_lead_in_lead_are_sorensens():
    case = st.Ion("208Pb"), np.array([158e3]), st.Material("Pb"), st.Model()
    assert PAIRS.stopping(*case)[0] == pytest.approx(625, rel=0.01)


@pytest.mark.parametrize("ion", ["p", "12C", "238U", "mu+", "pi-"])
def test_nothing_changes_below_a_gev_per_nucleon_and_there_is_no_step_above(ion):
    energy = np.geomspace(100, 1e6, 2000)
    ratio = st.stopping_power(ion, energy, "Pb") / st.stopping_power(ion, energy, "Pb", model=OFF)
    assert ratio[energy < 1000] == pytest.approx(1, abs=1e-6)
    assert ratio[-1] > 1.3
    assert abs(np.diff(np.log(ratio), 2)).max() < 1e-5


def test_it_follows_binding_unless_it_is_asked_for():
    def radiated(**options):
        return st.stopping_power(MUON, 1e6, "Fe", part="radiative", model=st.Model(**options))

    assert radiated(nucleus="point", charge="bare", binding=False) == radiated(radiation=False) == 0
    assert radiated(binding=False, radiation=True) == pytest.approx(radiated())
    with pytest.raises(st.InputError, match="radiation = 'yes'"):
        st.Model(radiation="yes")


def test_radiated_energy_is_not_deposited():
    case = MUON, "1 TeV", st.Detector("Si", "300 um")
    deposit = st.deposit_distribution(*case).mean()
    assert deposit == pytest.approx(st.deposit_distribution(*case, model=OFF).mean(), rel=1e-3)
    assert st.loss_distribution(*case).mean() > 3 * deposit


@pytest.mark.parametrize("energy", ["3 GeV", "12 GeV", "120 GeV"])
def test_rare_photons_leave_the_peak_of_a_thin_layer_where_it_is(energy):
    case = "p", energy, st.Layer("Si", "5.6 um")
    expected = st.loss_distribution(*case, model=OFF).mode()
    assert st.loss_distribution(*case).mode() == pytest.approx(expected, rel=2e-3)


def test_a_cut_leaves_out_hard_photons():
    restricted = st.stopping_power(MUON, "1 TeV", "Fe", cut="1 MeV")
    expected = st.stopping_power(MUON, "1 TeV", "Fe", cut="1 MeV", model=OFF)
    assert restricted == pytest.approx(expected, rel=5e-3)
    whole = st.stopping_power(MUON, "1 TeV", "Fe", cut="2 TeV")
    assert whole == pytest.approx(st.stopping_power(MUON, "1 TeV", "Fe"), rel=1e-4)


def test_the_command_shows_it(run):
    assert "radiation 9" in run("loss", "mu-", "1TeV", "Fe:10cm").out
    assert "radiation" not in run("loss", "mu-", "1TeV", "Fe:10cm", "--no-radiation").out
    assert "radiative" in run("table", "mu-", "Fe", "--energy", "1TeV").out
    assert "radiative" not in run("table", "p", "Fe", "--energy", "100").out
