"""What laboratories type for a material."""

import pickle
import warnings
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as some
from scipy import constants

from straggle import InputError, Layer, Material, ValidityWarning
from straggle.files.spelling import parse_layer, parse_material
from straggle.matter.material import as_material, is_vacuum
from straggle.matter.names.catalogue import entries, geant4_materials, spelling
from straggle.matter.shipped import shipped_table
from straggle.report.understood import composition_text

PLAUSIBLE = "TiD2 TiH1.9 LaB6 MoSi2 U3O8 YBa2Cu3O7 InSb Al0.3Ga0.7As NaN3 B2H6 LiAlH4 C3N4"
IMPLAUSIBLE = "80Ni20Cr 42CrMo4 WC6Co S45C PH13 CuSi3Mn1 InGaAs CNC BF33 D2K Ni3"


def values(material):
    return material.components, material.density, material.mean_excitation


@pytest.mark.parametrize(
    ("texts", "meant"),
    [
        ("PP pp", "polypropylene"),
        ("PS", "polystyrene"),
        ("PC", "polycarbonate"),
        ("PI", "polyimide"),
        ("BC408 BC-408 bc400 NE102A", "plastic scintillator"),
        ("CsI(Tl) CsI:Tl CsI(Na) CsITl CsI-Tl CsI(pure)", "CsI"),
        ("NAI(TL)", "NaI"),
        ("LiF:Mg,Ti", "LiF"),
        ("Si(Li) SiLi natSi", "Si"),
        ("SST", "stainless steel"),
        ("OFC Cu-OF CuOF", "Cu"),
        ("(CH2)n (C2H4)n", "CH2"),
        ("(CD)n", "C8D8"),
        ("heptane", "n-heptane"),
        ("LYSO(Ce) LYSO:Ce", "LYSO"),
        ("He3 he3 3he helium-3 HE3", "3He"),
        ("Li6", "6Li"),
        ("Pb208 PB208 lead-208", "208Pb"),
        ("C12", "12C"),
        ("Li6F", "6LiF"),
        ("U235O2", "235UO2"),
        ("CdZnTe", "CZT"),
        ("[18O]H2O [18O]-H2O", "H2[18O]"),
        ("[100Mo]MoO3", "[100Mo]O3"),
        ("[68Zn]Zn(NO3)2", "[68Zn](NO3)2"),
        ("[13C]H3COOH", "([13C]CH4O2)"),
        ("[2H]HO", "HDO"),
        ("natGd2O3 nat-Gd2O3", "Gd2O3"),
        ("316SS", "SS316"),
        ("polyester", "mylar"),
        ("P5 P-5", "95%Ar+5%CH4"),
    ],
)
def test_lab_names(texts, meant):
    for text in texts.split():
        components, *numbers = values(Material(text))
        expected, *expected_numbers = values(Material(meant))
        assert numbers == pytest.approx(expected_numbers), text
        assert [*sum(components, ())] == pytest.approx([*sum(expected, ())]), text


@pytest.mark.parametrize(
    ("text", "density", "z_over_a"),
    [("SS316", 8.0, 0.4664), ("standard rock", 2.65, 0.5), ("SiC", 3.21, 0.4988)],
)
def test_added_materials(text, density, z_over_a):
    material = Material(text)
    assert (material.density, material.z_over_a) == pytest.approx((density, z_over_a), rel=2e-3)


def test_alloys_are_by_mass():
    def share(text, z):
        return sum(part.mass_fraction for part in Material(text).components if part.z == z)

    found = [share("brass", 82), share("bronze", 50), share("stainless steel", 24)]
    assert found == pytest.approx([0.03, 0.08, 0.18])
    assert share("p-terphenyl", 1) == pytest.approx(14 * 1.008 / 230.31, rel=1e-3)


def test_odd_values_of_nist_are_announced():
    for text, note in ("CdTe", "6 % above"), ("terphenyl", "p-terphenyl"):
        with pytest.warns(ValidityWarning, match=note):
            Material(text)
    assert Material("CdTe", density=5.85).density == 5.85


def test_a_listed_formula_in_capitals_is_never_another_material():
    for entry in entries():
        for formula in entry.formulas:
            with suppress(InputError), warnings.catch_warnings(action="ignore"):
                found = Material(formula.upper()).name
                assert found == entry.substance.name or formula == "Co", formula
    with pytest.raises(InputError, match="Did you mean 'Cu'"):
        Material("CU")


def test_no_spelling_names_two_materials():
    owners = {}
    for entry in entries():
        for name in (entry.substance.name, *entry.other_names):
            assert owners.setdefault(spelling(name), entry) is entry, name
    assert len(geant4_materials()) == len(shipped_table("geant4_materials"))


