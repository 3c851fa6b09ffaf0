import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import constants

from straggle.errors import InputError, collected_notes
from straggle.matter.listing import listed_materials
from straggle.matter.material import Material, as_material
from straggle.matter.names.catalogue import entries
from straggle.matter.names.formula import parse_formula
from straggle.matter.nuclides import SYMBOLS
from straggle.matter.shells import atomic_shells, element_mean_excitation
from straggle.matter.substance import composition, compound_mean_excitation


def fractions(material):
    return [part.mass_fraction for part in material.components]


@pytest.mark.parametrize(
    ("texts", "density", "mean_excitation", "z_over_a"),
    [
        (["Al", "aluminium", "Aluminum", " AL ", "al"], 2.6989, 166, 0.48181),
        (["water", "H2O", "H₂O", "HOH", "h2o", "Water, liquid"], 1, 75, 0.55509),
        (["air", "dry_air"], 1.20479e-3, 85.7, 0.49919),
        (["kapton", "POLYIMIDE"], 1.42, 79.6, 0.51264),
        (["plastic scintillator", "plastic-scintillator"], 1.032, 64.7, 0.54141),
        (["C", "carbon", "amorphous carbon"], 2, 81, 0.49954),
        (["graphite"], 1.7, 78, 0.49954),
        (["liquid hydrogen", "LH2"], 0.0708, 21.8, 0.99216),
        (["Pu"], 19.84, 921, 0.39322),
    ],
)
def test_published_values(texts, density, mean_excitation, z_over_a):
    (material,) = {Material(text) for text in texts}
    assert (material.density, material.mean_excitation) == (density, mean_excitation)
    assert material.z_over_a == pytest.approx(z_over_a, rel=2e-4)


@pytest.mark.usefixtures("quiet")
def test_every_listed_name_selects_its_own_material():
    listed = listed_materials()
    assert len(listed) > 279
    for material, names in listed.items():
        assert {Material(name) for name in (material.name, *names)} == {material}
        assert math.fsum(fractions(material)) == pytest.approx(1, abs=1e-14)
        assert material.is_gas == (material.density < 0.01)


def test_formulas_agree_with_nist_compositions():
    checked = 0
    for entry in entries():
        for text in entry.formulas:
            _, _, expected = zip(*composition(parse_formula(text)), strict=True)
            assert fractions(entry.substance) == pytest.approx(expected, abs=1e-4), text
            checked += 1
    assert checked > 150


@pytest.mark.parametrize(
    ("formula", "listed"),
    [
        ("C3H6", "polypropylene"),
        ("C2H2Cl2", "saran"),
        ("C2H2F2", "PVDF"),
        ("Ba2F4", "BaF2"),
        ("Cs2I2", "CsI"),
    ],
)
def test_bragg_rule_remakes_the_values_that_nist_got_from_it(formula, listed):
    material = Material(formula)
    assert material.density is None
    assert material.mean_excitation == pytest.approx(Material(listed).mean_excitation, rel=1e-3)


def test_bragg_rule_is_near_all_of_nist_compounds():
    compounds = [entry.substance for entry in entries()[98:278]]
    errors = [
        compound_mean_excitation(listed.components, listed.is_gas) / listed.mean_excitation - 1
        for listed in compounds
    ]
    assert math.hypot(*errors) / math.sqrt(len(errors)) < 0.016


def test_bragg_rule_knows_the_phase():
    gas, liquid = Material("C2H6O", pressure="1 bar"), Material("C2H6O", density=0.79)
    assert (gas.is_gas, liquid.is_gas) == (True, False)
    assert gas.mean_excitation == pytest.approx((70**12 * 19.2**6 * 97**8) ** (1 / 26))
    assert liquid.mean_excitation == pytest.approx((81**12 * 19.2**6 * 106**8) ** (1 / 26))


def test_isomers_are_not_guessed():
    for formula in ("C2H6O", "C4H10", "C2H4", "CH2"):
        assert Material(formula).density is None
    assert Material("C4H10").is_gas


def test_case_tells_materials_apart():
    assert [Material(text).name for text in ("CO", "Co")] == ["carbon monoxide", "cobalt"]
    assert [part.z for part in Material("TiN").components] == [7, 22]
    assert Material("TIN") == Material("Sn")
    assert [part.z for part in Material("(PB)").components] == [5, 15]


def test_formula_syntax():
    assert fractions(Material("Ca3(P(O)4)2")) == pytest.approx(fractions(Material("Ca3P2O8")))
    assert fractions(Material("Si0.7Ge0.3")) == pytest.approx(fractions(Material("Si7Ge3")))
    assert len({Material(text).components for text in ("6LiF", "⁶LiF", "F[6Li]", "Li[6]F")}) == 1
    assert Material("CD2").z_over_a == pytest.approx(8 / (12.011 + 2 * 2.0141), rel=1e-5)


def test_isotopes_keep_the_number_density():
    for enriched, natural in [("208Pb", "Pb"), ("He-3", "He"), ("6LiF", "LiF"), ("H2[18O]", "H2O")]:
        a, b = Material(enriched), Material(natural)
        assert a.z_over_a != pytest.approx(b.z_over_a, rel=1e-3)
        assert a.density * a.z_over_a == pytest.approx(b.density * b.z_over_a, rel=1e-4)
        assert (a.mean_excitation, a.is_gas) == (b.mean_excitation, b.is_gas)


@pytest.mark.parametrize(("text", "grams"), [("Ar", 39.95), ("N", 28.014), ("C2F6", 138.01)])
def test_gas_law(text, grams):
    gas = Material(text, pressure="50 mbar", temperature="0 degC")
    assert gas.density == pytest.approx(5000 * grams / (constants.R * 273.15) / 1e6, rel=1e-3)
    assert Material("Ar", pressure="1 atm") == Material("Ar")


