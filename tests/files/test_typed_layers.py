"""What people type for a layer, on each route by which it arrives."""

import json
from importlib.resources import files
from unicodedata import normalize
from zipfile import ZipFile

import pytest
from openpyxl import Workbook

from straggle.files.bare_numbers import BARE_UNITS
from straggle.matter.cocktail import listed_ions
from straggle.web.server import make_app


@pytest.mark.parametrize(
    ("option", "value", "reading"),
    [
        ("temperature", "20", "20 K"),
        ("tilt", "1", "57.3 deg"),
        ("resolution", "30", "30 MeV"),
        ("temperature", "293", None),
        ("tilt", "0.785", None),
        ("resolution", "0.03", None),
        ("temperature", "20K", None),
    ],
)
def test_the_routes_agree_on_bare_numbers(run, tmp_path, option, value, reading):
    (stack := tmp_path / "stack.csv").write_text(f"material,thickness,{option}\nAr,1 m,{value}\n")
    (setup := tmp_path / "setup.toml").write_text(
        'format = 1\n[beam]\nion = "p"\nenergy = 100\n'
        f'[[layers]]\nmaterial = "Ar"\nthickness = "1 m"\n{option} = "{value}"\n'
    )
    routes = ["p", 100, f"Ar:1m:{option}={value}"], ["p", 100, stack], [setup]
    results = [json.loads(run("loss", *words, "--json").out) for words in routes]
    layers = [{"material": "Ar", "thickness": "1 m", option: value}]
    request = {"beam": {"ion": "p", "energy": 100}, "layers": layers}
    results.append(make_app().test_client().post("/api/loss", json=request).json)
    assert len({result["loss"] for result in results}) == 1
    for result in results:
        notes = [str(each) for each in result["warnings"] if each["code"] == "bare-number"]
        assert [reading in note for note in notes] == [True] * bool(reading)


@pytest.mark.parametrize(("option", "unit"), BARE_UNITS.items())
def test_the_command_and_the_page_name_the_unit_that_is_used(run, option, unit):
    number = {"thickness": 0.1, "temperature": 250, "mean_excitation": 150}.get(option, 0.003)

    def outcome(value):
        layer = f"Ar:{value}" if option == "thickness" else f"Ar:1m:{option}={value}"
        return run("loss", "p", "100MeV", layer, "--csv")

    bare, named = outcome(number), outcome(f"{number}{unit}")
    assert bare.out == named.out != ""
    assert f"{option} in {unit}" in bare.err
    assert "Without a unit" not in named.err
    script = (files("straggle.web") / "static" / "units.js").read_text("utf-8")
    assert f' {option}: "{unit}",' in normalize("NFKC", script)


def test_a_hidden_row_of_libreoffice(run, tmp_path):
    def row(*texts, visibility="visible"):
        cells = "".join(f"<t:table-cell><x:p>{text}</x:p></t:table-cell>" for text in texts)
        return f'<t:table-row t:visibility="{visibility}">{cells}</t:table-row>'

    space = "urn:oasis:names:tc:opendocument:xmlns"
    rows = (
        row("material", "thickness") + row("Pb", "1 cm", visibility="collapse") + row("Al", "1 mm")
    )
    table = f'<t:table xmlns:t="{space}:table:1.0" xmlns:x="{space}:text:1.0">{rows}</t:table>'
    with ZipFile(path := tmp_path / "stack.ods", "w") as archive:
        archive.writestr("content.xml", table)
    found = run("loss", "p", 100, path, "--csv")
    assert found.out == run("loss", "p", 100, "Al:1mm", "--csv").out
    assert "line 2 is hidden" in found.err


@pytest.mark.parametrize("form", ["Thickness ({})", "d [{}]", "thickness in {}", "Length/{}"])
@pytest.mark.parametrize("unit", ["um", "micrometer", "mil", "mg/cm2"])
@pytest.mark.parametrize("tilt", [0.3, 1.0])
def test_a_batch_and_a_stack_read_as_the_command_does(run, tmp_path, form, unit, tilt):
    titles, cells = f"material,{form.format(unit)},tilt", f"Al,200,{tilt}"
    (stack := tmp_path / "stack.csv").write_text(f"{titles}\n{cells}\n")
    (batch := tmp_path / "batch.csv").write_text(f"ion,energy,{titles}\np,100,{cells}\n")
    typed = json.loads(run("loss", "p", 100, f"Al:200{unit}:tilt={tilt}", "--json").out)["loss"]
    assert json.loads(run("loss", "p", 100, stack, "--json").out)["loss"] == pytest.approx(typed)
    outcome = run("batch", batch, "--json")
    assert json.loads(outcome.out)[0]["loss"] == pytest.approx(typed)
    assert ("57.3 deg" in outcome.err) == (tilt == 1)


@pytest.mark.parametrize("title", ["count", "repeat", "Detector?", "Comment"])
def test_an_unused_column_of_a_stack_gets_a_note(run, tmp_path, title):
    (stack := tmp_path / "stack.csv").write_text(f"material,thickness,{title}\nAl,1 mm,2\n")
    assert (f"{title!r}" in run("loss", "p", 100, stack).err) == (title != "Comment")


def test_a_stack_in_a_workbook_is_read_as_it_is_seen(run, tmp_path):
    book = Workbook()
    sheet = book.active
    sheet.append(["material", "thickness (in)", "comment", "tilt"])
    for row in ["Al", 1 / 16, "front"], [None, None, "back"], ["Pb", 1], ["Si", 0.5]:
        sheet.append(row)
    sheet.merge_cells("A2:A3")
    sheet.merge_cells("B2:B3")
    sheet.row_dimensions[4].hidden = True
    sheet["B2"].number_format, sheet["B5"].number_format = "# ??/16", "# ?/?"
    book.save(path := tmp_path / "stack.xlsx")
    found = run("loss", "p", 100, path, "--json")
    typed = run("loss", "p", 100, "Al:0.0625in", "Si:0.5in", "--json")
    assert json.loads(found.out)["loss"] == json.loads(typed.out)["loss"]
    assert "line 4 is hidden" in found.out
    sheet["D3"] = "10 deg"
    book.save(path)
    assert "Give each layer one row" in run("loss", "p", 100, path).err


@pytest.mark.parametrize("text", ["p,d,t", "p, d, t,", " p , d , t ", "p d t"])
def test_lists_of_ions(text):
    assert [ion.mass_number for ion in listed_ions(text)] == [1, 2, 3]