def test_geant4_has_its_own_values():
    assert (Material("G4_WATER").mean_excitation, Material("water").mean_excitation) == (78, 75)
    assert Material("g4_graphite").density == 2.21
    assert Material("G4_AIR").is_gas
    assert not Material("G4_lAr").is_gas
    for substance in geant4_materials().values():
        assert Material(substance.name).density == substance.density


@pytest.mark.parametrize(
    ("text", "other"),
    [
        ("H20", "'H2O'"),
        ("N20", "'N2O'"),
        ("Al203", "'Al2O3'"),
        ("ArCO2", "gas mixture"),
        ("NeCO2N2", "gas mixture"),
        ("Ar70CO230", "gas mixture"),
        ("SIC", "'SiC'"),
        ("NIO", "'NiO'"),
        ("TIB2", "'TiB2'"),
        ("BC505", "trade name"),
        ("SS430", "trade name"),
        ("P15", "trade name"),
        ("ITO", "abbreviation"),
        ("YBCO", "abbreviation"),
        ("AlMg3", "alloy"),
        ("Pb208S", r"'\[208Pb\]S'"),
        ("PCB", "circuit board"),
        ("DSSD", "abbreviation"),
        ("DU", "depleted"),
        ("LaBr", "'LaBr3'"),
        ("P50", "argon"),
    ],
)
def test_refused_with_both_readings(text, other):
    with pytest.raises(InputError, match=rf"{other}.*formula as typed.*'\({text}\)'"):
        Material(text)
    assert Material(f"({text})").density is None


@pytest.mark.parametrize(
    "text",
    [
        "HCN",
        "KOH",
        "HCOOH",
        "COS",
        "HDO",
        "HTO",
        "CS2",
        "ND3",
        "CD2",
        "CHF3",
        "XeF2",
        "C60",
        "S8",
        "O3",
        "YB66",
        "UBe13",
        "B10H14",
        "C100H202",
        "Li7La3Zr2O12",
        "CuAl2",
        "Nb3Sn",
        "BN",
        "WC",
        "UF6",
        "CH3C(O)CH3",
        "Ca(OH)2",
        "C6H4IN",
        *PLAUSIBLE.split(),
    ],
)
def test_formulas_stay_formulas(text):
    assert values(Material(text)) == values(Material(f"({text})"))


@pytest.mark.parametrize(
    ("text", "kept", "other"),
    [
        ("CD", "Cd", "deuterated polystyrene"),
        ("W90Cu10", "(W90Cu10)", "by mass"),
        ("Ta10W", "(Ta10W)", r"Ta\+10wt%W"),
        ("NbTi", "(NbTi)", "alloy"),
        ("HDC", "(HDC)", "high-density carbon"),
        ("T2K", "(T2K)", "'T2K gas'"),
        ("P43", "[43P]", "isotope 43P.*Gd2O2S"),
        ("copper 101", "[101Cu]", "isotope 101Cu"),
        ("Ni80", "[80Ni]", "isotope 80Ni"),
        ("80Ni", "[80Ni]", "isotope 80Ni"),
        ("U225O2", "[225U]O2", "isotope 225U"),
        ("Ti6Al4V", "(Ti6Al4V)", "'Ti-6Al-4V'"),
        ("CuCrZr", "(CuCrZr)", "alloy"),
        *[(text, f"({text})", "to confirm") for text in IMPLAUSIBLE.split()],
    ],
)
def test_a_doubt_is_announced_every_time(text, kept, other):
    makers = Material, as_material, as_material, lambda text: Layer(text, 1).material
    for make in makers:
        with pytest.warns(ValidityWarning, match=other):
            material = make(text)
        assert values(material) == values(Material(kept))
    assert as_material(pickle.loads(pickle.dumps(material))) == material
    with pytest.warns(ValidityWarning, match=other):
        Material.mixture({text: 1, "Al": 1}, by="mass")


@pytest.mark.parametrize(
    ("text", "offered"),
    [
        ("steel", "'carbon steel' or 'stainless steel'"),
        ("vacum", "'vacuum'"),
        ("leed", "'lead'"),
        ("C02", "'CO2'"),
        ("Al foil", "'Al'"),
        ("aluminized mylar", "'mylar'"),
        ("G4_WATR", "'G4_WATER'"),
        *[
            (text, None)
            for text in ("wood", "foam", "sand", "PEI", "EJ-276", "epoxy", "HOPG", "SiNx")
        ],
    ],
)
def test_only_plausible_names_are_suggested(text, offered):
    with pytest.raises(InputError, match="Unknown material") as caught:
        Material(text)
    assert (f"mean {offered}?" in str(caught.value)) if offered else "mean" not in str(caught.value)


