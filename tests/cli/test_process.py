"""What shows only in a process of its own: start-up, the cache, signals and pipes."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import straggle as st

STRAGGLE = [sys.executable, "-m", "straggle"]
# So many terms are worth compiling.
FACTOR = [*STRAGGLE, "factor", "92", "--beta=0.75", "--method=voskresenskaya", "--terms=1000000"]
SEPARATOR = Path(__file__).parents[2] / "examples" / "fragment_separator.toml"
LONG_OUTPUT = [*STRAGGLE, "mott", "1", "--beta", "0.5", "--method=born", "--angles=0:180:0.01"]

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and pipes")


def finished(command, **environment):
    """The process chooses for itself when to compile, however these tests are run."""
    environment = {"NUMBA_DISABLE_JIT": 0, "STRAGGLE_ALWAYS_COMPILE": 0} | environment
    environment = os.environ | {key: str(value) for key, value in environment.items()}
    return subprocess.run(command, capture_output=True, text=True, check=True, env=environment)


def test_version():
    assert finished([*STRAGGLE, "--version"]).stdout == f"straggle {st.__version__}\n"


@pytest.mark.parametrize(
    "command",
    [
        "",
        *[
            "loss",
            "table",
            "batch",
            "factor",
            "mott",
            "fit",
            "paper",
            "materials",
            "charges",
            "serve",
        ],
    ],
)
def test_help_has_an_example_and_loads_nothing_heavy(command):
    result = finished([*STRAGGLE, *command.split(), "--help"], PYTHONPROFILEIMPORTTIME=1)
    assert f"Example: straggle {command}" in result.stdout
    loaded = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numba", "matplotlib", "numpy"}


def test_only_the_first_run_compiles_and_says_so(tmp_path):
    first, second = (finished(FACTOR, NUMBA_CACHE_DIR=tmp_path) for _ in range(2))
    assert (first.stderr.count("compiling"), second.stderr) == (1, "")
    assert "1.85878" in second.stdout


@pytest.mark.parametrize(
    "change",
    [
        "del caching.FunctionCache",
        "caching.FunctionCache.__init__ = lambda self: None",
        "del caching.Cache.cache_path, caching.Cache.flush; caching.Cache.load_overload = None",
    ],
)
def test_a_numba_with_other_private_classes_costs_only_the_cache(change, tmp_path):
    program = "import numba, numba.core.caching as caching, straggle as st; "
    program += f"numba.njit(lambda: 1)(); {change}; "  # once Numba itself has all that it needs
    program += "print(st.x_factor(92, beta=0.75, method='voskresenskaya', terms=10**6))"
    assert "1.85878" in finished([sys.executable, "-c", program], NUMBA_CACHE_DIR=tmp_path).stdout


def test_numbas_own_setting_of_the_threads_counts():
    program = """
import threading, numba
from straggle.numerics.threads import in_threads
def used():
    both = threading.Barrier(2)
    def work(_):
        try:
            return both.wait(timeout=1) + 1
        except threading.BrokenBarrierError:
            return 1
    return max(in_threads(work, [0, 1]))
before = used()
numba.set_num_threads(1)
print(before, used())
"""
    assert finished([sys.executable, "-c", program], NUMBA_NUM_THREADS=2).stdout == "2 1\n"


@posix
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_killed_command_leaves_no_file(name, tmp_path):
    words = ["simulate", "p", "50", "Si:0.1", "--events", "1e9", "--output", tmp_path / "a.csv"]
    number = getattr(signal, name)
    # The tests themselves may run under nohup, which a command respects.
    with subprocess.Popen(
        [*STRAGGLE, *words], preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)
    ) as process:
        while process.poll() is None and not any(x.stat().st_size for x in tmp_path.iterdir()):
            time.sleep(0.05)
        process.send_signal(number)
    assert (process.returncode, list(tmp_path.iterdir())) == (128 + number, [])


def test_a_damaged_cache_is_made_anew(tmp_path):
    finished(FACTOR, NUMBA_CACHE_DIR=tmp_path)
    for pattern, content in ("*.nbi", b""), ("*.nbc", b"no pickle"):
        (path,) = tmp_path.rglob(pattern)
        path.write_bytes(content)
        assert "1.85878" in finished(FACTOR, NUMBA_CACHE_DIR=tmp_path).stdout
    assert finished(FACTOR, NUMBA_CACHE_DIR=tmp_path).stderr == ""


@pytest.mark.parametrize(
    "words",
    [
        ["loss", "238U", "1GeV/u", "Al:100mg/cm2"],
        ["loss", SEPARATOR],
        ["charges", "238U73+", "400", "Cu:0.2"],
        ["table", "12C", "water", "--energy", "1:1000:50", "--log"],
        ["factor", "92"],
    ],
)
def test_small_work_needs_neither_numba_nor_scipy(words):
    result = finished([*STRAGGLE, *words], PYTHONPROFILEIMPORTTIME=1)
    loaded = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert loaded & {"numpy", "numba", "scipy"} == {"numpy"}


EVERY_KERNEL = """
import json, warnings
import numpy as np
import straggle as st
warnings.simplefilter("ignore")
energy, stack = np.geomspace(0.01, 1e4, 30), [st.Layer("Be", 1e-6), st.Layer("Cu", 0.2)]
found = [st.x_factor(82, beta=[0.1, 0.9, 0.999], radius=radius) for radius in (0.0, 7.0)]
found += [st.x_factor(-26, beta=0.5, method="voskresenskaya")]
found += [st.mott_ratio([0.1, 3], 92, beta=0.7)]
for start in 300.0, energy:
    passage = st.traverse("132Xe", start, stack, sigma_energy="0.1 %")
    names = "energy_out sigma_energy sigma_loss sigma_angle sigma_position survival time_of_flight"
    found += [getattr(passage, name) for name in names.split()]
    found += [f("132Xe", start, "Cu") for f in (st.variance_rate, st.range_straggling)]
    found += [st.incident_energy("132Xe", start, stack)]
