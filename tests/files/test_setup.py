from pathlib import Path

import pytest

from straggle import InputError, Ion, Layer, Material, Model, ValidityWarning, traverse
from straggle.files.setup.reader import Setup, read_setup

FORMAT_1 = Path(__file__).with_name("format_1.toml")
EXAMPLES = Path(__file__).parents[2] / "examples"
SMALL = """format = 1
[beam]
ion = "12C"
energy = 400
[[layers]]
material = "water"
thickness = "1 cm"
"""


@pytest.fixture
def setup_of(tmp_path):
    def setup_of(text, encoding="utf-8"):
        path = tmp_path / "setup.toml"
        path.write_bytes(text.encode(encoding))
        return read_setup(path)

    return setup_of


def test_format_1_keeps_its_meaning():
    gas = Material.mixture(
        {"Ar": 70, "CO2": 30}, by="volume", pressure="950 mbar", temperature=300, name="gas"
    )
    plastic = Material("CD2", density="1060 kg/m3", mean_excitation=57)
    loaded = Material.mixture(
        {plastic: 0.95, "Pb": 0.05}, by="mass", density=1.1, name="loaded plastic"
    )
    layers = Layer("Al", 1.5), Layer(gas, "30 cm"), Layer(loaded, "500 um", tilt="30 deg")
    model = Model(straggling="born", nucleus="point", charge="bare", binding=False)
    assert read_setup(FORMAT_1) == Setup(Ion("40Ar"), 500.0, 1.0, layers, model)


def test_defaults(setup_of):
    assert setup_of(SMALL) == Setup(Ion("12C"), 400.0, 0.0, (Layer("water", 1.0),), Model())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_as_people_save_it(setup_of, encoding):
    text = FORMAT_1.read_text(encoding="utf-8")
    for clean, typed in [
        ("\n", "\r\n"),
        (" = ", "\N{NO-BREAK SPACE}= "),
        ("[beam]", "[Beam]"),
        ("format ", "Format "),
        ('"born"', '"Born"'),
    ]:
        text = text.replace(clean, typed)
    assert setup_of(text, encoding) == read_setup(FORMAT_1)


def test_a_listed_name_can_be_redefined(setup_of):
    setup = setup_of(SMALL + '[materials.water]\nmade_of = "water"\nmean_excitation = 78')
    assert setup.layers[0].material.mean_excitation == 78


def test_the_beams_widths_a_layers_conditions_and_the_exchange(setup_of):
    text = SMALL.replace("400", '400\nsigma_angle = "2 mrad"\nsigma_position = "3 mm"')
    text = text.replace('"water"', '"Ar"\npressure = "50 mbar"')
    setup = setup_of(text + '[model]\nexchange = false\ncharge = "tracked"')
    assert (setup.sigma_angle, setup.sigma_position) == pytest.approx((0.002, 0.3))
    assert setup.layers == (Layer(Material("Ar", pressure="50 mbar"), "1 cm"),)
    assert setup.layers == setup_of(SMALL.replace("water", "Ar:pressure=50mbar")).layers
    assert setup.model == Model(exchange=False, charge="tracked")


def test_an_unused_material_is_pointed_out(setup_of):
    with pytest.warns(ValidityWarning, match="no layer uses the material 'H2O'"):
        setup_of(SMALL + '[materials.H2O]\nmade_of = "water"\nmean_excitation = 78')


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("format = 1", "format = 2\nnew = 1", "format 2, but this straggle reads format 1"),
        ("format = 1", "", "starts with the line format = 1"),
        ("format = 1", "format = true", "format = 1, not True"),
        ("[beam]", "[baem]", "Unknown key 'baem'. Did you mean 'beam'"),
        ("[beam]", "[[beam]]", r"\[beam\]: Expected one table"),
        ("thickness", "thicknes", "layer 1: Unknown key 'thicknes'. Did you mean 'thickness'"),
        ("energy = 400", "", r"\[beam\]: The key 'energy' is missing"),
        ("400", "400\nEnergy = 300", "'energy' is given twice"),
        ("400", "[400, 500]", "energy must be a single value"),
        ("400", "true", "energy must be a real number"),
        ("400", "nan", "energy.*must be positive"),
        ("400", "1e9", "energy.*must be from"),
        ("400", "1,000", "not valid TOML.*line 4.*'energy = 1,000'"),
        ("400", '"1,000 MeV"', "decimals or thousands"),
        ("400", "[" * 5000, "nested too deeply"),
        ('"1 cm"', "“1 cm”", "line 7.*straight quotes"),
        ("[[layers]]", "[layers]", "double brackets"),
        ('"water"', "13", "layer 1: A material is a name"),
        ('"water"', '"watr"', "layer 1: Unknown material 'watr'. Did you mean 'water'"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_entries(setup_of, old, new, cause):
    with pytest.raises(InputError, match=rf"setup\.toml.*{cause}"):
        setup_of(SMALL.replace(old, new))


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ("[model]\nbindng = false", r"\[model\]: Unknown key.*'binding'"),
        ('[model]\nnucleus = "big"', r"\[model\]: Unknown nucleus"),
        ('[[materials]]\nmade_of = "Al"', r"\[materials.NAME\]"),
        ('[materials.a]\nmade_of = "Al"\ndensity = -1', r"\[materials.a\]: density"),
        ('[materials.a]\nmade_of = "Al"\nby = "mass"', "'by' is for a mixture"),
        ("[materials.a]\nmade_of = { Al = 1 }", "A mixture needs by"),
        ('[materials.a]\nmade_of = { Al = "1" }\nby = "mass"', "The amount of Al"),
        ('[materials.Water]\nmade_of = "D2O"', "Case matters.*'Water'"),
        ('[materials]\na.made_of = "b"\nb.made_of = "a"', "cannot contain itself: a → b → a"),
        ('[materials]\na.made_of = "b"\nb.made_of = "Al"', "'b' is a custom material"),
        (
            '[materials.foil]\nmade_of = "Al"\n[[layers]]\nmaterial = "foill"\nthickness = 1',
            "layer 2: Unknown material 'foill'. Did you mean 'foil'",
        ),
        ("".join(f"[materials.m{n}]\n" for n in range(101)), "101 materials; the limit is 100"),
        ('density = 2\n[materials.water]\nmade_of = "D2O"', "density where it is defined"),
        ("[[layers]]\n" * 10_000, "10001 layers; the limit is 10000"),
        ("#" * 1_000_000, "limit of 1 MB"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_tables(setup_of, more, cause):
    with pytest.raises(InputError, match=cause):
        setup_of(SMALL + more)


@pytest.mark.parametrize(("name", "stop_layer"), [("fragment_separator", None), ("carbon_beam", 3)])
def test_examples(name, stop_layer, quiet):
    setup = read_setup(EXAMPLES / f"{name}.toml")
    assert traverse(setup.ion, setup.energy, setup.layers).stop_layer == stop_layer
