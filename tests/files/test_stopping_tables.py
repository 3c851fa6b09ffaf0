"""Users' own stopping tables, in the layouts of their programs but with made-up numbers."""

import json
import pickle

import numpy as np
import pytest
from openpyxl import Workbook

import straggle as st

MEV = np.geomspace(0.01, 100, 41)
PER_U = MEV / st.Ion("p").mass


@pytest.fixture(scope="module")
def parts():
    """Protons in aluminium, a tenth above our own values, in MeV cm²/g."""
    with pytest.warns(st.ValidityWarning):
        return {
            x: 1.1 * st.stopping_power("p", PER_U, "Al", part=x) for x in ("electronic", "nuclear")
        }


def rows(*columns, separator=" ", end="\n"):
    return "".join(
        separator.join(f"{x:.4E}" for x in row) + end for row in zip(*columns, strict=True)
    )


def sr_module(e, n, target="Al"):
    header = (
        f"Ion = Hydrogen    , Mass = 1.008\r\nTgt = {target} (Solid), Density = 2.5 g/cm3\r\n"
        "Stopping Units = MeV/mm       \r\nEnergy(keV)  S(Elec)    S(Nuc)\r\n"
    )
    return header + rows(1000 * MEV, e / 4, n / 4, end=" \r\n")


def pstar(titles, *columns, material="ALUMINUM", separator=" "):
    header = f"PSTAR: Stopping Powers and Range Tables for Protons\n\n{material}   \n\n"
    header += separator.join(["Kinetic", *titles]) + "\nEnergy Stp. Pow.\nMeV MeV cm2/g\n\n"
    return header + rows(MEV, *columns, separator=separator, end=f"{separator}\n")


def lise(e, n):
    titles = "Energy (MeV/u)1\t2 - ATIMA 1.2  LS-theory (recommended)\tEnergy (MeV/u)2\t"
    titles += "4 - electrical component of [1]\tEnergy (MeV/u)3\t5 - nuclear component of [1]\t\n"
    return titles + rows(PER_U, 2.699e-4 * (e + n), PER_U, 2.699e-4 * e, PER_U, n, separator="\t")


def bare_srim(e, n):
    return "# Ion dE/dx\n" + "".join(
        f"{1000 * x:.3f} keV {a:.4E} {b:.4E} 1 um 1 A 1 A\n"
        for x, a, b in zip(MEV, e, n, strict=True)
    )


P_AL = {"ion": "p", "material": "Al"}
PLAIN = P_AL | {"units": ("MeV", "MeV cm2/g")}
LISE = P_AL | {"units": (None, "MeV/um")}
# The text, the arguments, and the parts that the file gives.
FILES = {
    "module": (sr_module, {}, "electronic nuclear"),
    "pstar": (lambda e, n: pstar(["Total"], e + n), {}, "total"),
    "pstar, all": (
        lambda e, n: pstar(
            ["Electron.", "Nuclear", "Total", "CSDA"], e, n, e + n, MEV, separator="|"
        ),
        {},
        "electronic nuclear",
    ),
    "lise, total": (lise, LISE | {"columns": (0, 1)}, "total"),
    "lise, electronic": (lise, LISE | {"columns": (2, 3)}, "electronic"),
    "bare rows": (bare_srim, P_AL | {"units": (None, "keV/(mg/cm2)")}, "electronic nuclear"),
    "plain": (lambda e, n: rows(MEV, e), PLAIN, "electronic"),
    "falling": (lambda e, n: rows(MEV[::-1], e[::-1]) + "0 0\n", PLAIN, "electronic"),
    "commas": (lambda e, n: rows(MEV, e, separator=";").replace(".", ","), PLAIN, "electronic"),
    "named total": (
        lambda e, n: rows(n, e + n, MEV),
        PLAIN | {"columns": {"energy": 2, "total": 1}},
        "total",
    ),
    "titles": (
        lambda e, n: (
            "S (keV/µm),E [keV],by\n" + rows(0.2699 * e, 1000 * MEV, separator=",", end=",me\n")
        ),
        P_AL,
        "electronic",
    ),
}


