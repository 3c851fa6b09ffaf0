"""Batch tables as laboratories keep them: their titles, units, conditions and workbooks."""

import csv
import io
import json
import sys
import zipfile

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as some

from straggle import InputError, Layer, Material, Model, traverse
from straggle.cli.grid import parse_grid
from straggle.files.batch.results import FURTHER_RESULTS
from straggle.files.tables import ods
from straggle.files.tables.xlsx import displayed_unit

pytestmark = pytest.mark.usefixtures("quiet")

HEADER = "ion,energy,material,thickness"


@pytest.fixture
def batch(run, tmp_path):
    def batch(content, *options):
        path = tmp_path / "beams"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return run("batch", path, *options)

    return batch


@pytest.fixture
def results(batch):
    def results(content, *options, name="loss"):
        outcome = batch(content, "--json", *options)
        assert outcome.code == 0, outcome.err
        return [row[name] for row in json.loads(outcome.out)]

    return results


def loss(material="Al", thickness="3 mm", energy="200 MeV", tilt=0.0, **options):
    layer = Layer(Material(material, **options), thickness, tilt=tilt)
    return pytest.approx(traverse("p", energy, layer).loss, rel=1e-9)


@pytest.mark.parametrize(
    "text",
    [
        "Projectile,Ekin (MeV),Target,Thickness um\np,200,Al,3000",
        "Beam,E [MeV],Absorber,d (mm)\np,200,Al,3",
        "particle,energy_mev,target_material,thickness_mm\np,200,Al,3",
        "Ion;Beam energy in GeV;Material;Target thickness / mm\np;0,2;Al;3",
        "Z,A,T (MeV),Target,Thickness mm\n1,1,200,Al,3",
        "Element,A,q,E,Target,Thickness\nH,1.0,1+,200 MeV,Al,3 mm",
        "Beam,E/A,Target,Thickness (mm)\np,200,Al,3",
        "Beam,Total energy (MeV),Target,Thickness (mm)\np,200,Al,3",
        "Beam,E/A (GeV),Target,Thickness (mm)\np,0.2,Al,3",
        "ion,energy per nucleon,material,thickness\np,200 MeV,Al,3 mm",
        f"{HEADER}\n,MeV,,mm\np,200,Al,3",
        f"{HEADER}\n-,[MeV],-,(mm)\n\np,200,Al,3",
        f"{HEADER}\n#,MeV,,mm\np,200,Al,3",
        f"# {HEADER}\n# -,MeV,-,mm\np,200,Al,3",
        f"{HEADER}\n# MeV, mm\np,200,Al,3",
        f"{HEADER}\n# all in MeV, mm\np,200 MeV,Al,3 mm",
        "ion,energy (MeV),material,d\nsymbol,MeV,name,mm\np,200,Al,3",
        f"```csv\n{HEADER},density,tilt\n,,,,-,-\np,200 MeV,Al,3 mm,-,–\n```",
        f"{HEADER}\n,MeV,,mg cm⁻²\np,200,Al,809.67",
        "ion energy material thickness\np 200MeV Al 3mm",
        "ion energy (MeV) material thickness [mm]\n--- ---\n  p   200  Al\t3\n# a b c d e",
        "# ion energy material thickness\n# - MeV - mm\np 200 Al 3",
        "ion energy material thickness\n#  MeV  mm\np 200 Al 3",
        'ion energy material thickness tilt note\np 200 MeV Al 3 mm - "a b"',
        "Beam   Beam energy   Target   Thickness um  note\np   200 MeV   Al   3000  a b",
        "Beam,E,Target,Thickness\nion,energy,material,thickness\np,200 MeV,Al,3 mm",
        "Beam,E,Target,ion,energy,material,thickness\nrun 1,5,wheel 2,p,200 MeV,Al,3 mm",
    ],
)
def test_titles_units_and_spaces(results, text):
    assert results(text) == [loss()]


