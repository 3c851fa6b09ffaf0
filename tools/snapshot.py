"""Record thousands of results of the public functions, or compare them with such a record.

    PYTHONPATH=old/src python tools/snapshot.py record before.json
    python tools/snapshot.py compare before.json [TOLERANCE]

The cases are seeded, and cover every function and model. Warnings count as results. Use it around
a change that should move nothing, or to see all that a change of the physics moves.
"""

import contextlib
import io
import json
import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import straggle as st
from straggle.cli import main

EXAMPLES = Path(__file__).parents[1] / "examples"
IONS = ["p", "4He", "12C", "40Ar", "132Xe50+", "238U", "238U73+", "mu-", "pi+", "anti-4He"]
MATERIALS = ["Be", "Al", "Au", "water", "kapton", "P10", "H2", "Si"]
MODELS = [
    st.Model(),
    st.Model(charge="tracked"),
    st.Model(),
    st.Model(charge="bare"),
    st.Model(exchange=False),
    st.Model(charge="tracked", exchange=False),
    st.Model(nucleus="point", charge="bare", binding=False),
    st.Model(straggling="born"),
    st.Model(straggling="lqz-best"),
    st.Model(straggling="voskresenskaya", binding=False),
]
RATES = ["stopping_power", "variance_rate", "csda_range", "range_straggling"]
RATES += ["projected_range", "lateral_straggling"]
PASSAGE = ["energy_in", "energy_out", "sigma_energy", "loss", "sigma_loss", "stopped"]
PASSAGE += ["stop_layer", "stop_depth", "sigma_depth", "sigma_angle", "sigma_position"]
PASSAGE += ["time_of_flight", "survival", "rigidity"]
COMMANDS = [
    "loss 238U 1GeV/u Al:100mg/cm2",
    "loss p 20MeV Al:2.085mm --sigma-energy 1% --resolution 30keV",
    "loss 12C 400MeV/u water:10cm Al:1cm:tilt=30deg",
    f"loss {EXAMPLES}/fragment_separator.toml",
    f"loss {EXAMPLES}/carbon_beam.toml",
    "charges 238U73+ 400MeV/u Cu:200mg/cm2",
    "table 12C water --energy 1,30,400 --add all --stopping-unit keV/um",
    "loss 56Fe 1GeV/u Al:2mm Si:300um:detector Si:1mm:detector:resolution=1MeV",
    "loss 11B 30keV Si:1um",
    "loss 238U 30MeV/u vacuum:1m Be:10mg/cm2 Pb:1mm",
    "solve alpha 5.486MeV Ni:xum --energy-out 4.9MeV",
    "solve p x Si:300um CsI:2cm --loss 1.2MeV --layer 1",
    "solve 132Xe 25MeV/u air:x Si:0 --let 60MeV.cm2/mg",
    "sweep p,4He 5MeV:50MeV:15MeV Si:300um CsI:2cm",
    "simulate p,d 20MeV Si:300um CsI:2cm --events 2000 --seed 3",
]


def beams(count, rng):
    """Stacks with slices, drifts and tilts, from a film to more than the range."""
    for number in range(count):
        ion, model = str(rng.choice(IONS)), MODELS[number % len(MODELS)]
        energy = float(10 ** rng.uniform(-0.5, 4.5))
        layers, material = [], str(rng.choice(MATERIALS))
        for _ in range(rng.integers(1, 5)):
            material = material if rng.random() < 0.3 else str(rng.choice(MATERIALS))
            share = 10 ** rng.uniform(-6, 0) if rng.random() < 0.6 else rng.uniform(0.1, 0.7)
            thickness = float(f"{share * st.csda_range(ion, energy, material):.3g}")
            layers.append(st.Layer(material, thickness, tilt=float(rng.choice([0, 0, 0.5]))))
            layers += [st.Layer("vacuum", "20 cm")] * int(rng.random() < 0.2)
        spread = energy * float(rng.choice([0, 0, 1e-3, 0.02]))
        yield ion, energy, layers, spread, model


def passage(*case, **options):
    whole = st.traverse(*case, sigma_angle=1e-3, **options)
    return {name: [getattr(part, name) for part in (whole, *whole.layers)] for name in PASSAGE}


def distribution(function, *case, **options):
    loss = function(*case, **options)
    points = loss.ppf([0.01, 0.2, 0.5, 0.8, 0.99])
    return {
        "moments": [loss.mean(), loss.std()],
        "peak": [loss.mode(), loss.fwhm()],
        "quantiles": points,
        "density": loss.pdf(points),
        "probabilities": np.array([1, loss.stop_probability, loss.cdf(0.0), loss.sf(points[2])]),
        "smeared": loss.smeared(0.01 * loss.mean()).ppf([0.1, 0.9]),
    }


def events(*case, **options):
    columns = st.simulate(*case, 2000, seed=1, sigma_angle=1e-3, **options).columns()
    return {name: np.sqrt(np.mean(values**2.0)) for name, values in columns.items()}


def with_detector(layers, index, width):
    """The stack with a Detector in the place of one layer that holds matter."""
    chosen = [layer for layer in layers if layer.path][index]
    detector = st.Detector(chosen.material, chosen.thickness, tilt=chosen.tilt, width=width)
    return [detector if layer is chosen else layer for layer in layers]


