"""Warnings have a code and a layer, and a star lands on the numbers that they concern."""

import json
import pickle
import re
from pathlib import Path

import numpy as np
import pytest

import straggle as st
from straggle.note_codes import RESULTS

ROOT = Path(__file__).parents[1]
L, D = st.Layer, st.Detector


def placed(recwarn, code):
    return sorted({each.message.layer for each in recwarn if each.message.code == code})


def starred(text):
    return {line.split("  ")[0] for line in text.splitlines() if line.endswith(" *")}


def test_the_source_the_table_and_the_manual_have_the_same_codes():
    source = "".join(
        path.read_text("utf-8")
        for path in Path(st.__file__).parent.rglob("*.py")
        if path.name != "note_codes.py"
    )
    assert set(re.findall(r'(?:warn|\bNote)\(\s*"([a-z-]+)",', source)) <= set(RESULTS)
    assert not [code for code in RESULTS if f'"{code}"' not in source]
    manual = (ROOT / "docs" / "warnings.md").read_text("utf-8")
    tables_of_codes = manual.split("\n## ", 1)[1]
    assert sorted(re.findall(r"^\| `([a-z-]+)` \|", tables_of_codes, re.M)) == sorted(RESULTS)


@pytest.mark.parametrize("energy", [12.0, np.array([12.0, 12.1])])
def test_a_warning_names_the_slices_in_which_it_arises(energy, recwarn):
    """Argon falls below 3 MeV/u in the third slice, and has stopped before the last layer."""
    slices = [L("Si", "55 um"), L("vacuum", "1 m"), L("Si", "55 um"), L("Si", "50 um")]
    passage = st.traverse("40Ar", energy, slices)
    exits = [np.min(step.energy_out) for step in passage.layers]
    assert exits[2] > 3 > exits[3] > 0
    assert placed(recwarn, "slow-spread") == [3]


@pytest.mark.parametrize(
    "call",
    [
        lambda layers: st.traverse("4He", 1.0, layers),
        lambda layers: st.traverse("4He", 1.0, layers, model=st.Model(charge="tracked")),
        lambda layers: st.incident_energy("4He", 0.5, layers),
        lambda layers: st.incident_energy("4He", 0.5, layers, model=st.Model(charge="tracked")),
        lambda layers: st.energy_for_loss("4He", 0.3, layers),
        lambda layers: st.loss_distribution("4He", 1.0, layers),
        lambda layers: st.deposit_distribution("4He", 1.0, layers),
        lambda layers: st.depth_profile("4He", 1.0, layers, model=st.Model(charge="tracked")),
        lambda layers: st.simulate("4He", 1.0, layers, 5),
    ],
)
def test_every_function_counts_the_layers_alike(call, recwarn):
    own = st.Material("Si").with_stopping("4He", [2, 3], [440, 330])
    call([L("vacuum", "1 cm"), L("Al", "1 um"), L("Al", "1 um"), L(own, "2 um")])
    assert placed(recwarn, "outside-table") == [3]


def test_a_rate_has_no_layer_and_a_warning_can_be_stored(recwarn):
    st.variance_rate("238U", 60, "Be")
    stored = pickle.loads(pickle.dumps(recwarn.pop().message))
    assert (stored.code, stored.layer) == ("exchange-spread", None)


def test_json_has_the_codes(run):
    found = json.loads(run("loss", "238U", "400MeV/u", "Be:1mm", "Be:11mm", "--json").out)
    (note,) = (each for each in found["warnings"] if each["code"] == "exchange-spread")
    assert (note["layer"], note["results"]) == (1, ["sigma", "shape"])
    assert f"Layer 2: {note['text']}" in found["notes"]


def test_the_star_is_on_every_rough_width_and_on_no_other(run):
    rough = starred(run("loss", "90Kr", "83.6MeV", "P10:14mm:detector").out)
    assert {"deposit", "most probable", "energy loss", "exit energy"} <= rough
    assert "angle" not in rough
    layers = "Si:20um:detector", "Si:140um:detector"
    rough = starred(run("loss", "40Ar", "12MeV/u", *layers, "--no-exchange").out)
    assert "deposit in layer 2" in rough
    assert "deposit in layer 1" not in rough
    assert not starred(
        run(
            "solve", "40Ar", "12", "Si:x", "Si:140um", "--loss", "30", "--layer", 1, "--no-exchange"
        ).out
    ) & {"loss in layer 1"}


@pytest.mark.parametrize(
    ("words", "warns"),
    [
        ("sweep 238U 140MeV/u P10:1cm:detector", True),
        ("sweep 238U 140MeV/u P10:1cm", False),
        ("sweep p,d 5MeV:50MeV:5MeV Si:300um:detector CsI:2cm:detector", False),
        ("sweep 12C 200 water:1cm:width=1um", True),
        ("solve 238U x P10:1cm:detector --loss 52MeV", True),
    ],
)
def test_a_loss_is_not_taken_for_the_deposit(run, words, warns):
    assert ("not what it records" in run(*words.split()).err) == warns
