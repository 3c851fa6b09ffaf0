import pickle
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as some
from scipy.integrate import solve_ivp

import straggle as st
from straggle.exchange.joined import exchange_chain
from straggle.matter.ion import usual_nucleus
from straggle.transport.charge_states import charge_profile, exit_energy, state_rigidities

pytestmark = pytest.mark.usefixtures("quiet")

STACK = [st.Layer("Be", 0.5), st.Layer("vacuum", "1 m"), st.Layer("Nb", 0.01)]


def test_fractions_against_a_stiff_solver():
    """Through a quarter of the range, so that the rates change on the way."""
    ion, material, path = st.Ion("208Pb67+"), st.Material("Al"), 0.4

    def matrix(depth, _=None):
        energy = st.traverse(ion, 300, st.Layer(material, depth)).energy_out
        capture, loss = (rate[0, :20] for rate in exchange_chain(82, material, np.array([energy])))
        flows = np.diag(capture, -1) + np.diag(loss, 1)
        return flows - np.diag(flows.sum(axis=0))

    depths = [0.002, 0.02, path]
    solution = solve_ivp(
        lambda x, f: matrix(x) @ f, (0, path), np.eye(21)[15], "BDF", depths, jac=matrix, rtol=1e-6
    )
    for depth, expected in zip(depths, solution.y.T, strict=True):
        ours = st.charge_states(ion, 300, st.Layer(material, depth)).fractions
        assert ours[:21] == pytest.approx(expected, abs=3e-4)


def test_a_thick_layer_forgets_the_entrance_charge():
    behind = [st.charge_states(ion, 950, st.Layer("Au", 0.5)) for ion in ("238U", "238U28+")]
    equilibrium = st.charge_states("238U", exit_energy(behind[0]), "Au")
    for states in behind:
        assert states.fractions == pytest.approx(equilibrium.fractions, abs=1e-3)
        assert states.equilibrium_thickness == pytest.approx(
            equilibrium.equilibrium_thickness, 1e-3
        )


def test_the_result():
    states = st.charge_states("238U73+", "400 MeV/u", STACK)
    assert states.charges.tolist() == list(range(92, -1, -1))
    assert states.fraction(91) == states.fractions[1]
    assert states.fraction(93) == states.fraction(-1) == 0
    assert states.mean() == pytest.approx(np.average(states.charges, weights=states.fractions))
    variance = np.cov(states.charges, aweights=states.fractions, ddof=0)
    assert states.std() ** 2 == pytest.approx(variance)
    assert f"+91: {states.fraction(91):.4f}" in repr(states)
    assert pickle.loads(pickle.dumps(states)).mean() == states.mean()
    with pytest.raises(st.InputError, match="whole number"):
        states.fraction(90.5)


def test_rigidities_give_back_the_energy():
    states = st.charge_states("238U73+", 400, STACK)
    assert exit_energy(states) == pytest.approx(st.traverse("238U73+", 400, STACK).energy_out)
    rigidities = state_rigidities(states)
    energy = st.traverse("238U90+", f"{rigidities[2]} Tm", STACK).energy_in
    assert energy == pytest.approx(exit_energy(states), rel=1e-9)
    assert rigidities[-1] == np.inf


def test_profile():
    profile = charge_profile("238U73+", 400, STACK)
    assert profile.fractions[0, 19] == 1
    assert profile.depth[[0, -1]] == pytest.approx([0, 0.51])
    assert (np.diff(profile.depth) >= 0).all()
    behind = st.charge_states("238U73+", 400, STACK)
    assert profile.fractions[-1] == pytest.approx(behind.fractions, abs=1e-4)


@pytest.mark.parametrize("nothing", [st.Layer("vacuum", "1 m"), st.Layer("Cu", 0)])
def test_no_matter_changes_nothing(nothing):
    states = st.charge_states("238U73+", 400, nothing)
    assert (states.fraction(73), states.equilibrium_thickness) == (1, np.inf)
    assert charge_profile("238U73+", 400, nothing).fractions.tolist() == [states.fractions.tolist()]