@pytest.mark.parametrize(
    "text",
    [
        "70%Ar+30%CO2",
        "Ar+30%CO2",
        "Ar 70%, CO2 30%",
        "Ar 70% CO2 30%",
        "70 % Ar 30 % CO2",
        "Ar(70%)+CO2(30%)",
        "70 vol% argon + 30 vol% carbon dioxide",
        "Ar/CO2 70/30",
        "Ar-CO2 (7-3)",
        "ArCO2 70/30",
        "Ar:CO2 70:30",
    ],
)
def test_gas_mixtures_in_text(text):
    expected = Material.mixture({"Ar": 70, "CO2": 30}, by="volume", pressure="50 mbar")
    for gas in (Material(text, pressure="50 mbar"), parse_material(f"{text}:pressure=50mbar")):
        assert gas.name == expected.name
        assert (gas.density, gas.z_over_a) == pytest.approx((expected.density, expected.z_over_a))
    assert parse_layer(f"{text}:2cm").layer.thickness == pytest.approx(2 * Material(text).density)


@pytest.mark.parametrize(("by", "word"), [("mass", "wt"), ("atoms", "at"), ("volume", "vol")])
def test_solid_mixtures_in_text(by, word):
    expected = Material.mixture({"Pb": 75, "Sb": 25}, by=by)
    assert Material(f"Pb+25{word}%Sb") == Material(expected.name) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Pb+4%Sb", "wt%, at% or vol%"),
        ("90%Ar+20%CH4", "add up to 110 %"),
        ("Ar+100%CH4", "nothing for Ar"),
        ("Ar90%+CH410%", "share of 'Ar90%'"),
        ("92,5%Ar+7,5%CH4", "decimal points"),
        ("50wt%Pb+50at%Sb", "by atoms and by mass"),
        ("Ar/CO2 70/20/10", "3 amounts for 2 parts"),
        ("Ar/CO2", "write its shares"),
        ("50%vacuum+50%Ar", "Vacuum cannot"),
    ],
)
def test_bad_mixtures_in_text(text, cause):
    with pytest.raises(InputError, match=cause):
        Material(text)


@pytest.mark.parametrize(
    ("text", "grams"),
    [
        ("ammonia", 17.031),
        ("G4_AMMONIA", 17.031),
        ("butane", 58.124),
        ("propane TE gas", 43.19),
        ("Cl", 70.9),
        ("ND3", 20.049),
        ("50%He+50%NH3", (4.003 + 17.031) / 2),
        ("50%He+50%butane", (4.003 + 58.124) / 2),
    ],
)
def test_thin_gases_are_ideal(text, grams):
    ideal = 2000 * grams / (constants.R * 293.15) / 1e6
    assert Material(text, pressure="20 mbar").density == pytest.approx(ideal, rel=1e-3)


def test_a_real_gas_joins_its_listed_density():
    listed = Material("butane").density
    assert Material("butane", pressure="1 atm").density == listed
    assert Material("butane", pressure="0.9999 atm").density == pytest.approx(listed, rel=2e-4)


def test_vacuum():
    vacuum = Material("Vacuum")
    assert (vacuum.components, vacuum.density, vacuum.z_over_a) == ((), 0, 0)
    assert is_vacuum(vacuum)
    assert not is_vacuum(Material("G4_Galactic"))
    with pytest.raises(InputError, match="name the gas"):
        Material("vacuum", pressure="1e-6 mbar")


def test_composition_text():
    assert composition_text(Material("CD2")) == "C 74.9%, 2H 25.1% by mass"
    assert composition_text(Material("SS316")).endswith("Mo 2.5%, others 3.16% by mass")


def test_colons_in_a_layer():
    assert parse_layer("CsI:Tl:1cm:tilt=0.1").layer == Layer("CsI", "1 cm", tilt=0.1)
    with pytest.raises(InputError, match="write tilt=45deg"):
        parse_layer("Al:3mm:45deg")
    with pytest.raises(InputError, match="write pressure=2bar"):
        parse_material("Ar:2bar")


PIECES = [
    "Ar",
    "CO2",
    "Pb",
    "He",
    "3",
    "70",
    "0",
    "%",
    "wt",
    "+",
    "/",
    "-",
    ":",
    "(",
    ")",
    "Tl",
    "nat",
    "G4_",
    "U235",
    ",",
    ".",
    "vacuum",
]


@given(some.lists(some.sampled_from([*PIECES, " ", " by mass"]), max_size=9).map("".join))
def test_any_jargon_gives_a_material_or_an_input_error(text):
    with warnings.catch_warnings(action="ignore", category=ValidityWarning):
        try:
            material = parse_material(text)
        except InputError:
            return
    assert is_vacuum(material) or 0.1 < material.z_over_a < 1