def charges(*case, **options):
    states = st.charge_states(*case, **options)
    return {"probabilities": states.fractions, "thickness": states.equilibrium_thickness}


def profile(*case, **options):
    curve = st.depth_profile(*case, **options)
    return [np.trapezoid(y, curve.depth) for y in (curve.energy, curve.fluence, curve.deposit)]


def command(words):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(out):
        main([*words.split(), "--json"])
    return json.JSONDecoder().raw_decode(out.getvalue()[out.getvalue().index("{") :])[0]


def calls():
    """A name and a function for each case."""
    rng = np.random.default_rng(0)
    for number, (ion, energy, layers, spread, model) in enumerate(beams(200, rng)):
        name = f"{number} {ion} {energy:.4g} {model.charge}"
        case, material = (ion, energy, layers), layers[0].material
        several = energy * np.array([0, 0.3, 1, 1.7])
        beam = {"sigma_energy": spread, "model": model}
        for rate in RATES:
            for energies in energy, several:
                call = partial(getattr(st, rate), ion, energies, material, model=model)
                yield f"{rate} {name} {np.ndim(energies)}", call
        for part in "electronic", "nuclear":
            call = partial(st.stopping_power, ion, energy, material, part=part, model=model)
            yield f"{part} {name}", call
        yield f"traverse {name}", partial(passage, *case, **beam)
        varied = [st.Layer(material, layers[0].path * np.array([1, 0, 0.5, 2])), *layers[1:]]
        yield f"traverse {name} arrays", partial(passage, [ion, "p"] * 2, several, varied, **beam)
        yield f"incident {name}", partial(st.incident_energy, ion, several, layers, model=model)
        call = partial(st.thickness_for, ion, energy, several / 2, material, model=model)
        yield f"thickness {name}", call
        stopping = float(f"{st.stopping_power(ion, min(energy, 500), material):.3g}")
        yield f"inverse {name}", partial(st.energy_for_stopping, ion, stopping, material)
        yield f"distribution {name}", partial(distribution, st.loss_distribution, *case, **beam)
        if number % 2 == 0:
            yield f"events {name}", partial(events, *case, **beam)
        if number % 3 == 1:
            width = 1.0 if number % 5 == 0 else None
            recorded = ion, energy, with_detector(layers, -(number % 2), width)
            call = partial(distribution, st.deposit_distribution, *recorded, **beam)
            yield f"deposit {name}", call
            yield f"deposited events {name}", partial(events, *recorded, **beam)
        cut = {"cut": 0.05, "model": model}
        yield f"restricted {name}", partial(st.stopping_power, ion, several, material, **cut)
        yield f"charges {name}", partial(charges, *case, model=model)
        yield f"charges {name} equilibrium", partial(charges, ion, energy, material, model=model)
        if number % 3 == 0:
            yield f"profile {name}", partial(profile, *case, **beam)
    for number in range(60):
        z, speed = rng.uniform(-118, 118), {"gamma": 1 + 10 ** rng.uniform(-3, 2)}
        sized = speed | {"radius": float(rng.choice([0, 7]))}
        yield f"x {number}", partial(st.x_factor, z, **sized)
        for method in "voskresenskaya", "mott-integral", "lqz", "lqz-best":
            yield f"x {number} {method}", partial(st.x_factor, z, **speed, method=method)
        yield f"mott {number}", partial(st.mott_ratio, np.array([1e-3, 0.3, 2, 3]), z, **sized)
        yield f"moment {number}", partial(st.moment_factor, 3, z, **sized)
        yield f"correction {number}", partial(st.lindhard_sorensen_correction, z, **sized)
    for words in COMMANDS:
        yield f"command {words.replace(str(EXAMPLES), '')}", partial(command, words)


def leaves(name, value):
    """Each number, text or flat array in a result, under its own name."""
    if isinstance(value, dict | list):
        for key, part in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(f"{name}/{key}", part)
    else:
        yield name, value.tolist() if hasattr(value, "tolist") else value


def results():
    found = {}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for name, call in calls():
            caught.clear()
            try:
                found.update(leaves(name, call()))
            except st.InputError as error:
                found[name] = str(error)
            found[f"{name}/warnings"] = " | ".join(sorted({str(w.message) for w in caught}))
    return found


def difference(name, old, new):
    """Relative, but absolute for probabilities; infinite if they are not both numbers."""
    if old == new:
        return 0.0
    try:
        old, new = np.array([old, new], float)
    except ValueError:
        return np.inf
    if (np.isnan(old) != np.isnan(new)).any():
        return np.inf
    scale = 1 if "probabilit" in name or "fraction" in name else np.maximum(abs(old), 1e-300)
    return float(np.nanmax(abs(new - old) / scale))


def run(action, path, tolerance="1e-9"):
    found = results()
    if action == "record":
        Path(path).write_text(json.dumps(found), encoding="utf-8")
        print(f"Recorded {len(found)} results of {st.__version__}.")
        return
    recorded = json.loads(Path(path).read_text(encoding="utf-8"))
    moved = 0
    for name, old in recorded.items():
        if (size := difference(name, old, new := found.get(name, "missing"))) > float(tolerance):
            print(f"{size:8.1e}  {name}: {old} became {new}")
            moved += 1
    print(f"{moved} of {len(recorded)} results differ by more than {tolerance}.")
    sys.exit(moved > 0)


if __name__ == "__main__":
    run(*sys.argv[1:])
