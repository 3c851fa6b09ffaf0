"""Pickles: those of earlier releases load, and new ones hold only public names and plain data."""

import io
import pickle
import runpy
from pathlib import Path

import numpy as np
import pytest
import xarray

import straggle as st

pytestmark = pytest.mark.usefixtures("quiet")

TESTS = Path(__file__).parent
STORED = runpy.run_path(str(TESTS.parent / ".ci" / "stored_objects.py"))


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0", "0.3.0"])
def test_what_a_release_stored_loads_and_works(release, capsys):
    STORED["compare"](TESTS / "data" / "pickles" / f"{release}.xz")
    assert int(capsys.readouterr().out.split()[0]) > 40


class PublicOnly(pickle.Unpickler):
    def find_class(self, module, name):
        is_public = module == "straggle" and name in st.__all__
        assert is_public or module.partition(".")[0] in ("builtins", "numpy"), (module, name)
        return super().find_class(module, name)


def copied(thing):
    pickler = pickle.Pickler(stored := io.BytesIO())
    pickler.dispatch_table = {}  # dask, which other tests import, has its own way for exceptions
    pickler.dump(thing)
    return PublicOnly(io.BytesIO(stored.getvalue())).load()


def test_new_pickles_hold_public_names_and_plain_data():
    for name, thing in STORED["objects"]().items():
        stored, _ = STORED["answers"](thing)  # which fills its caches
        copy = copied(thing)
        assert type(copy) is type(thing), name
        assert STORED["plain"](STORED["answers"](copy)[0]) == STORED["plain"](stored), name


def test_a_layer_keeps_its_labels():
    thickness = xarray.DataArray([1.0, 2.0], coords={"x": [0, 1]})
    layer = copied(st.Layer("Al", thickness))
    with pytest.raises(st.InputError, match="different coordinates"):
        st.traverse("p", xarray.DataArray(np.full(2, 100.0), coords={"x": [1, 0]}), layer)
