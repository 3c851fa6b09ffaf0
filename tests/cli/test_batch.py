import csv
import io
import json
import re
import sys
from pathlib import Path

import openpyxl
import pytest

from straggle import Layer, Material, Model, traverse
from straggle.files.batch import groups as batch_groups
from straggle.files.batch import reader as batch_reader

EXAMPLE = Path(__file__).parents[2] / "examples" / "beams.csv"
HEADER = "ion,energy,material,thickness"
RESULTS = (
    "energy_in (MeV/u),energy_out (MeV/u),sigma_energy (MeV/u),loss (MeV),sigma_loss (MeV),"
    "stopped,stop_depth (g/cm2)"
)
CLEAN = """ion,energy (MeV/u),material,thickness (mg/cm²),note
12C,1000,Be,1250.5,first
p,290.125,water,50 µm,second
"""


@pytest.fixture
def batch(run, tmp_path):
    def batch(text, *options, encoding="utf-8"):
        path = tmp_path / "beams.csv"
        path.write_bytes(text.encode(encoding))
        return run("batch", path, *options)

    return batch


def test_rows_agree_with_the_library(run, quiet):
    cases = [
        ("238U", 1000, Layer("Be", 2.5)),
        ("238U", 900, Layer("Al", "12 mm", tilt="20 deg")),
        ("12C", 290, Layer("water", "30 cm")),
        ("p", "200 MeV", Layer(Material("CD2", density=1.06), 0.5)),
    ]
    rows = json.loads(run("batch", EXAMPLE, "--json").out)
    for row, case in zip(rows, cases, strict=True):
        passage = traverse(*case)
        expected = {name: getattr(passage, name) for name in batch_reader.RESULTS}
        assert {name: row[name] for name in expected} == pytest.approx(expected)
    assert [row["stopped"] for row in rows] == [False, False, True, False]
    assert [(row["thickness"], row["units"]["thickness"]) for row in rows[:2]] == [
        (2500, "mg/cm2"),
        (12, "mm"),
    ]
    assert (rows[0]["density"], rows[0]["units"]["loss"]) == (None, "MeV")


def test_csv_holds_the_same_digits_as_json(batch):
    outcome = batch(CLEAN)
    assert (outcome.code, outcome.err) == (0, "")
    assert outcome.out.startswith(f"{CLEAN.splitlines()[0]},{RESULTS}\n12C,1000,Be,1250.5,first,")
    losses = [float(row["loss (MeV)"]) for row in csv.DictReader(io.StringIO(outcome.out))]
    assert losses == [row["loss"] for row in json.loads(batch(CLEAN, "--json").out)]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (CLEAN.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        (CLEAN.replace(",", ";").replace(".", ","), "cp1252"),
        ("Beam time\n\n" + CLEAN.replace(",", " , ").replace("\n", "\n,,,,\n"), "utf-8"),
        (CLEAN.replace("ion,energy (MeV/u)", "ION,Energy [MeV/u]"), "utf-8"),
        (CLEAN.replace("1250.5", '"1,250.5"').replace("1000", "1E+03"), "utf-8"),
    ],
)
def test_as_people_save_it(batch, text, encoding):
    assert batch(text, encoding=encoding) == batch(CLEAN)