@pytest.mark.parametrize(
    ("title", "unit"),
    [("energy_MeV_u", "MeV/u"), ("E/u", "MeV/u"), ("E/A", "AMeV"), ("Ekin MeV/u", "MeV/u")],
)
def test_per_u_and_per_nucleon_differ(results, title, unit):
    text = f"ion,{title},material,thickness_mg_cm2\np,200,Al,50"
    assert results(text) == [loss(thickness=0.05, energy=f"200 {unit}")]


@pytest.mark.parametrize(
    ("text", "choices"),
    [
        (
            "Teilchen,E1 (MeV),Stoff,Dicke_mm\np,200,Al,3",
            "ion=Teilchen energy=e1 material=3 thickness=4",
        ),
        ("Run 5\np,200,Al,3", "ion=1 energy(MeV)=2 material=3 thickness(mm)=4"),
        ("p 200 Al 3", "ion=1 energy(MeV)=2 material=3 thickness(mm)=4"),
        (f"{HEADER},after\np,900,Al,3 mm,200", "energy(MeV)=after"),
    ],
)
def test_an_option_names_the_columns(results, text, choices):
    assert results(text, *(f"--column={choice}" for choice in choices.split())) == [loss()]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("Run 5\na;b;c;d\np;1;Al;1", (), "line 2: no column ion or energy or material or"),
        ("p,200,Al,3", (), "--column"),
        ("Z,E,Target,Thickness\n1,1,Al,1", (), "no column A"),
        ("ion,energy loss,material,thickness\np,1,Al,1", (), "no column energy"),
        ("Beam,Projectile,E,Target,Thickness\np,p,1,Al,1", (), "1 and 2 could both be 'ion'"),
        ("Z,A,E,Target,Thickness\n1,1.5,1,Al,1", (), "column 2 (A): A must be a whole number"),
        (f"{HEADER} (mm)\n,MeV,,um\np,1,Al,1", (), "'um' differs"),
        (f"{HEADER}\n,MeV,,furlong\np,1,Al,1", (), "unknown unit 'furlong'"),
        ("ion energy material thickness\n# MeV\np 1 Al 1", (), "1 units for 4 columns"),
        ("ion energy material thickness note\np 1 Al 1 mm", (), "write - for an empty cell"),
        (f"{HEADER}\np,1,Al,1", ("--column", "tilt=slope"), "no column tilt"),
        (f"{HEADER}\np,1,Al,1", ("--column", "energy"), "NAME=TITLE"),
        (f"{HEADER}\np,1,Al,1", ("--add", "speed"), "Unknown column"),
        (f"{HEADER},pressure\np,1,Ar,1,-5 mbar", (), "column 5 (pressure)"),
        ("ion;energy;material;thickness;p (bar)\np;1;Ar;1;1.013", (), "ambiguous"),
        (f"{HEADER}\np,1,vacuum,1", (), "needs a unit"),
    ],
)
def test_refusals_name_the_cause(batch, text, options, cause):
    outcome = batch(text, *options)
    assert (outcome.code, outcome.out) == (2, "")
    assert cause in outcome.err


def test_conditions_are_used(results):
    rows = ["Ar,1 m,50,,", "Ar,1 m,2 bar,0,", "water,1 cm,,,78", "Ar/CO2 70/30,1 m,50,,"]
    text = f"{HEADER},Pressure (mbar),T (°C),I (eV)\n" + "\n".join(f"p,200 MeV,{r}" for r in rows)
    assert results(f"{text}\np,200 MeV,SiH4,1 m,50,,\np,200 MeV,Ar:pressure=3bar,1 m,50,,") == [
        loss("Ar", "1 m", pressure="50 mbar"),
        loss("Ar", "1 m", pressure="2 bar", temperature=273.15),
        loss("water", "1 cm", mean_excitation=78),
        loss("70%Ar+30%CO2", "1 m", pressure="50 mbar"),
        loss("SiH4", "1 m", pressure="50 mbar"),
        loss("Ar", "1 m", pressure="3 bar"),
    ]


