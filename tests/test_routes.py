"""Random stacks, with every feature and model, give one answer by every route."""

import json

import numpy as np
import pytest
import tomli_w

import straggle as st
from straggle.web.server import make_app

IONS = "p", "4He", "12C", "132Xe", "238U73+", "mu-"
MODELS = (
    {},
    {"charge": "tracked"},
    {"charge": "bare", "nucleus": "point", "binding": False},
    {"exchange": False, "radiation": False},
    {"straggling": "born"},
)
OPTIONS = {"tilt": "20 deg", "sigma_thickness": "2 %", "detector": True}


def random_setup(seed):
    random, ion = np.random.default_rng(seed), IONS[seed % len(IONS)]
    energy = float(10 ** random.uniform(1.7, 6 if ion == "mu-" else 3.7))
    layers = [{"material": "vacuum", "thickness": "10 cm"}]
    for name in random.choice(["Si", "P10", "water", "Pb"], 3).tolist():
        path = st.csda_range(ion, energy, name) * 10 ** random.uniform(-3, -0.8)
        chosen = {key: value for key, value in OPTIONS.items() if random.random() < 0.35}
        layers.append({"material": name, "thickness": float(path), **chosen})
    beam = {"ion": ion, "energy": energy, "sigma_energy": energy * 1e-3 * (seed % 2)}
    layers = [layers[index] for index in random.permutation(4)]
    return {"format": 1, "beam": beam, "layers": layers, "model": MODELS[seed % len(MODELS)]}


@pytest.mark.parametrize("seed", range(15))
def test_every_route_gives_the_same_loss(seed, run, tmp_path, straight, recwarn):
    document, file = random_setup(seed), tmp_path / "setup.toml"
    file.write_text(tomli_w.dumps(document), encoding="utf-8")
    setup = st.read_setup(file)
    case = setup.ion, setup.energy, setup.layers
    options = {"sigma_energy": setup.sigma_energy, "model": setup.model}
    scalar = st.traverse(*case, **options)
    expected = scalar.loss, scalar.sigma_loss
    is_linear = not any(each.message.code in ("first-order", "broad-beam") for each in recwarn)

    array = st.traverse([setup.ion, "d"], [setup.energy, 100], setup.layers, **options)
    assert (array.loss[0], array.sigma_loss[0]) == pytest.approx(expected, rel=1e-9)
    back = st.incident_energy(setup.ion, scalar.energy_out, setup.layers, model=setup.model)
    assert back == pytest.approx(setup.energy, rel=1e-6)

    shape = st.loss_distribution(*case, **options)
    assert shape.mean() == pytest.approx(scalar.loss, rel=5e-3)
    assert not is_linear or shape.std() == pytest.approx(scalar.sigma_loss, rel=0.02)

    command = json.loads(run("loss", file, "--json").out)
    assert (command["loss"], command["sigma_loss"], command["mode"]) == pytest.approx(
        (*expected, shape.mode()), rel=1e-9
    )
    assert make_app().test_client().post("/api/loss", json=document).json == command

    events, shares = st.simulate(*case, 30_000, **options), np.linspace(0.02, 0.98, 49)
    assert shape.cdf(np.quantile(events.loss.sum(axis=1), shares)) == pytest.approx(
        shares, abs=0.025
    )
    for detector in command["detectors"]:
        values = events.deposit[:, detector["layer"]].data
        noise = 4 * detector["sigma_deposit"] / len(values) ** 0.5
        assert values.mean() == pytest.approx(
            detector["deposit"], abs=noise + 0.005 * values.mean()
        )