@pytest.fixture
def read(tmp_path):
    def read_text(text, **arguments):
        (tmp_path / "table.txt").write_bytes(text.encode())
        return st.read_stopping(tmp_path / "table.txt", **arguments)

    return read_text


@pytest.mark.parametrize("name", FILES)
def test_the_rows_come_back_and_nuclear_stopping_counts_once(read, parts, name):
    text, arguments, given = FILES[name]
    material = read(text(*parts.values()), **arguments)
    with pytest.warns(st.ValidityWarning, match="starts at"):
        st.csda_range("p", 0.02, material)
    expected = parts | {"total": sum(parts.values())}
    if given == "electronic":
        expected["nuclear"], given = parts["nuclear"] / 1.1, "electronic nuclear"
    for part in given.split():
        found = st.stopping_power("p", PER_U, material, part=part)
        assert found == pytest.approx(expected[part], rel=1e-3)


def test_the_short_form_of_the_sr_module(read, parts, tmp_path):
    assert read(sr_module(*parts.values())) == st.read_srim(tmp_path / "table.txt")
    compound = sr_module(*parts.values(), target=" Al +  O")
    with pytest.raises(st.InputError, match="only that it has Al, O"):
        read(compound)
    with pytest.raises(st.InputError, match="but water has H, O"):
        read(compound, material="water")
    listed, own = (read(compound, material=st.Material("Al2O3", density=x)) for x in (None, 3.0))
    assert (listed.density, own.density, listed.table) == (2.5, 3.0, own.table)


@pytest.mark.parametrize(
    ("name", "ours"),
    [
        ("WATER, LIQUID", "water"),
        ("POLYMETHYL METHACRALATE (LUCITE, PERSPEX)", "PMMA"),
        ("GRAPHITE (density 1.7 g/cm3)", "graphite"),
    ],
)
def test_nists_names(read, parts, name, ours):
    material = read(pstar(["Total"], parts["electronic"], material=name))
    assert material.components == st.Material(ours).components


@pytest.mark.parametrize(
    ("name", "changes", "cause"),
    [
        ("plain", {"ion": None, "material": None}, "does not say its ion and material"),
        ("plain", {"units": None}, "unit of its energy"),
        ("plain", {"units": "MeV"}, "units must be two"),
        ("plain", {"units": ("MeV", "mm")}, "is a length"),
        ("plain", {"columns": (1, 2)}, "from 0 to 1"),
        ("bare rows", {"units": None}, "unit of its stopping"),
        ("lise, total", {"columns": None}, "which of the 6 columns.*1: 2 - ATIMA"),
        ("lise, total", {"columns": (4, 5)}, "nuclear component"),
        ("lise, total", {"columns": (1, 2)}, "count from 0"),
        ("pstar", {"ion": "alpha"}, "its ion is 1H"),
        ("pstar", {"units": ("keV", None)}, "is in MeV, not keV"),
    ],
)
def test_nothing_is_guessed(read, parts, name, changes, cause):
    text, arguments, _ = FILES[name]
    with pytest.raises(st.InputError, match=f"table.txt: .*{cause}"):
        read(text(*parts.values()), **arguments | changes)


@pytest.mark.parametrize("bad", ["200 NaN", "n/a 5.0", "200", "200 -1", "50 5"])
def test_a_bad_last_row_is_not_lost(read, parts, bad):
    with pytest.raises(st.InputError, match="line 42"):
        read(rows(MEV, parts["electronic"]) + bad, **PLAIN)


def test_a_factor_of_two_and_uneven_rows_get_a_warning(read, parts):
    with pytest.warns(st.ValidityWarning, match=r"factor of 2(\.\d+)? below.*units"):
        read(rows(MEV, parts["electronic"] / 2.2), **PLAIN)
    jagged = st.Material("Al").with_stopping("p", [1, 5, 5.01, 50], [175, 57, 54, 9.6])
    with pytest.warns(st.ValidityWarning, match="so uneven"):
        st.stopping_power("p", 10, jagged)