@pytest.mark.parametrize(
    ("titles", "material", "cells", "reason"),
    [
        ("temperature", "Al", "300", "not a gas"),
        ("Pressure (mbar)", "CD2", "1e-6", "not a gas"),
        ("temperature", "air", "20", "with a unit"),
        ("temperature", "air", "room", "with a unit"),
        ("pressure", "air", "1013", "with a unit"),
        ("density,pressure", "Ar", "0.00166201,5 bar", "density is given"),
        ("temperature,temperature", "Ar", "250,300", "no effect"),
    ],
)
def test_conditions_that_cannot_apply_are_noted(batch, titles, material, cells, reason):
    outcome = batch(f"{HEADER},{titles}\np,200 MeV,{material},1,{cells}", "--json")
    assert json.loads(outcome.out)[0]["loss"] == loss(material, 1.0)
    assert reason in outcome.err


def test_new_columns_are_written_as_typed(batch):
    text = f"{HEADER},Pressure [mbar],rho (g/cm3),run\np,200,Ar,1,50.0,,7"
    header, row = batch(text).out.splitlines()
    assert header.startswith(f"{text.splitlines()[0]},energy_in")
    assert row.startswith(f"{text.splitlines()[1]},")
    assert "'run'" not in batch(text).err


def test_the_spread_of_the_beam(batch, results):
    text = f"{HEADER},sigma_energy\np,200,Al,1,1 %\np,100,Al,1,1 %\np,200,Al,1,2\np,200,Al,1,"
    passage = traverse("p", [200, 100, 200, 200], Layer("Al", 1), sigma_energy=[2, 1, 2, 0])
    assert results(text, name="sigma_energy") == pytest.approx(passage.sigma_energy)
    # An earlier result of that name is not the spread of the beam.
    for first in (text, f"{HEADER}\np,200,Al,1"):
        again = results(batch(first).out, name="sigma_energy")
        assert again == results(first, name="sigma_energy")


def test_further_results_and_vacuum(batch):
    text = f"{HEADER},tilt\np,200,Al,3 mm,\np,200,vacuum,2 m,60 deg"
    rows = json.loads(batch(text, "--json", "--add", "all", "--no-exchange").out)
    for row, layer in zip(rows, [Layer("Al", "3 mm"), Layer("vacuum", "4 m")], strict=True):
        passage = traverse("p", 200, layer, model=Model(exchange=False))
        for name in ("loss", *FURTHER_RESULTS):
            assert row[name] == pytest.approx(getattr(passage, name)), name
    header = batch(text, "--add", "survival,time_of_flight").out.splitlines()[0]
    assert header.endswith("stop_depth (g/cm2),survival,time_of_flight (ns)")


def test_standard_input_and_output(run, batch, monkeypatch):
    text = f"{HEADER}\np,200,Al,1"
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode("utf-16"))))
    assert run("batch", "-", "--output", "-") == batch(text)


def test_a_list_has_units_for_all_values_or_none():
    def value(text):
        return float(text.replace("MeV/u", "").replace("GeV/u", "e3"))

    assert parse_grid("100,200MeV/u", value, value) == [100, 200]
    with pytest.raises(InputError, match="every value or to none"):
        parse_grid("1,2GeV/u", value, value)


def xlsx(*rows, header=HEADER, change=lambda sheet: None, edits=()):
    book = openpyxl.Workbook()
    for row in (header.split(","), *rows):
        book.active.append(row)
    change(book.active)
    saved, edited = io.BytesIO(), io.BytesIO()
    book.save(saved)
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(edited, "w") as new:
        for name in old.namelist():
            content = old.read(name).decode()
            for before, after in edits:
                content = content.replace(before, after)
            new.writestr(name, content)
    return edited.getvalue()


