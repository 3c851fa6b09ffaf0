"""The stopping power of single states, and the variance rate that follows."""

import json
from importlib.resources import files

import numpy as np
import pytest
from scipy.integrate import quad

import straggle as st
from straggle.constants import BETHE_K, FINE_STRUCTURE
from straggle.exchange.orbitals import orbitals
from straggle.matter.kinematics import speed_at
from straggle.matter.nuclides import SYMBOLS
from straggle.slowing.bethe import stopping_number
from straggle.slowing.charge_exchange import variance_from_rates
from straggle.slowing.state_stopping import (
    state_stopping,
    state_stopping_factor,
    summed_point_terms,
)
from straggle.slowing.validity import exchange_caveats

pytestmark = pytest.mark.usefixtures("quiet")

COPPER = st.Material("Cu")
PLAIN = st.Model(exchange=False)


@pytest.mark.parametrize("electrons", [0, 1, 2, 10])
def test_stopping_of_a_state_against_its_integral(electrons):
    energy, charge = np.array([300.0]), 92 - electrons
    beta, gamma = (float(x[0]) for x in speed_at(energy))
    ion = orbitals(92)
    kappa = np.sqrt(2 * ion.binding[electrons, :2]) / [1, 2]

    def excess(log_k):
        inside = 1 - (1 + np.exp(2 * log_k) / (4 * kappa**2)) ** -2
        return (charge + ion.electrons[electrons, :2] @ inside) ** 2 - charge**2

    bare, own = st.lindhard_sorensen_correction([92, charge], beta=beta)
    end = np.log(2 * gamma * beta / FINE_STRUCTURE) + bare - beta**2 / 2 + 0.3
    number = charge**2 * stopping_number(charge, energy, COPPER, own) + quad(excess, -5, end)[0]
    expected = BETHE_K * COPPER.z_over_a / beta**2 * number
    assert state_stopping(92, COPPER, energy)[:, electrons] == pytest.approx(expected, rel=1e-4)


def test_mean_loss_is_that_of_the_states():
    states = st.charge_states("238U", 150, COPPER)
    expected = state_stopping(92, COPPER, np.array([150.0]))[0] @ states.fractions
    assert st.stopping_power("238U", 150, COPPER) == pytest.approx(expected, rel=1e-3)


def test_states_leave_slow_and_bare_ions_alone():
    energy = np.array([1e-3, 10, 300])
    uranium = state_stopping_factor(st.Ion("238U"), energy, COPPER, st.Model())
    assert uranium[0] == uranium[1] == 1 != uranium[2]
    for ion, model in ("238U", st.Model(charge="bare")), ("anti-12C", PLAIN), ("mu+", PLAIN):
        assert (state_stopping_factor(st.Ion(ion), energy, COPPER, model) == 1).all()


def test_variance_against_the_prototype(reference):
    """The prototype had half our Barkas term, which counts below 300 MeV/u. It excited only
    the outermost shell, which counts for xenon in a heavy target."""
    for row in reference("charge_exchange.csv"):
        if row["energy"] >= 300 and (row["z"] == 92 or row["z_target"] == 4):
            ion = st.Ion({54: "136Xe", 92: "238U"}[row["z"]])
            material = st.Material(SYMBOLS[int(row["z_target"])], density=row["density"])
            ours = variance_from_rates(ion, np.array([row["energy"]]), material, st.Model())
            assert ours == pytest.approx(row["w_cx"], rel=0.05)


def test_exchange_is_in_the_variance_by_default():
    for function, expected in (st.variance_rate, 2.8**2), (st.range_straggling, 2.8):
        ratio = function("238U", 300, "Be") / function("238U", 300, "Be", model=PLAIN)
        assert ratio == pytest.approx(expected, rel=0.05)
    assert st.stopping_power("238U", 300, "Be", model=PLAIN) == st.stopping_power("238U", 300, "Be")
    on, off = (st.Model(charge="bare", exchange=switch) for switch in (True, False))
    assert st.variance_rate("238U", 300, "Be", model=on) == (
        st.variance_rate("238U", 300, "Be", model=off)
    )


def test_the_warning_goes_by_the_size_of_the_effect():
    def warns(ion, energy, material, model=st.Model()):  # noqa: B008
        caveats = exchange_caveats(st.Ion(ion), st.Material(material), model)
        return any(x.low < energy < x.high and x.code != "equilibrium-rate" for x in caveats)

    assert warns("136Xe", 100, "Be")
    assert not warns("136Xe", 100, "Au")
    assert not warns("136Xe", 100, "Be", PLAIN)
    assert not warns("12C", 10, "water")
    assert warns("238U90+", 5000, "Al")
    assert not warns("238U90+", 5000, "Al", st.Model(charge="tracked"))


def test_bad_model():
    with pytest.raises(st.InputError, match="exchange = 1: must be True or False"):
        st.Model(exchange=1)


def test_the_shipped_point_terms_are_those_of_the_series():
    text = files("straggle.slowing").joinpath("data/point_terms.json").read_text("utf-8")
    assert np.array(json.loads(text)["terms"]) == pytest.approx(summed_point_terms(), abs=1e-9)
