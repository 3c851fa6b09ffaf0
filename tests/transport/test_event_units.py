"""Measured arrays: their units, and events of noise."""

import numpy as np
import pytest

import straggle as st

SILICON = st.Layer("Si", "300 um")


@pytest.mark.parametrize("unit", ["keV", "AMeV", "GeV/u", "GeV/c", "AGeV/c", "Tm", "mTm", "GV"])
def test_arrays_agree_with_texts_and_come_back(unit):
    ions, values = ["p", "12C5+", "238U"], np.array([[0.5], [2.0], [300.0]])
    energy = st.to_energy(ions, values, unit)
    typed = [
        [st.traverse(ion, f"{x} {unit}", st.Layer("vacuum", "1 m")).energy_out for ion in ions]
        for (x,) in values
    ]
    assert energy == pytest.approx(np.array(typed), rel=1e-12)
    assert st.from_energy(ions, energy, unit) == pytest.approx(np.tile(values, 3), rel=1e-12)


def test_a_proton_of_1_gev_c():
    assert st.from_energy("p", "1 GeV/c", "Tm") == pytest.approx(1e9 / 299_792_458)
    assert st.from_energy("p", "1 GeV/c", "MeV") == pytest.approx(np.hypot(1e3, 938.272) - 938.272)


@pytest.mark.parametrize("convert", [st.to_energy, st.from_energy])
@pytest.mark.parametrize(
    ("value", "unit", "cause"),
    [(np.nan, "MeV", "mask it"), (-1, "Tm", "negative"), (1, "mm", "length"), (1, "", "unit must")],
)
def test_bad_conversions(convert, value, unit, cause):
    with pytest.raises(st.InputError, match=cause):
        convert("p", [1, value], unit)


@pytest.mark.parametrize(
    ("solve", "good", "noise"),
    [
        (st.energy_for_loss, [1.2, 0.5], [-0.1, 0, 1e-4, 9, 1e12, np.nan, np.inf]),
        (st.incident_energy, [20.0, 300.0], [-0.1, 1e8, 1e12, np.nan, np.inf]),
    ],
)
def test_noise_is_masked_and_the_rest_is_unchanged(solve, good, noise):
    values = np.ma.masked_array([*good, 1.0, *noise])
    values[2] = np.ma.masked
    expected = solve("p", good, SILICON).tolist()
    found = solve("p", values, SILICON, errors="mask")
    assert found[:2].tolist() == pytest.approx(expected)
    assert found.mask[2:].all()
    assert solve("p", good[0], SILICON, errors="mask") == pytest.approx(expected[0])
    for value in noise:
        assert np.ma.is_masked(solve("p", value, SILICON, errors="mask"))
        with pytest.raises(st.InputError):
            solve("p", [good[0], value], SILICON)
    with pytest.raises(st.InputError, match="mask"):
        solve("p", good, SILICON, errors="ignore")


def test_one_loss_is_masked_only_for_the_ions_and_layers_that_cannot_have_it():
    layers = st.Layer("Si", [["300 um"], ["2 mm"]])
    found = st.energy_for_loss(["p", "alpha"], 9.0, layers, errors="mask")
    assert found.mask.tolist() == [[True, False], [False, False]]
    assert st.traverse(["p", "alpha"], found, layers).loss.compressed() == pytest.approx(
        9, rel=1e-4
    )