def test_merged_cells_count_for_all_their_rows(results):
    def merge(sheet):
        for cells in ("A1:A2", "A3:A5", "E3:E5"):
            sheet.merge_cells(cells)

    rows = [None, "MeV", None, "mm", "deg"], ["p", 200, "Al", 3, 60], [], [None, 200, "Al", 3]
    content = xlsx(*rows, ["p", 200, "Al", 3], header=f"{HEADER},tilt", change=merge)
    assert results(content) == [loss(thickness="6 mm")] * 2 + [loss()]


def test_the_unit_of_a_number_format(batch, results):
    def show(sheet):
        sheet["B2"].number_format = '0" MeV"'
        sheet["D2"].number_format = sheet["E2"].number_format = '0.0 "mm"'

    content = xlsx(["p", 200, "Al", 3.125, 7], header=f"{HEADER},note", change=show)
    assert results(content) == [loss(thickness="3.125 mm")]
    assert results(content, name="note") == ["7"]


@pytest.mark.parametrize(
    ("number_format", "unit"),
    [
        (r"0.0\ \m\m", "mm"),
        ('General" µm"', "µm"),
        ('#,##0.00\\ "mg/cm2";[Red]\\-#,##0.00\\ "mg/cm2"', "mg/cm2"),
        ("0°", "°"),
        ("0.0 [$um-409]", "um"),
        ('"d = "0.0', ""),
        ("0.00E+00", ""),
        (r'_(* #,##0.00_);_(* \(#,##0.00\);_(* "-"??_);_(@_)', ""),
        ('[<1]0.0"um";0"mm"', "mm or um"),
    ],
)
def test_number_formats(number_format, unit):
    assert displayed_unit(number_format) == (unit, 1)


def test_a_zero_saved_for_a_formula_is_refused(batch, results):
    zero = [(f"<f>1-1</f>{empty}", "<f>1-1</f><v>0</v>") for empty in ("<v />", "<v/>", "<v></v>")]
    row = ["p", 200, "Al", "=1-1"]
    assert "never calculated" in batch(xlsx(row, edits=zero)).err
    assert results(xlsx(row, edits=[*zero, ('fullCalcOnLoad="1"', "")])) == [0]


def test_text_in_a_workbook_follows_the_rules_of_csv(batch, results):
    assert "'1.200' is ambiguous" in batch(xlsx(["p", "200,5", "Al", "1.200"])).err
    content = xlsx(["p", "200,5", "Al", 1.125], ["p", 200.5, "Al", "1,125"])
    assert results(content, name="thickness") == [1.125, 1.125]


def test_a_hidden_sheet_is_never_chosen(batch, results):
    def hide(sheet, rows):
        sheet.sheet_state = "hidden"
        sheet.parent.active = shown = sheet.parent.create_sheet()
        for row in rows:
            shown.append(row)

    old, rows = ["p", 1, "Al", 1], [HEADER.split(","), ["p", "200 MeV", "Al", "3 mm"]]
    assert results(xlsx(old, change=lambda sheet: hide(sheet, rows))) == [loss()]
    assert "is hidden" in batch(xlsx(old, change=lambda sheet: hide(sheet, []))).err


def opendocument(*tables):
    spaces = " ".join(
        f'xmlns:{space}="urn:oasis:names:tc:opendocument:xmlns:{space}:1.0"'
        for space in ("office", "style", "table", "text")
    )
    style = '<style:style style:name="off"><style:table-properties table:display="false"/>'
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as archive:
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}>{style}</style:style>{''.join(tables)}"
            "</office:document-content>",
        )
    return saved.getvalue()


def test_a_total_energy_is_never_taken_per_nucleon(batch):
    assert "no column energy" in batch("ion,TKE,material,thickness\n12C,100,Al,1").err


def test_any_idle_column_with_a_unit_gets_a_note(batch):
    assert "'dE/E (%)' is kept" in batch(f"{HEADER},dE/E (%)\np,200,Al,1,0.1").err


def ods_table(style, *rows):
    header = ods_row(*map(ods_cell, [*HEADER.split(","), "tilt"]))
    return f'<table:table table:style-name="{style}">{header}{"".join(rows)}</table:table>'


