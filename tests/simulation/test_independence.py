"""No call shares random numbers with another, and no event depends on the others in its array."""

import numpy as np
import pytest
import uproot

import straggle as st
from straggle.simulation.inputs import flattened
from straggle.simulation.seeds import root_seed, spectrum_stream, transport_stream
from straggle.simulation.stacks import typical_stacks
from straggle.transport.beam import checked_beam

L, D = st.Layer, st.Detector
pytestmark = pytest.mark.usefixtures("quiet")


@pytest.mark.much_work
def test_two_chained_calls_are_one_stack():
    foil = L("Al", "2 mm", sigma_thickness="2 %")
    behind_one = st.simulate("238U", 350, foil, 20_000).energy_out
    sigma = st.simulate("238U", behind_one, foil).energy_out.std()
    assert sigma == pytest.approx(st.traverse("238U", 350, [foil, foil]).sigma_energy, rel=0.02)


@pytest.mark.parametrize(
    "change",
    [
        {"ion": "d"},
        {"energy": 50.001},
        {"layers": L("Si", 0.1001)},
        {"layers": L("Al", 0.1)},
        {"layers": D("Si", 0.1)},
        {"sigma_position": 0.1},
        {"events": 301},
        {"model": st.Model(exchange=False)},
    ],
)
def test_the_same_call_repeats_and_any_other_is_independent(change):
    call = {"ion": "p", "energy": 50, "layers": L("Si", 0.1), "events": 300}
    first = st.simulate(**call).angle_x
    assert (st.simulate(**call).angle_x == first).all()
    other = st.simulate(**call | change).angle_x[:300]
    assert np.sign(first[:12]).tolist() != np.sign(other[:12]).tolist()


def test_a_flat_spectrum_has_random_numbers_of_its_own():
    root = root_seed(1)
    streams = [
        each(root, block) for each in (spectrum_stream, transport_stream) for block in (0, 1)
    ]
    assert len({stream.random() for stream in streams}) == 4


@pytest.mark.much_work
@pytest.mark.parametrize("is_continuous", [False, True])
def test_a_thin_detector_has_its_own_deposit_among_thick_ones(is_continuous):
    thicknesses = 2.33 * np.array([1e-4, 20e-4, 1])
    others = 2.33 * np.geomspace(0.7e-4, 1.3, 100 * is_continuous)
    paths = np.append(np.tile(thicknesses, 10_000), others)
    deposits = st.simulate("56Fe", 1000, D("Si", paths)).deposit[:, 0].data
    for path in thicknesses:
        own, expected = (
            deposits[paths == path],
            st.deposit_distribution("56Fe", 1000, D("Si", path)),
        )
        assert own.mean() == pytest.approx(expected.mean(), rel=4e-3)
        assert own.std() == pytest.approx(expected.std(), rel=0.05)


@pytest.mark.much_work
def test_each_tilt_and_each_wall_has_its_own_deposit():
    random = np.random.default_rng(1)
    tilts = np.append(np.repeat([0.3, 1.1], 10_000), random.uniform(0, 1.3, 200))
    walls = np.append(np.repeat([0.2, 0.01], 10_000), random.uniform(0.005, 0.3, 200))
    deposits = st.simulate("56Fe", 700, [L("Al", walls), D("Si", 0.07, tilt=tilts)]).deposit[:, 1]
    for tilt, wall in (0.3, 0.2), (1.1, 0.01):
        expected = st.deposit_distribution("56Fe", 700, [L("Al", wall), D("Si", 0.07, tilt=tilt)])
        assert deposits[tilts == tilt].mean() == pytest.approx(expected.mean(), rel=3e-3)
        assert deposits[tilts == tilt].std() == pytest.approx(expected.std(), rel=0.06)


@pytest.mark.parametrize("seed", range(5))
def test_the_typical_stacks_interpolate_to_each_events_own(seed):
    random = np.random.default_rng(seed)
    paths = 10 ** random.uniform(-1, -0.4, (2, 500))
    layers = [L("Al", paths[0]), D("Si", paths[1]), L("C", 3 * paths[0]), L("Fe", 1.0)]
    found = typical_stacks(
        layers, flattened(checked_beam("p", 100, layers, 0.0, st.Model())).inputs
    )
    logs = np.log([[layer.path for layer in stack] for stack in found.layers])
    own = np.einsum("ec,ecl->el", found.weights, logs[found.corners])
    assert own[:, :3] == pytest.approx(np.log([*paths, 3 * paths[0]]).T, abs=1e-3)
    assert found.weights.min() >= 0
    assert len(found.layers) <= 16


@pytest.mark.much_work
def test_a_warning_names_the_layers_that_get_no_axis(recwarn):
    random = np.random.default_rng(0)
    walls = [L("Al", 0.01 * 10 ** random.uniform(0, 1 - index / 10, 300)) for index in range(5)]
    st.simulate("p", 300, [*walls, D("Ar", "1 cm")])
    assert {each.message.layer for each in recwarn if each.message.code == "unlike-stacks"} >= {4}


def test_a_masked_event_does_not_reach_a_root_tree_as_zeros(tmp_path):
    events = st.simulate("p", np.ma.masked_array([50.0, 60.0], [False, True]), D("Si", 0.1))
    columns = events.columns()
    with uproot.recreate(tmp_path / "events.root") as file:
        file.mktree("events", {name: values.dtype for name, values in columns.items()})
        file["events"].extend(columns)
    with uproot.open(tmp_path / "events.root") as file:
        stored = file["events"].arrays(library="np")
    assert stored["masked"].tolist() == [False, True]
    assert np.isnan(stored["deposit_1"]).tolist() == [False, True]
    assert np.isfinite(events.loss.data).all()


def test_a_count_may_be_written_with_an_exponent(run):
    assert len(st.simulate("p", 50, L("Si", 0.1), 1e2)) == 100
    assert "1,000 events" in run("simulate", "p", "50", "Si:0.1", "--events", "1e3").out
    assert run("factor", "92", "--beta", "0.5", "--terms", "1e2").code == 0
    for text in "1.5", "0", "many", "nan", "inf":
        assert "whole number" in run("simulate", "p", "50", "Si:0.1", "--events", text).err
