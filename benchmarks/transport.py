"""Rates, ranges and passages, on one thread. Run: python benchmarks/transport.py [PART ...]"""

import os
import sys
import time
import warnings
from functools import partial

os.environ["NUMBA_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import periodictable
import pycatima
from timing import best_time, best_times, peak_bytes, report

import straggle as st

rng = np.random.default_rng(0)
URANIUM, ALUMINIUM, SLAB = st.Ion("238U"), st.Material("Al"), st.Layer("Al", 1.0)
PEER_SLAB = pycatima.get_material(13)
PEER_SLAB.thickness(1.0)


def projectile(ion, energy):
    peer = pycatima.Projectile(ion.mass, ion.z)
    peer.T(energy)
    return peer


def isotopes_of(elements, each):
    return [
        st.Ion(z=z, mass_number=round(periodictable.elements[z].mass) + n)
        for z in elements
        for n in range(-each // 2, each // 2)
    ]


def compare(peer_name, peer, cases, repeats=5, count=1):
    """Each case is a name, a function, and the most that it may take of the peer's time."""
    *times, theirs = best_times(*(function for _, function, _ in cases), peer, repeats=repeats)
    for (name, _, at_most), ours in zip(cases, times, strict=True):
        report(f"{name} / {peer_name}", ours / count, theirs / count, at_most=at_most)


def arrays(size=1_000_000):
    energies = rng.uniform(100, 2000, size)
    halves, stopping = energies / 2, rng.uniform(16_000, 30_000, size)
    peer = projectile(URANIUM, 1000), energies.tolist(), PEER_SLAB
    passage = partial(st.traverse, URANIUM, energies)
    varied, film = st.Layer("Al", rng.uniform(0.5, 1.5, size)), st.Layer("Al", 1e-5)
    case = URANIUM, energies, ALUMINIUM

    def both(layer):
        result = passage(layer)
        return result.energy_out, result.sigma_energy

    print("1e6 energies")
    cases = [
        ("energy_out", lambda: passage(SLAB).energy_out, 1 / 35),
        ("the same, with 1e6 thicknesses", lambda: passage(varied).energy_out, 1 / 12),
        ("the same, in a thin film", lambda: passage(film).energy_out, None),
        ("energy_out and sigma_energy", partial(both, SLAB), 1 / 15),
        ("the same, with 1e6 thicknesses", partial(both, varied), 1 / 4),
        ("sigma_loss", lambda: passage(SLAB).sigma_loss, None),
        ("stop_depth", lambda: passage(SLAB).stop_depth, None),
        ("incident_energy", partial(st.incident_energy, URANIUM, energies, SLAB), 1 / 25),
        ("thickness_for", partial(st.thickness_for, URANIUM, energies, halves, "Al"), 1 / 25),
    ]
    compare("energy_out", partial(pycatima.energy_out, *peer), cases)
    cases = [
        ("stopping_power", partial(st.stopping_power, *case), 1 / 10),
        ("its nuclear part", partial(st.stopping_power, *case, part="nuclear"), 1 / 10),
        ("variance_rate", partial(st.variance_rate, *case), 1 / 10),
        ("csda_range", partial(st.csda_range, *case), 1 / 10),
        ("range_straggling", partial(st.range_straggling, *case), None),
        ("energy_for_stopping", partial(st.energy_for_stopping, URANIUM, stopping, "Al"), None),
    ]
    compare("dedx_from_range", partial(pycatima.dedx_from_range, *peer), cases)


def scalars(count=5000):
    def repeated(function, *arguments):
        def repeat():
            for _ in range(count):
                function(*arguments)

        return repeat

    peer = projectile(URANIUM, 1000)

    def peer_rate(energy):
        peer.T(energy)
        return pycatima.dedx(peer, PEER_SLAB)

    print("One energy")
    rates = st.stopping_power, st.variance_rate, st.csda_range, st.range_straggling
    cases = [(rate.__name__, repeated(rate, URANIUM, 1000.0, ALUMINIUM), 4) for rate in rates]
    cases += [("stopping_power, by names", repeated(st.stopping_power, "238U", 1000.0, "Al"), 4)]
    cases += [("energy_for_stopping", repeated(st.energy_for_stopping, URANIUM, 2e4, "Al"), None)]
    compare("dedx", repeated(peer_rate, 1000.0), cases, count=count)
    cases = [
        ("traverse", repeated(st.traverse, URANIUM, 1000.0, SLAB), 2),
        ("incident_energy", repeated(st.incident_energy, URANIUM, 1000.0, SLAB), None),
        ("thickness_for", repeated(st.thickness_for, URANIUM, 1000.0, 600.0, ALUMINIUM), None),
        ("Ion from numbers", repeated(partial(st.Ion, z=92, mass_number=238)), None),
        ("Layer", repeated(st.Layer, ALUMINIUM, 1.0), None),
    ]
    compare("calculate", repeated(pycatima.calculate, peer, PEER_SLAB), cases, count=count)


def first_calls():
    def compare_first(name, ions, energy, at_most=None):
        """Each ion is timed once, since a second call would come from a cache."""
        times = []
        for ion in ions:
            marks = [time.perf_counter()]
            st.traverse(ion, energy, SLAB)
            marks += [time.perf_counter()]
            pycatima.calculate(projectile(ion, energy), PEER_SLAB)
            times.append(np.diff([*marks, time.perf_counter()]))
        report(f"{name} / calculate", *np.median(times, axis=0), at_most=at_most)

    print("First calls")
    st.traverse("197Au", 1e4, SLAB)  # loads the kernels
    light, heavy = range(8, 19), range(60, 71)
    compare_first("a light element", isotopes_of(light, 2)[::2], 1e4, 3)
    compare_first("another isotope of it", isotopes_of(light, 2)[1::2], 1e4, 1)
    compare_first("a heavy element", isotopes_of(heavy, 2)[::2], 1e4, 5)
    compare_first("another isotope of it", isotopes_of(heavy, 2)[1::2], 1e4, 1)
    compare_first("a heavy element, 160 GeV/u", isotopes_of(range(71, 76), 2)[::2], 1.6e5)
    compare_first("a heavy element, 2.76 TeV/u", isotopes_of(range(76, 79), 2)[::2], 2.76e6)
    compare_first("a heavy element, 50 TeV/u", [st.Ion("208Pb")], 5e7)


def cocktail(size=1_000_000):
    species = isotopes_of(range(30, 60), 10)
    which, energies = rng.integers(len(species), size=size), rng.uniform(200, 400, size)
    names = np.array([ion.name for ion in species])[which]
    listed = names.tolist()

    def by_hand():
        exits, order = np.empty(size), np.argsort(which)
        groups = np.split(order, np.cumsum(np.bincount(which))[:-1])
        for ion, group in zip(species, groups, strict=True):
            exits[group] = st.traverse(ion, energies[group], SLAB).energy_out

    print("1e6 events of 300 isotopes")
    cases = [
        ("a list of names", lambda: st.traverse(listed, energies, SLAB).energy_out, 5),
        ("an array of names", lambda: st.traverse(names, energies, SLAB).energy_out, 5),
    ]
    compare("grouped by hand", by_hand, cases, repeats=3)


def scaling():
    stack = [st.Layer(name, 0.5) for name in ("Be", "Al", "Cu", "water", "Pb")]

    def everything(energies):
        passage = st.traverse(URANIUM, energies, stack)
        return passage.energy_out, passage.sigma_energy, passage.stop_depth

    print("energy_out, sigma_energy and stop_depth behind five layers")
    few, many = (partial(everything, rng.uniform(100, 2000, 10**n)) for n in (5, 7))
    report("1e7 events / 100 times 1e5", best_time(many, 1), 100 * best_time(few), at_most=1.5)
    print(f"peak memory: {peak_bytes(many) / 1e7:.0f} bytes for each of 1e7 events")


if __name__ == "__main__":
    warnings.simplefilter("ignore", st.ValidityWarning)
    for part in (arrays, scalars, first_calls, cocktail, scaling):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
