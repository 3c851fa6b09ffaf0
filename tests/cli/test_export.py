"""Stopping tables for other programs."""

import io
import json

import numpy as np
import pytest
from srim_srout.parser import parse

import straggle as st
from straggle.files.spelling import parse_material

pytestmark = pytest.mark.usefixtures("quiet")
GRID = "--energy", "0.01:1000:51", "--log"
ENERGY = np.geomspace(0.01, 1000, 101)  # the rows, and the points between them


@pytest.mark.parametrize(
    ("ion", "material"),
    [("alpha", "Si"), ("238U28+", "air:pressure=5mbar"), ("p", "CD2:density=1.06")],
)
@pytest.mark.parametrize("form", ["--format srim", "--format nptool", "--csv --energy-unit MeV"])
def test_each_form_is_read_back(run, tmp_path, ion, material, form):
    text = run("table", ion, material, *GRID, *form.split()).out
    (path := tmp_path / "table.txt").write_bytes(text.encode())
    ours = parse_material(material)
    table = st.read_stopping(path, *([ion, ours] if "csv" in form else []))
    assert (table.density, table.is_gas) == (pytest.approx(ours.density, rel=1e-5), ours.is_gas)
    assert table.z_over_a == pytest.approx(ours.z_over_a, rel=1e-3)
    expected = st.stopping_power(ion, ENERGY, ours)
    assert st.stopping_power(ion, ENERGY, table) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("material", ["mylar", "P10"])
def test_an_independent_reader_takes_the_layout_of_srim(run, material):
    text = run("table", "12C", material, *GRID, "--format", "srim", "--no-binding").out
    assert text.count("\n") == text.count("\r\n")
    assert f"straggle {st.__version__}, not by SRIM" in text
    assert "Model: binding False" in text
    found, density = parse(io.StringIO(text)), st.Material(material).density
    assert (found["projectile_z"], found["density_mass"]) == (6, pytest.approx(density, rel=1e-5))
    kev, electronic, _, angstrom, *_ = np.array(found["tbl_data"]).T
    case = "12C", ENERGY[::2], material
    assert kev == pytest.approx(1e3 * st.Ion("12C").mass * ENERGY[::2], rel=1e-6)
    stopping = st.stopping_power(*case, part="electronic")
    assert electronic == pytest.approx(stopping * density / 10, rel=1e-4)
    assert angstrom == pytest.approx(st.projected_range(*case) / density * 1e8, rel=1e-4)


def test_a_gas_from_the_layout_of_srim_takes_another_pressure(run, tmp_path):
    def loss(layer):
        outcome = run("loss", "alpha", "50MeV", f"{layer}:10cm:pressure=100mbar", "--json")
        return json.loads(outcome.out)["loss"] if outcome.out else outcome.err

    for name, gas in ("known.txt", "CF4"), ("unknown.txt", "C3H7N:pressure=1bar"):
        text = run("table", "alpha", gas, *GRID, "--format", "srim").out
        (tmp_path / name).write_bytes(text.encode())
    assert loss(tmp_path / "known.txt") == pytest.approx(loss("CF4"), rel=1e-3)
    assert "molecules of unknown.txt are not known" in loss(tmp_path / "unknown.txt")


def test_the_factors_of_silicon(run):
    """1 keV/µm is 1e7 eV/cm, over 4.996e22 atoms/cm³ or 2330 mg/cm³."""
    lines = run("table", "p", "Si", *GRID, "--format", "srim").out.splitlines()[-9:-2]
    factors = [float(line.split()[0]) for line in lines]
    per_mg = 10 / 2330
    expected = [0.1, 1, 1, per_mg, per_mg, 1000 * per_mg, 1e7 / 4.996e22 * 1e15]
    assert factors == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("mu- Si --energy 1,2 --format srim", "for nuclei"),
        ("238U Pb --energy 1,1e6 --format srim", "no column for radiation"),
        ("p Si --energy 2,1 --format nptool", "that rise"),
        ("p Si --energy 1,2 --format srim --range-unit mm", "leave out --range-unit"),
        ("p Si --energy 1,2 --format srim --csv", "leave out --csv"),
        ("p C3H7N --energy 1,2 --format nptool", "no density"),
        ("p Si --energy 1,2 --format lise", "nptool"),
        ("p Si --energy 1,2 --energy-unit Tm", "no unit of energy"),
    ],
)
def test_refusals(run, words, cause):
    outcome = run("table", *words.split())
    assert not outcome.out
    assert cause in outcome.err