def ods_row(*cells, repeats=1):
    padding = '<table:table-cell table:number-columns-repeated="16000"/>'
    start = f'<table:table-row table:number-rows-repeated="{repeats}">'
    return f"{start}{''.join(cells)}{padding}</table:table-row>"


def ods_cell(shown, value=None, rows=1):
    number = "" if value is None else f'office:value-type="float" office:value="{value}"'
    note = "<office:annotation><text:p>remark</text:p></office:annotation>"
    start = f'<table:table-cell {number} table:number-rows-spanned="{rows}">'
    return f"{start}{note}<text:p>{shown}</text:p></table:table-cell>"


def test_opendocument(batch, results, monkeypatch):
    cells = ods_cell("p"), ods_cell("200<text:s/>MeV"), ods_cell("Al"), ods_cell("3,1 mm", 3.125)
    content = opendocument(
        ods_table("off", ods_row(*cells)),
        ods_table(
            "on",
            ods_row(*cells, ods_cell("60°", 60, rows=2)),
            ods_row(*cells, "<table:covered-table-cell/>"),
            ods_row(repeats=1_000_000),
            ods_row(*cells, repeats=2),
        ),
    )
    assert results(content) == [loss(thickness="6.25 mm")] * 2 + [loss(thickness="3.125 mm")] * 2
    assert "damaged" in batch(opendocument("<table:table>")).err
    monkeypatch.setattr(ods, "MAX_CELLS", 30)
    assert "limit of 30 cells" in batch(content).err


@pytest.mark.parametrize(
    ("shown", "value", "thickness"),
    [
        ("1.5 mm", 1500, "1.5 mm"),  # as LibreOffice shows the format 0.0,"mm"
        ("1.500 um", 1500, "1.5 mm"),
        ("1,5E+03 um", 1500, "1.5 mm"),
        ("0 mm", 0.2, "0.2 mm"),
        ("1 1/2", 1.5, 1.5),
    ],
)
def test_number_formats_in_opendocument(results, shown, value, thickness):
    row = ods_row(*map(ods_cell, ("p", "200 MeV", "Al")), ods_cell(shown, value))
    assert results(opendocument(ods_table("on", row))) == [loss(thickness=thickness)]


@pytest.mark.parametrize("shown", ["#N/A", "#REF!", "#BEZUG!", "#Н/Д", "Err:502"])
def test_an_error_that_excel_stored_as_zero(batch, shown):
    cells = *map(ods_cell, ["p", "200", "Al"]), ods_cell(shown, 0)
    outcome = batch(opendocument(ods_table("on", ods_row(*cells))))
    assert (outcome.code, f"{shown!r} is not a number" in outcome.err) == (2, True)


def test_strict_ooxml(results):
    edits = [
        (f"schemas.openxmlformats.org/{part}/2006/", f"purl.oclc.org/ooxml/{part}/")
        for part in ("spreadsheetml", "officeDocument", "drawingml")
    ]
    strict = xlsx(["p", "200 MeV", "Al", "3 mm"], edits=edits)
    assert b"purl.oclc" in zipfile.ZipFile(io.BytesIO(strict)).read("xl/workbook.xml")
    assert results(strict) == [loss()]


def without(text, *names):
    rows = list(csv.reader(text.splitlines()))
    kept = [at for at, title in enumerate(rows[0]) if title.split(" (")[0] not in names]
    return "\n".join(",".join(row[at] for at in kept) for row in rows)