def test_with_stopping_and_the_largest_table():
    energies = np.linspace(1, 200, 100_000)
    material = st.Material("Al").with_stopping("p", energies, 170 * energies**-0.72)
    assert pickle.loads(pickle.dumps(material)) == material != st.Material("Al")
    # The range of a power law is known.
    expected = st.Ion("d").mass * (150**1.72 - 20**1.72) / 1.72 / 170
    assert st.thickness_for("d", 150, 20, material) == pytest.approx(expected, rel=1e-3)
    for arguments, cause in [
        (([1, 2], [1]), "one length"),
        (([1, 1], [1, 2]), "must rise"),
        ((np.arange(1, 100_002), np.ones(100_001)), "limit of 100,000"),
    ]:
        with pytest.raises(st.InputError, match=cause):
            st.Material("Al").with_stopping("p", *arguments)


def test_in_the_command_and_in_a_setup_file(run, read, parts, tmp_path):
    material = read(lise(*parts.values()), **LISE, columns=(2, 3))
    expected = st.traverse("p", 20, st.Layer(material, "1 mm")).loss
    layer = f"{tmp_path / 'table.txt'}:1mm:ion=p:material=Al:units=,MeV/um:columns=3,4"
    (tmp_path / "setup.toml").write_text(
        'format = 1\nbeam = { ion = "p", energy = 20 }\n'
        'layers = [{ material = "mine", thickness = "1 mm" }]\n'
        '[materials.mine]\nstopping = "table.txt"\nion = "p"\nmaterial = "Al"\n'
        'units = ["MeV/u", "MeV/um"]\ncolumns = [3, 4]'
    )
    for arguments in ("p", 20, layer), (tmp_path / "setup.toml",):
        assert json.loads(run("loss", *arguments, "--json").out)["loss"] == expected


def written(tmp_path, text):
    (path := tmp_path / "table.txt").write_text(text, "utf-8")
    return path


# A title with a place for a unit, and what that unit is then divided by.
ENERGY_TITLES = {
    "E/A ({})": "/A",
    "E/u [{}]": "/u",
    "Energy per amu ({})": "/u",
    "Energy per nucleon [{}]": "/A",
    "Energy [{}/nucl]": "/A",
    "Ekin ({}/nucleon)": "/A",
    "Total energy ({})": "",
    "Energy in {}": "",
    "E/{}": "",
    "energy_{}_u": "/u",
}


@pytest.mark.parametrize(
    ("title", "unit"),
    [("E/A", "MeV/A")]
    + [
        (form.format(unit), unit + per)
        for form, per in ENERGY_TITLES.items()
        for unit in ("keV", "MeV", "GeV")
    ],
)
def test_a_title_of_energies_means_what_it_does_in_a_batch(tmp_path, run, title, unit):
    energy = np.geomspace(10, 100, 9)
    typed, stopping = st.from_energy("d", energy, unit), 1.1 * st.stopping_power("d", energy, "Al")
    text = f"{title},Total (MeV cm2/g)\n" + rows(typed, stopping, separator=",")
    table = st.read_stopping(written(tmp_path, text), "d", "Al")
    assert st.stopping_power("d", energy[4], table) == pytest.approx(stopping[4], rel=3e-4)
    batch = written(tmp_path, f"ion,{title},material,thickness\nd,{typed[4]},Al,1 nm\n")
    (row,) = json.loads(run("batch", batch, "--json").out)
    assert row["energy_out"] == pytest.approx(energy[4], rel=1e-5)


@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize("title", ["Se+Sn", "S_n + S_e", "Electronic + nuclear", "elec and nuc"])
def test_a_sum_of_the_parts_is_the_total(tmp_path, parts, title):
    total = sum(parts.values())
    text = f"E (MeV),{title} (MeV cm2/g)\n" + rows(MEV, total, separator=",")
    table = st.read_stopping(written(tmp_path, text), "p", "Al")
    assert st.stopping_power("p", PER_U, table) == pytest.approx(total, rel=1e-3)


