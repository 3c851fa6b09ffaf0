import json

import numpy as np
import pandas as pd
import pytest
import uproot

import straggle as st

WORDS = "Si:300um:resolution=30keV", "CsI:2cm:detector"
LAYERS = [st.Detector("Si", "300 um", resolution="30 keV"), st.Detector("CsI", "2 cm")]


def test_files_hold_the_events_of_the_library(run, tmp_path, monkeypatch):
    monkeypatch.setattr("straggle.simulation.simulating._BATCH_NUMBERS", 1)
    case = "simulate", "p", "40MeV", *WORDS, "--events", 9000, "--seed", 4, "--output"
    assert run(*case, tmp_path / "a.csv").code == run(*case, tmp_path / "a.npz").code == 0
    expected = st.simulate("p", "40 MeV", LAYERS, 9000, seed=4).columns()
    table = pd.read_csv(tmp_path / "a.csv")
    assert table["deposit_1 (MeV)"].to_numpy() == pytest.approx(expected["deposit_1"], rel=1e-9)
    assert set(table["ion"]) == {"1H"}
    with np.load(tmp_path / "a.npz") as stored:
        assert pd.DataFrame(dict(stored)).equals(pd.DataFrame(expected))
    with uproot.recreate(tmp_path / "a.root") as file:
        file.mktree("events", expected)
    with uproot.open(tmp_path / "a.root") as file:
        assert file["events"].classname == "TTree"
        assert (file["events"]["loss_2"].array(library="np") == expected["loss_2"]).all()
    assert "exists already" in run(*case, tmp_path / "a.csv").err


def test_the_summary_and_the_separation(run, tmp_path):
    case = "simulate", "d,p", "40MeV", *WORDS, "--events", 4000
    found = json.loads(run(*case, "--json").out)
    peaks = [st.deposit_distribution(ion, "40 MeV", LAYERS, 0) for ion in ("d", "p")]
    assert [row["deposit_1"] for row in found["rows"]] == pytest.approx(
        [x.mean() for x in peaks], rel=0.01
    )
    expected = (peaks[0].mean() - peaks[1].mean()) / np.mean([x.std() for x in peaks])
    assert found["separations"][0]["deposit_1"] == pytest.approx(expected, rel=0.05)
    text = run(*case, "--plot", tmp_path / "a.png").out
    assert "1H, 2H" in text
    assert max(map(len, text.splitlines())) <= 80
    assert (tmp_path / "a.png").stat().st_size > 10_000


def test_bands_are_closest_at_the_highest_energy(run):
    def separation(span):
        out = run("simulate", "p,d", span, *WORDS, "--events", 5000, "--json").out
        return json.loads(out)["separations"][0]["bands"]

    assert separation("12MeV:20MeV") > 1.5 * separation("12MeV:60MeV") > 5


def test_a_setup_file_and_a_plot_without_detectors(run, tmp_path):
    outcome = run(
        "simulate", "examples/carbon_beam.toml", "--events", 500, "--plot", tmp_path / "a.svg"
    )
    assert outcome.code == 0
    assert "The spot" in (tmp_path / "a.svg").read_text()
    assert (
        run("simulate", "p", 100, "water:20cm", "--events", 99, "--plot", tmp_path / "b.png").code
        == 0
    )


def test_an_interrupt_leaves_no_file(run, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("rich.progress.Progress.advance", interrupt)
    for name in "a.csv", "a.npz":
        assert (
            run("simulate", "p", "40", "Si:1mm", "--events", 10, "--output", tmp_path / name).code
            == 130
        )
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("p 40 Si:1mm --output a.root", ".csv or .npz"),
        ("p 40:10 Si:1mm", "LOW:HIGH"),
        ("p 10:40:5 Si:1mm", "LOW:HIGH"),
        ("p 10:40MeV Si:1mm", "every value or to none"),
        ("p 10:40 Si:1mm --sigma-energy 1", "flat spectrum"),
        ("p,1H 40 Si:1mm", "twice"),
    ],
)
def test_refusals(run, words, cause):
    outcome = run("simulate", *words.split())
    assert (outcome.code, outcome.out) == (2, "")
    assert cause in outcome.err