@pytest.mark.parametrize(
    ("titles", "cells", "spread"),
    [
        ("", "", 0),
        (",sigma_energy", ",2", 2),
        (",sigma_energy,sigma_loss", ",2,7", 2),
        (",sigma_energy (MeV/u),sigma_loss (MeV),loss,energy_out", ",2,7,1,300", 2),
        (",loss,Energy spread", ",1,0.5 %", 2),
        (",energy_out,sigma_energy", ",300,5", 0),
    ],
)
@pytest.mark.parametrize("deleted", ["", "sigma_loss", "energy_out", "sigma_energy stop_depth"])
def test_any_number_of_passes_gives_the_same(batch, results, titles, cells, spread, deleted):
    text = f"{HEADER}{titles}\n12C,400,water,10{cells}"
    expected = traverse("12C", 400, Layer("water", 10), sigma_energy=spread).sigma_energy
    for _ in range(4):
        assert results(text, name="sigma_energy") == [pytest.approx(expected)], text
        text = without(batch(text).out, *deleted.split())


def test_results_that_a_release_wrote_twice_over(results):
    once = "energy_in (MeV/u),energy_out (MeV/u),sigma_energy (MeV/u),loss (MeV),sigma_loss (MeV)"
    twice = f"input_{once.replace(',', ',input_')},{once}\n12C,400,water,10{',1' * 10}"
    assert results(f"{HEADER},{twice}", name="sigma_energy") == [pytest.approx(0.618, abs=1e-3)]


def test_notes_say_how_doubtful_columns_were_taken(batch):
    first = batch(f"{HEADER}\np,200,Al,1")
    assert "taken as g/cm2" in first.err
    assert "taken as an earlier result" in batch(first.out).err
    assert "own spread." in batch(f"{HEADER},sigma_energy,sigma_loss\np,200,Al,1,2,3").err
    assert batch(f"{HEADER},sigma_energy\np,200,Al,1 mm,2").err == ""


def test_spreads_of_every_kind_in_one_column(results):
    spreads = ["1 %", "0.1 % dp/p", "2 MeV/c", "0.001 Tm", "0.5"]
    text = f"{HEADER},sigma_energy" + "".join(f"\np,200,Al,1,{each}" for each in spreads)
    passage = traverse("p", 200, Layer("Al", 1), sigma_energy=spreads)
    assert results(text, name="sigma_energy") == pytest.approx(passage.sigma_energy)


def test_no_decimal_comma_survives(batch):
    text = "ion;energy;material;thickness;p (bar);Spread (%);rho (g/l)\n"
    out = batch(f"{text}p;200;Ar;1,5;1,250;0,5;\np;200;Ar;1;;0,25 %;1,75").out
    assert [row.split(",")[3:7] for row in out.splitlines()[1:]] == [
        ["1.5", "1.25", "0.5", ""],
        ["1", "", "0.25 %", "1.75"],
    ]


NUMBERS = some.integers(10, 9999).map(lambda hundredths: hundredths / 100)
ROWS = some.tuples(
    some.sampled_from(["p", "4He"]),
    NUMBERS.map(lambda number: round(100 + number, 2)),
    some.sampled_from(["Al", "liquid hydrogen"]),
    NUMBERS,
)


@settings(max_examples=15, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(some.lists(ROWS, min_size=1, max_size=4), some.permutations(range(4)))
def test_every_saved_form_of_a_table_gives_the_same_rows(results, rows, order):
    def text(separator, mark=".", end="\n", quote=""):
        lines = [HEADER.split(","), *rows]
        cells = ([f"{quote}{line[at]}{quote}".replace(".", mark) for at in order] for line in lines)
        return end.join(map(separator.join, cells))

    def ods_line(row):
        return ods_row(*(ods_cell(x, x if isinstance(x, float) else None) for x in row))

    forms = [
        text(";", ",", "\r\n").encode("utf-8-sig"),
        text("\t", ",").encode("utf-16"),
        text(",", ",", quote='"'),
        "Run 7\n\n" + text("   ", end="\n\n"),
        xlsx(*map(list, rows)),
        opendocument(ods_table("on", *map(ods_line, rows))),
    ]
    expected = [loss(material, x, energy) for _, energy, material, x in rows]
    clean = results(text(","))
    assert all(a == b for a, b, row in zip(clean, expected, rows, strict=True) if row[0] == "p")
    assert [results(form) for form in forms] == [clean] * len(forms)