def test_workbook(batch, run, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(CLEAN.splitlines()[0].split(","))
    book.active.append(["12C", 1000, "Be", 1250.5, "first"])
    book.active.append(["p", 290.125, "water", "50 µm", "second"])
    book.save(tmp_path / "beams.xlsx")
    assert run("batch", tmp_path / "beams.xlsx") == batch(CLEAN)


def test_a_named_code_page(batch):
    text = f"{HEADER},note\np,200,Al,1,мишень\n"
    assert batch(text, "--encoding", "cp1251", encoding="cp1251") == batch(text)
    assert "(read as Windows-1252), line 1" in batch(CLEAN.replace("µ", "u"), encoding="cp949").err


def test_groups_are_computed_together_and_rows_keep_their_order(batch, monkeypatch, quiet):
    calls = []

    def counted(*arguments, **options):
        calls.append(arguments)
        return traverse(*arguments, **options)

    monkeypatch.setattr(batch_reader, "traverse", counted)
    monkeypatch.setattr(batch_reader, "_CELLS_IN_BLOCK", 28)
    kinds = ["p,{},Al,1", "12C,{},Al,1 mm", "proton,{} MeV/u,aluminium,2"]
    lines = [kinds[n % 3].format(200 + n) for n in range(30)]
    rows = json.loads(batch("\n".join([HEADER, *lines]), "--json").out)
    assert len(calls) == 2
    assert [(row["energy"], row["energy_in"]) for row in rows] == [(n, n) for n in range(200, 230)]
    assert rows[-1]["loss"] == pytest.approx(traverse("p", 229, Layer("Al", 2)).loss)


def test_model_options(batch, quiet):
    options = "--straggling", "bohr", "--charge", "bare", "--no-binding"
    (row,) = json.loads(batch(f"{HEADER}\n238U,200,Al,0.1", "--json", *options).out)
    model = Model(straggling="bohr", charge="bare", binding=False)
    expected = traverse("238U", 200, Layer("Al", 0.1), model=model)
    assert row["sigma_loss"] == pytest.approx(expected.sigma_loss)


def test_every_fault_is_reported_and_nothing_is_written(batch, tmp_path):
    lines = [
        f"{HEADER},density,tilt",
        "Xx,200,unobtainium,1",
        "p,200,Al,1",
        "p,-5,Al,1 kg",
        "",
        'p,"1,000",Al,',
        "p,1e9,Al,1,-2,45",
        "p,200,C7H3,1 mm",
        "p,200,Al,1,dense",
        "p,200,Al,1,,,extra",
        ",nan,Al,1",
        *["p,200,Al,1"] * 100,
        "p,200,Al,-1",
    ]
    outcome = batch("\n".join(lines), "--output", tmp_path / "out.csv")
    assert (outcome.code, outcome.out) == (2, "")
    places = re.findall(r"line (\d+)(?:, column (\d))?", outcome.err)
    assert " ".join(map(":".join, places)) == (
        "2:1 2:3 4:2 4:4 6:2 6:4 7:2 7:5 7:6 8:4 9:5 10: 11:1 11:2 112:4"
    )
    assert "'1,000' is ambiguous" in outcome.err
    assert "column 4 (thickness): thickness = -1: must be" in outcome.err
    assert "9 bad rows" in outcome.err
    assert [path.name for path in tmp_path.iterdir()] == ["beams.csv"]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (HEADER, (), "no rows"),
        ("ion,energy,material\np,1,Al", (), "no column thickness"),
        (f"{HEADER} (kg)\np,1,Al,1\np,1,Al,2", (), "line 1, column 4 (thickness)"),
        (CLEAN, ("--json", "--csv"), "not both"),
        (CLEAN, ("--force",), "--output"),
        (CLEAN, ("--output", "results.xlsx"), "name a .csv or .json file"),
    ],
)
def test_one_message_for_a_fault_of_the_whole_file(batch, text, options, cause):
    outcome = batch(text, *options)
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert cause in outcome.err


def test_limit_on_combinations(batch, monkeypatch):
    monkeypatch.setattr(batch_groups, "MAX_COMBINATIONS", 1)
    assert "limit of 1 combinations" in batch(CLEAN).err


def test_no_column_is_lost_to_a_clash_of_names(batch):
    text = f",{HEADER},Loss (keV),loss,input_loss,units,note,note\n0,p,200,Al,1,a,b,c,d,e,f\n"
    outcome = batch(text, "--json")
    (row,) = json.loads(outcome.out)
    kept = ["column_1", "input_Loss (keV)", "input_loss_7", "input_loss", "input_units", "note"]
    assert [row[name] for name in (*kept, "note_11")] == list("0abcdef")
    assert (row["loss"] > 0, row["units"]["loss"]) == (True, "MeV")
    assert "'loss' is kept as 'input_loss_7'" in outcome.err


@pytest.mark.parametrize(
    "title", ["densty", "Tilt angle", "thickness unit", "Brho (Tm)", "q", "I (nA)", "FWHM"]
)
def test_a_column_that_only_seems_to_be_read_is_pointed_out(batch, title):
    assert f"{title!r} is kept, but has no effect" in batch(f"{HEADER},{title}\np,200,Al,1,1").err


def test_formulas_stay_text_and_markup_is_printed_as_typed(batch):
    text = f"{HEADER},tilt,=title,note\np,200,Al,1,-5 deg,=1+1,[bold]x[/]\n"
    output = batch(text).out
    assert ",'=title," in output
    assert ",'=1+1,[bold]x[/]," in output
    assert json.loads(batch(text, "--json").out)[0]["=title"] == "=1+1"
    assert json.loads(batch(output, "--json").out)[0]["tilt"] == -5
    assert "'[/bold]'" in batch(f"{HEADER}\n[/bold],200,Al,1").err


def test_control_characters_do_not_reach_a_terminal(batch, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert ",\\x1b[31mred," in batch(f"{HEADER},note\np,200,Al,1,\x1b[31mred").out


def test_output_files(batch, tmp_path):
    path = tmp_path / "results.json"
    assert batch(CLEAN, "--output", path) == (0, "", "")
    assert path.read_text(encoding="utf-8") == batch(CLEAN, "--json").out
    assert "exists already" in batch(CLEAN, "--output", path, "--csv").err
    assert batch(CLEAN, "--output", path, "--csv", "--force").code == 0
    assert path.read_text(encoding="utf-8") == batch(CLEAN).out
    assert "is the input file" in batch(CLEAN, "--output", tmp_path / "beams.csv", "--force").err
