"""Every kind of public object, as a release pickles it, and what each must still answer.

python stored_objects.py record FILE    # with an earlier release
python stored_objects.py compare FILE   # with this one
"""

import lzma
import pickle
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np

import straggle as st

SRIM = (
    " SRIM version ---> SRIM-2013.00\n Ion = Helium [2] , Mass = 4.003 amu\n"
    " Target Density =  2.0000E+00 g/cm3 = 4.2883E+22 atoms/cm3\n"
    " ======= Target  Composition ========\n Si 14 100.00 100.00\n ================\n"
    " Stopping Units =  MeV / (mg/cm2)\n  --------------  ---------- ----------\n"
    + "".join(
        f" {n}.00 MeV {n**-0.45:.3E} 1.000E-04 1.00 um 1.00 um 1.00 um\n" for n in range(1, 11)
    )
    + "-" * 60
)  # the numbers are made up
SETUP = 'format = 1\n[beam]\nion = "p"\nenergy = 100\n[[layers]]\nmaterial = "Al"\nthickness = 1\n'


def read(reader, text):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "input.txt").write_text(text, encoding="utf-8")
        return reader(path)


def objects():
    stack = [st.Layer("PMMA", "4 cm"), st.Layer("water", 5.0, tilt="10 deg")]
    reach = st.Layer("water", st.csda_range("12C", 200, "water"))
    unread, many = st.traverse("12C", 400, stack), st.traverse("12C", [400.0, 150.0], stack)
    nothing = st.loss_distribution("p", 100, st.Layer("Al", 0.0))
    found = {
        "ion": st.Ion("238U90+", radius=7.0),
        "gas": st.Material.mixture({"Ar": 70, "CO2": 30}, by="volume", pressure="950 mbar"),
        "layer": st.Layer("Al", [1.0, 2.0], tilt=0.1),
        "model": st.Model(charge="bare"),
        "setup": read(st.read_setup, SETUP),
        "fit": st.fit_lqz(92, "lqz-best"),
        "error": st.InputError("why"),
        "warning": st.ValidityWarning("why"),
        "passage": unread,
        "passages": many,
        "one layer": many.layers[1],
        "thick": st.loss_distribution("12C", 400, stack),
        "some stop": st.loss_distribution("12C", 200, reach),
        "some stop, smeared": st.loss_distribution("12C", 200, reach).smeared(5.0),
        "all stop": st.loss_distribution("12C", 100, reach),
        "all stop, of a beam": st.loss_distribution("12C", 100, reach, sigma_energy=0.5),
        "no matter": nothing,
        "no matter, smeared": nothing.smeared(0.1),
    }
    if st.__version__ != "0.1.0":
        ions = np.ma.masked_array(["p", "12C", "4He"], [False, False, True])
        found |= {
            "table": read(st.read_srim, SRIM),
            "drift": st.Layer("vacuum", "2 m"),
            "cocktail": st.traverse(ions, 400, stack, sigma_angle=0.001),
            "tracked": st.traverse("12C4+", 400, stack, model=st.Model(charge="tracked")),
            "charges": st.charge_states("238U", 300, "Cu"),
            "profile": st.depth_profile("p", 150, st.Layer("water", 20.0)),
            "few collisions": st.loss_distribution("p", 1000, st.Layer("Si", "0.1 um")),
        }
    if hasattr(st, "Detector"):
        detector = st.Detector("Si", "300 um", width="5 cm", resolution="30 keV")
        found |= {
            "uneven": st.traverse("p", 30, st.Layer("Al", [0.1, 0.2], sigma_thickness="5 %")),
            "own table": st.Material("Si").with_stopping("4He", [1, 3], [720, 330]),
        }
        found |= {"detector": detector, "deposit": st.deposit_distribution("p", 6, detector)}
        energies = np.ma.masked_array([5.0, 30.0, 40.0], [False, False, True])
        found["events"] = st.simulate("p", energies, [detector, st.Layer("CD2", 0.01)], seed=1)
    return found | {name: getattr(st, name) for name in st.__all__}


def answers(thing):
    """What was stored, which must not change; and what follows from it by the present physics."""
    if isinstance(thing, st.LossDistribution):
        points = thing.ppf([0.1, 0.5, 0.9])
        stored = [thing.mean(), thing.std(), thing.stop_probability, *points, *thing.cdf(points)]
        # Where some ions stop, 0.1.0 gave a spike that no histogram shows as the mode.
        return stored, [thing.smeared(1.0).std(), thing.mode() * (thing.stop_probability == 0)]
    if isinstance(thing, st.Passage):
        return thing.energy_out, [thing.loss, thing.sigma_energy, thing.layers[-1].loss]
    if isinstance(thing, st.Ion):
        return [thing.mass, thing.radius, thing.charge], st.csda_range(thing, 1000, "Al")
    if isinstance(thing, st.Material):
        return [thing.density, thing.mean_excitation], st.stopping_power("4He", 2.0, thing)
    if isinstance(thing, st.Layer):
        result = "loss" if thing.material.components else "time_of_flight"
        noise = [thing.width, thing.resolution] if hasattr(thing, "resolution") else None
        return noise or thing.path, getattr(st.traverse("p", 200, thing), result)
    if isinstance(thing, st.Model):
        return thing.charge == "bare", st.variance_rate("238U", 1000, "Al", model=thing)
    if isinstance(thing, st.Setup):
        return thing.energy, st.traverse(thing.ion, thing.energy, thing.layers).loss
    if isinstance(thing, st.LqzFit):
        return thing.coefficients, [thing.x(0.75), thing.mean_x_error()]
    if hasattr(thing, "columns") and not callable(thing):
        return [thing.columns()["deposit_1"], thing.energy_out, thing.stop_layer], 0
    if hasattr(thing, "fraction") and not callable(thing):
        return [thing.mean(), thing.fraction(91), thing.equilibrium_thickness], 0
    if hasattr(thing, "fluence") and not callable(thing):
        return [thing.depth, thing.deposit], 0
    return len(thing.__name__ if callable(thing) else thing.args[0]), 0


def plain(values):
    return np.ma.filled(np.ma.array(values, dtype=float), -1.0).tolist()


def record(path):
    stored = {}
    for name, thing in objects().items():
        # Before and after use, since objects keep what they have computed.
        unused, expected = pickle.dumps(thing), [plain(each) for each in answers(thing)]
        stored[name] = {unused, pickle.dumps(thing)}, expected
    Path(path).write_bytes(lzma.compress(pickle.dumps(stored)))


def compare(path):
    stored = pickle.loads(lzma.decompress(Path(path).read_bytes()))
    for name, (pickles, (kept, derived)) in stored.items():
        for loaded in map(pickle.loads, pickles):
            for thing in loaded, pickle.loads(pickle.dumps(loaded)):
                assert repr(thing), name
                found = [plain(each) for each in answers(thing)]
                np.testing.assert_allclose(found[0], kept, rtol=1e-9, atol=1e-12, err_msg=name)
                np.testing.assert_allclose(found[1], derived, rtol=0.02, atol=1e-9, err_msg=name)
    print(f"{len(stored)} stored objects load and work in {st.__version__}.")


if __name__ == "__main__":
    warnings.simplefilter("ignore", st.ValidityWarning)
    {"record": record, "compare": compare}[sys.argv[1]](sys.argv[2])