found += [st.traverse("132Xe50+", 80, stack[0], model=st.Model(charge="tracked")).sigma_loss]
found += [st.energy_for_stopping("p", [10.0, 100.0], "Cu")]
shape = st.loss_distribution("12C", 1e4, st.Layer("Si", "300 um")).smeared(0.1)
found += [shape.ppf([0.1, 0.9]), shape.pdf(4.0), shape.cdf(4.0)]
print(json.dumps(np.hstack(found).tolist()))
"""


def test_interpreted_and_compiled_agree():
    interpreted, compiled = (
        json.loads(finished([sys.executable, "-c", EVERY_KERNEL], **{way: 1}).stdout)
        for way in ("NUMBA_DISABLE_JIT", "STRAGGLE_ALWAYS_COMPILE")
    )
    assert interpreted == pytest.approx(compiled, rel=1e-10, abs=0)


def test_threads_may_be_the_first_to_call():
    program = """
import sys, threading, straggle as st
sys.setswitchinterval(1e-5)
found, barrier = [], threading.Barrier(4)
def work(material):
    barrier.wait()
    found.append(st.loss_distribution("p", 1000, st.Layer(material, 0.01)).mean())
threads = [threading.Thread(target=work, args=[name]) for name in ("Si", "Si", "Ar", "C")]
[thread.start() for thread in threads], [thread.join() for thread in threads]
print(len(found))
"""
    result = finished([sys.executable, "-c", program])
    assert (result.stdout, result.stderr) == ("4\n", "")


def test_a_large_array_in_a_thread_that_outlives_the_main_one():
    program = """
import threading, numpy as np, straggle as st
def work():
    threading.main_thread().join()
    print(st.stopping_power("p", np.linspace(10, 100, 10**6), "Al").size)
threading.Thread(target=work).start()
"""
    result = finished([sys.executable, "-c", program], NUMBA_NUM_THREADS=2)
    assert (result.stdout, "Traceback" in result.stderr) == ("1000000\n", False)


def test_no_kernel_outlives_a_change_in_another_file(tmp_path):
    package = tmp_path / "straggle"
    shutil.copytree(Path(st.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    assert "1.85878" in finished(FACTOR, PYTHONPATH=tmp_path, NUMBA_CACHE_DIR="").stdout
    old_kernels = set(package.rglob("*.nb[ic]"))

    # Half the fine-structure constant is half the charge.
    constants = package / "constants.py"
    constants.write_bytes(constants.read_bytes().replace(b"= 1 / 137", b"= 0.5 / 137"))
    halved = finished(FACTOR, PYTHONPATH=tmp_path, NUMBA_CACHE_DIR="").stdout
    assert f"{st.x_factor(46, beta=0.75):.7g}"[:-2] in halved
    assert old_kernels
    assert not old_kernels & set(package.rglob("*.nb[ic]"))


def test_runs_where_no_cache_can_be_written(tmp_path):
    # A file in the place of each cache folder stops even a user whom permissions do not.
    package = tmp_path / "straggle"
    shutil.copytree(Path(st.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    for module in package.rglob("__init__.py"):
        module.with_name("__pycache__").touch()
    blocked = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), package / "py.typed")
    assert "1.85878" in finished(FACTOR, PYTHONPATH=tmp_path, **blocked).stdout
    assert not list(tmp_path.rglob("*.nbi"))


@posix
@pytest.mark.parametrize("ending", ["closed pipe", "Ctrl-C"])
def test_ends_quietly(ending):
    with subprocess.Popen(
        LONG_OUTPUT,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a shell may ignore it
    ) as process:
        assert b"theta" in process.stdout.readline()
        if ending == "Ctrl-C":
            process.send_signal(signal.SIGINT)
            process.stdout.read()
        process.stdout.close()
        assert process.stderr.read().strip() == b""
    assert process.returncode == (130 if ending == "Ctrl-C" else 1)
