"""A SRIM table's file in the place of a material."""

import json

import pytest

import straggle as st

# Made-up numbers: a constant 500 MeV cm²/g, so that the loss is known without our model.
TABLE = """ SRIM version ---> SRIM-2013.00
 Ion = Helium [2] , Mass = 4.003 amu
 Target Density =  2.0000E+00 g/cm3 = 4.2883E+22 atoms/cm3
 ======= Target  Composition ========
     Si     14    100.00    100.00
 ====================================
 Stopping Units =  MeV / (mg/cm2)
  --------------  ---------- ---------- ----------  ----------  ----------
""" + "".join(
    f" {n}.00 MeV  4.999E-01  1.000E-04  1.00 um  1.00 um  1.00 um\n" for n in range(1, 11)
)


@pytest.fixture
def table(tmp_path):
    (tmp_path / "tables").mkdir()
    (path := tmp_path / "tables" / "Helium in Silicon").write_text(TABLE + "-" * 60)
    return path


def loss(run, *arguments):
    outcome = run("loss", *arguments, "--json")
    assert outcome.code == 0, outcome.err
    return json.loads(outcome.out)["loss"]


@pytest.mark.parametrize(("options", "lost"), [("", 1), (":tilt=60deg", 2), (":density=3", 1.5)])
def test_as_a_layer(run, table, options, lost):
    assert loss(run, "alpha", "8MeV", f"{table}:10um{options}") == pytest.approx(lost, rel=1e-3)


def test_in_a_setup_file_the_path_starts_from_that_file(run, table, tmp_path):
    (tmp_path / "setup.toml").write_text(
        'format = 1\nbeam = { ion = "alpha", energy = "8 MeV" }\n'
        'materials.mine = { srim = "tables/Helium in Silicon", density = 4 }\n'
        'layers = [{ material = "mine", thickness = "10 um" }]'
    )
    assert loss(run, tmp_path / "setup.toml") == pytest.approx(2, rel=1e-3)


def test_in_a_table(run, table):
    rows = json.loads(run("table", "alpha", table, "--energy", "5MeV", "--json").out)["rows"]
    assert rows[0]["stopping_power"] == pytest.approx(500, rel=1e-3)


def test_a_file_does_not_take_the_place_of_a_known_name(run, table, monkeypatch):
    monkeypatch.chdir(table.rename(table.with_name("Al")).parent)
    assert loss(run, "p", 50, "Al:1mm") == st.traverse("p", 50, st.Layer("Al", "1 mm")).loss


@pytest.mark.parametrize(
    ("ion", "layer", "cause"),
    [
        ("p", "{}:1um", "table for He ions"),
        ("alpha", "{}:1um:pressure=1bar", "is not a gas"),
        ("alpha", "{}.txt:1um", "Cannot read"),
    ],
)
def test_refusals(run, table, ion, layer, cause):
    code, _, err = run("loss", ion, "8MeV", layer.format(table))
    assert (code, cause in err) == (2, True)
