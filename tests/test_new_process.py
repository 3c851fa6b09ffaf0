"""One file and one entry are all that a further process needs, wherever its energy goes."""

import json
import subprocess
import sys
from functools import cache
from math import log
from pathlib import Path

import pytest

PATH = 0.0699  # g/cm²
STOPPING, ABOVE_THE_CUT, VARIANCE = 0.4 * log(15), 0.4 * log(3), 0.4 * 0.28


@cache
def results(destination):
    script = Path(__file__).with_name("trial_process.py")
    return json.loads(subprocess.check_output([sys.executable, script, destination]))


def added(found, name):
    """To the mean and to the variance."""
    (mean, sigma), (plain_mean, plain_sigma) = found[name], results("none")[name]
    return mean - plain_mean, sigma**2 - plain_sigma**2


@pytest.mark.parametrize("destination", ["ELECTRON", "SPOT", "AWAY"])
def test_every_route_has_the_new_process(destination):
    found, plain = results(destination), results("none")
    assert found["stopping"] - plain["stopping"] == pytest.approx(STOPPING, rel=1e-5)
    below_the_cut = STOPPING - ABOVE_THE_CUT * (destination != "SPOT")
    assert found["restricted"] - plain["restricted"] == pytest.approx(below_the_cut, rel=1e-5)
    whole = PATH * STOPPING, PATH * VARIANCE
    for name in "passage", "loss":
        assert added(found, name) == pytest.approx(whole, rel=5e-3)
    assert found["loss of events"] == pytest.approx(found["loss"], rel=0.015)

    mean, variance = added(found, "deposit")
    if destination == "ELECTRON":  # those above 200 keV have more range than the layer
        assert 0.8 < mean / whole[0] < 0.95
        assert 0.5 < variance / whole[1] < 0.85
    else:
        kept = float(destination == "SPOT")
        assert (mean / whole[0], variance / whole[1]) == pytest.approx((kept, kept), abs=0.01)
    assert found["deposit of events"] == pytest.approx(found["deposit"], rel=0.025)

    assert found["at rest of events"][0] == pytest.approx(found["at rest"][0], rel=1e-3)
    if destination == "AWAY":
        assert found["at rest"][0] < 0.95 * plain["at rest"][0]
        assert found["at rest of events"][1] == pytest.approx(found["at rest"][1], rel=0.05)