@pytest.mark.parametrize(
    ("ion", "charge", "model"),
    [
        ("mu+", 1, st.Model()),
        ("pi-", -1, st.Model()),
        ("anti-4He", -2, st.Model(charge="tracked")),
        ("238U", 92, st.Model(charge="bare")),
    ],
)
def test_one_state(ion, charge, model):
    for matter in "Cu", STACK:
        states = st.charge_states(ion, 500, matter, model=model)
        assert (states.charges.tolist(), states.fractions.tolist()) == ([charge], [1])
        assert (states.mean(), states.std(), states.equilibrium_thickness) == (charge, 0, 0)
        assert state_rigidities(states)[0] > 0
    assert (charge_profile(ion, 500, STACK, model=model).fractions == 1).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("238U", [100, 200], "Cu"), "one ion, energy and stack"),
        ((["238U", "208Pb"], 100, "Cu"), "one ion, energy and stack"),
        (("238U", 100, st.Layer("Cu", [0.01, 0.02])), "one ion, energy and stack"),
        (("238U", 100, [st.Layer("C", 0.01), st.Layer("Cu", 5)]), "stops in layer 2"),
        (("238U", 0, "Cu"), "at rest"),
        (("238U", 100, "vacuum"), "no equilibrium"),
        (("238U", 100, ["Cu"]), "not a Layer"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(st.InputError, match=message):
        st.charge_states(*arguments)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (("238U", 300, "Cu"), ""),
        (("238U73+", 400, st.Layer("Cu", 0.2)), ""),
        (("12C", 50, "water"), ""),
        (("238U", 10, "C"), "fit to measured"),
        (("238U", 60, "C"), "uncertain"),
        (("238U28+", 200, st.Layer("C", 1e-4)), "several in one collision"),
        (("208Pb", 1.6e5, "Au"), "pair"),
    ],
)
def test_warnings(arguments, expected):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        st.charge_states(*arguments)
    assert [expected in str(each.message) for each in caught] == [True] * bool(expected)


@settings(max_examples=30)
@given(
    z=some.integers(1, 118),
    stripped=some.floats(0, 1),
    log_energy=some.floats(-4, 4),
    log_share=some.floats(-14, -1e-3),
    material=some.sampled_from(["H2", "C", "Au"]),
)
@pytest.mark.much_work
def test_fractions_are_a_distribution(z, stripped, log_energy, log_share, material):
    ion = st.Ion(z=z, mass_number=usual_nucleus(z).mass_number, charge=round(stripped * z))
    energy = 10**log_energy
    layer = st.Layer(material, 10**log_share * st.csda_range(ion, energy, material))
    states = st.charge_states(ion, energy, layer)
    assert states.fractions.min() >= 0
    assert states.fractions.sum() == pytest.approx(1, abs=1e-12)
    assert 0 < states.equilibrium_thickness < np.inf


def test_a_negative_ion_loses_its_extra_electron_at_once():
    foil, tracked = st.Layer("C", "1 ug/cm2"), st.Model(charge="tracked")
    with pytest.warns(st.ValidityWarning, match="lost at once"):
        states = st.charge_states("14C-", 300, foil)
    assert states.fractions == pytest.approx(st.charge_states("14C0+", 300, foil).fractions)
    with pytest.warns(st.ValidityWarning, match="lost at once"):
        passage = st.traverse("14C-", 300, foil, model=tracked)
    assert passage.loss == pytest.approx(st.traverse("14C0+", 300, foil, model=tracked).loss, 1e-4)
    assert passage.rigidity == pytest.approx(6 * st.traverse("14C", 300, foil).rigidity, 3e-4)


@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize(
    ("ion", "energy", "micrograms", "charge", "percent"),
    [
        ("208Pb56+", 28.9, 10, 56, 54),
        ("208Pb56+", 28.9, 900, 72, 23),
        ("40Ar10+", 13.6, 260, 18, 61),
    ],
)
def test_strippers_keep_to_the_fractions_that_were_fitted(ion, energy, micrograms, charge, percent):
    """From Lamour et al., Phys. Rev. A 92 (2015) 042703."""
    behind = st.charge_states(ion, energy, st.Layer("C", 1e-6 * micrograms))
    assert 100 * behind.fraction(charge) == pytest.approx(percent, abs=12)
