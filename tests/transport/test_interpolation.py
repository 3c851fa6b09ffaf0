"""Many events that differ only in energy are read from a curve; few are computed one by one."""

import numpy as np
import pytest

import straggle as st
from straggle.errors import collected_notes
from straggle.transport.interpolation import FEWEST_EVENTS, interpolate_events

FILM = st.Layer("Au", 1e-4)
STACK = [st.Layer("Be", 0.5), FILM, st.Layer("vacuum", "1 m"), st.Layer("Si", 1.0)]
CALLS = {
    "stopping_power": lambda x: st.stopping_power("132Xe", x, "Si"),
    "range_straggling": lambda x: st.range_straggling("132Xe", x, "Si"),
    "thickness_for": lambda x: st.thickness_for("132Xe", x, 0, "Si"),
    "incident_energy": lambda x: st.incident_energy("132Xe", x, STACK),
    "stopped in a film": lambda x: st.traverse("132Xe", x, STACK).layers[1].stop_depth,
    **{
        name: lambda x, name=name: getattr(st.traverse("132Xe", x, STACK, sigma_energy=0.1), name)
        for name in ("energy_out", "sigma_energy", "sigma_loss", "stop_layer", "time_of_flight")
    },
}


@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize("name", CALLS)
def test_many_events_agree_with_few(name):
    rng = np.random.default_rng(0)
    energies = np.ma.masked_less(10 ** rng.uniform(-6, 3.5, FEWEST_EVENTS + 8000), 2e-6)
    edge = st.incident_energy("132Xe", 0, STACK[0])
    energies[:1000], energies[1000:1100] = edge * rng.uniform(1, 1.0002, 1000), 0
    for given in energies, energies.filled(1.0):
        few = np.ma.concatenate([CALLS[name](part) for part in np.array_split(given, 4)])
        many = CALLS[name](given)
        assert (np.ma.getmaskarray(many) == np.ma.getmaskarray(few)).all()
        np.testing.assert_allclose(np.ma.compressed(many), few.compressed(), rtol=5e-9)


@pytest.mark.usefixtures("quiet")
def test_a_thin_loss_keeps_its_digits_in_the_exit_energy():
    energies = np.random.default_rng(1).uniform(100, 2000, FEWEST_EVENTS)
    passage = st.traverse("p", energies, FILM)
    drop = (energies - passage.energy_out) * st.Ion("p").mass
    np.testing.assert_allclose(drop, 1e-4 * st.stopping_power("p", energies, "Au"), rtol=3e-6)


def test_warnings_come_from_the_events_and_not_from_the_gaps_between_them():
    layer = st.Layer("water", st.csda_range("p", 200, "water"))
    energies = np.resize([100.0, 400.0], FEWEST_EVENTS)
    with collected_notes() as notes:
        st.traverse("p", energies, layer)
        assert notes == []
        energies[12_345] = 200.1
        st.traverse("p", energies, layer)
    assert notes[0].code == "first-order"


@pytest.mark.usefixtures("quiet")
def test_many_thicknesses_down_to_one_energy():
    energies = np.linspace(100.3, 140, FEWEST_EVENTS)
    found = st.thickness_for("p", energies, 100.3, "Al")
    expected = st.csda_range("p", energies, "Al") - st.csda_range("p", 100.3, "Al")
    np.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-9)
    energies[777] = 100.2999
    with pytest.raises(st.InputError, match=r"energy_out\[777\]"):
        st.thickness_for("p", energies, 100.3, "Al")


def test_only_cells_with_a_kink_are_left():
    energies, out = np.linspace(1, 100, FEWEST_EVENTS), np.empty(FEWEST_EVENTS)
    rest = interpolate_events(lambda x: [abs(x - 33.3) + 1], energies, [out])
    rest = rest[energies[rest] < 99]  # the last events lie beyond the sample
    assert energies[rest][[0, -1]] == pytest.approx([33, 33.5], abs=0.01)
    assert out[0] == pytest.approx(33.3)