@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("* made in 2020\n* E (MeV) Total (MeV/cm)\n", "{} {}"),
        ("// 1 2\n// E (MeV) Total (MeV/cm)\n", "{} {}"),
        ("% 1 2\n% E (MeV) Total (MeV/cm)\n", "{} {}"),
        ("Coefficients:\n0.1 2.9 0.3\nE (MeV) Total (MeV/cm)\n", "{} {}"),
        ("E (MeV)\tTotal (MeV/cm)\n", "{}\t\t{}"),
    ],
)
def test_headers_remarks_and_aligning_tabs(tmp_path, parts, header, row):
    total = sum(parts.values())
    lines = [row.format(*pair) for pair in zip(MEV, 2.699 * total, strict=True)]
    lines[20] += "\tMinimum ionization"
    table = st.read_stopping(written(tmp_path, header + "\n".join(lines)), "p", "Al")
    assert st.stopping_power("p", PER_U, table) == pytest.approx(total, rel=1e-3)


@pytest.mark.usefixtures("quiet")
def test_the_carbon_of_nist(tmp_path, parts):
    name = "CARBON (amorphous, density 2.0 g/cm3)"
    text = pstar(["Total"], sum(parts.values()), material=name)
    table = st.read_stopping(written(tmp_path, text))
    assert (table.density, [part.z for part in table.components]) == (2.0, [6])


def test_a_total_holds_the_radiation(tmp_path):
    gev = np.geomspace(1, 1e5, 21)
    energy = st.to_energy("mu-", gev[:17], "GeV")
    ours = st.stopping_power("mu-", energy, "Fe")
    header = "E (GeV) Total (MeV/(g/cm2))\n"
    table = st.read_stopping(written(tmp_path, header + rows(gev[:17], 1.01 * ours)), "mu-", "Fe")
    assert st.stopping_power("mu-", energy, table) == pytest.approx(1.01 * ours, rel=1e-3)
    with pytest.warns(st.ValidityWarning) as caught:
        st.read_stopping(written(tmp_path, header + rows(gev[:17], 0.9 * ours)), "mu-", "Fe")
    assert "is cut short" in str(caught[0].message)
    with pytest.raises(st.InputError, match="radiation leaves too little"):
        st.read_stopping(written(tmp_path, header + rows(gev[:17], 1e-6 * ours)), "mu-", "Fe")


@pytest.mark.usefixtures("quiet")
def test_a_gas_with_its_own_table_takes_a_pressure(tmp_path, run):
    gas = st.Material("Ar", pressure="50 mbar")
    per_cm = st.stopping_power("p", PER_U, gas) * gas.density
    path = written(tmp_path, "E (MeV) Total (MeV/cm)\n" + rows(MEV, per_cm))
    own, ours = (
        json.loads(run("loss", "p", "5MeV", f"{layer}:pressure=50mbar", "--json").out)["loss"]
        for layer in (f"{path}:1m:ion=p:material=Ar", "Ar:1m")
    )
    assert own == pytest.approx(ours, rel=1e-3)


@pytest.mark.usefixtures("quiet")
def test_a_table_in_a_workbook(tmp_path, parts):
    book, total = Workbook(), sum(parts.values())
    for row in ["Run 12"], [], ["E (MeV)", "Total (MeV cm2/g)"], *zip(MEV, total, strict=True):
        book.active.append(row)
    book.save(path := tmp_path / "table.xlsx")
    table = st.read_stopping(path, "p", "Al")
    assert st.stopping_power("p", PER_U, table) == pytest.approx(total, rel=1e-3)
    book.create_sheet().append([1, 2])
    book.save(path)
    with pytest.raises(st.InputError, match="2 filled sheets"):
        st.read_stopping(path, "p", "Al")


@pytest.mark.parametrize("line", [0, 5, 40])
def test_a_row_that_starts_with_a_spreadsheet_error_is_no_comment(tmp_path, parts, line):
    lines = rows(MEV, sum(parts.values()), separator=",").splitlines()
    lines[line] = "#DIV/0!," + lines[line].split(",")[1]
    path = written(tmp_path, "E (MeV),Total in Sn (MeV cm2/g)\n" + "\n".join(lines))
    with pytest.raises(st.InputError, match=f"line {line + 2}: '#DIV/0!'"):
        st.read_stopping(path, "p", "Sn")