def test_options_replace_listed_values():
    water = Material("water", density="998 kg/m3", mean_excitation=78)
    assert (water.density, water.mean_excitation) == (pytest.approx(0.998), 78)
    assert not Material("N2", density=0.807).is_gas
    assert not Material("polystyrene", density=0.02).is_gas


def test_three_ways_to_mix_agree():
    amounts = {"Ar": 0.9, "CH4": 0.1}
    by_mass = {"Ar": 0.9 * 39.95, "CH4": 0.1 * 16.043}
    for parts, by in [(amounts, "volume"), (amounts, "atoms"), (by_mass, "mass")]:
        gas = Material.mixture(parts, by=by, pressure="2 atm")
        assert gas.is_gas
        assert gas.density == pytest.approx(2 * Material("P10").density, rel=1e-4)
        assert gas.mean_excitation == pytest.approx((188**16.2 * 41.7) ** (1 / 17.2), rel=1e-4)


def test_mixtures():
    water = Material.mixture({"H": 2, "O": 1, "Fe": 0}, by="atoms", density=1, name="mine")
    assert (water.name, water.is_gas) == ("mine", False)
    assert fractions(water) == pytest.approx(fractions(Material("water")), abs=1e-4)
    assert water.mean_excitation == pytest.approx((19.2**2 * 106**8) ** 0.1)
    assert Material.mixture({"H": 2, "O": 1}, by="atoms").density is None
    assert Material.mixture({"Cu": 1, "Zn": 1}, by="mass").density is None
    foam = Material.mixture({Material("PE", density=0.9): 1, "air": 9}, by="volume")
    assert (foam.density, foam.is_gas) == (pytest.approx(0.09108, rel=1e-4), False)
    assert Material.mixture({"Ar": 1, "C2F6": 1}, by="volume", temperature=300).is_gas


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("kaptn", {}, "Did you mean 'kapton'"),
        ("co", {}, "'Co' or 'CO'"),
        ("PB", {}, "Did you mean 'Pb'"),
        ("SIO2", {}, "Did you mean 'SiO2'"),
        ("C02", {}, "Unknown material"),
        ("Ca(OH", {}, "Unknown material"),
        ("", {}, "Unknown material"),
        ("(" * 9 + "H" + ")" * 9, {}, "only 8 deep"),
        ("H" * 201, {}, "at most 200"),
        (13, {}, "name or formula"),
        ("Og", {}, "end at Z = 98"),
        ("92U", {}, "not a possible nucleus"),
        ("Al", {"pressure": "1 atm"}, "not a gas"),
        ("H2O", {"temperature": 300}, "not a gas"),
        ("Ar", {"pressure": 1}, "needs a unit"),
        ("Ar", {"pressure": "0 bar"}, "pressure = '0 bar'"),
        ("Ar", {"temperature": "-300 degC"}, "temperature"),
        ("Ar", {"pressure": "1 atm", "density": 1e-3}, "not both"),
        ("Al", {"density": 0}, "density = 0"),
        ("Al", {"density": 2700}, "g/cm3"),
        ("Al", {"density": [1, 2]}, "single value"),
        ("Al", {"mean_excitation": math.nan}, "mean_excitation"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_errors_name_the_cause(text, options, cause):
    with pytest.raises(InputError, match=cause):
        Material(text, **options)


@pytest.mark.parametrize(
    ("parts", "options", "cause"),
    [
        ({"Ar": 1}, {"by": "weight"}, "Allowed: mass, atoms, volume"),
        ({}, {"by": "mass"}, "at least one part"),
        (["Ar"], {"by": "mass"}, "takes a dict"),
        ({"Ar": 1, "Ne": -1}, {"by": "mass"}, "amount of Ne"),
        ({"Ar": [1, 2]}, {"by": "mass"}, "one number"),
        ({"Ar": 1, "Arr": 0}, {"by": "mass"}, "Unknown material 'Arr'"),
        ({"Ar": 1, "Fe": 1}, {"by": "mass", "pressure": "1 atm"}, "iron is not a gas"),
        ({"CD2": 1, "Fe": 1}, {"by": "volume"}, "CD2 has no known density"),
        ({"air": 1, "Ar": 1}, {"by": "atoms"}, "air has no known formula"),
        ({"Ar": 1}, {"by": "mass", "name": ""}, "name"),
    ],
)
def test_bad_mixtures(parts, options, cause):
    with pytest.raises(InputError, match=cause):
        Material.mixture(parts, **options)


def test_shells():
    for z in range(1, 99):
        occupations, energies, is_conductor = atomic_shells(z)
        assert occupations.sum() == z
        assert occupations.min() > 0
        # The K shell lies between Moseley's screened value and Dirac's bare one.
        dirac = 510999 * (1 - math.sqrt(1 - (z / 137.036) ** 2))
        assert 0.75 * 13.6 * (z - 1) ** 2 < energies[0] <= dirac
        assert not (is_conductor and Material(SYMBOLS[z]).is_gas)
    assert atomic_shells(29).is_conductor
    assert element_mean_excitation(82) == 823


PIECES = ["(", ")", "[", "]", "H", "D", "O", "Co", "Es", "U", "2", "0", "238", ".5", "-", "²", " "]


@settings(derandomize=True, database=None, deadline=None, max_examples=300)
@given(st.text() | st.lists(st.sampled_from(PIECES), max_size=7).map("".join))
def test_any_text_gives_a_material_or_an_input_error(text):
    try:
        with collected_notes():
            material = as_material(text)
    except InputError:
        return
    assert 19 < material.mean_excitation < 1100
    assert 0.1 < material.z_over_a < 1
