"""Compare simulated events with the distributions, with Molière's theory and with MuScat.

Run: python tools/validate_events.py FOLDER [PLOT], where FOLDER holds muscat.csv. A picture of
each comparison goes to the file PLOT.
"""

import sys
import warnings
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from unittest.mock import patch

import numpy as np
from data_files import read_rows
from matplotlib.figure import Figure
from scipy.special import j0

import straggle as st
from straggle.simulation import curves, plan
from straggle.slowing.moliere import log_collisions
from straggle.transport.optics import _angle_sums

L, D = st.Layer, st.Detector
TRACKED = {"model": st.Model(charge="tracked")}
SILICON = D("Si", "300 um")
LOSSES = [
    ("p", 1000, [L("P10", "1 cm")], {}),
    ("p", 1000, [L("P10", "3 mm")], {}),
    ("p", 1000, [L("Si", "100 nm")], {}),
    ("mu-", "1 GeV", [L("Si", "300 um")], {}),
    ("mu-", "1 TeV", [L("Fe", "3 m")], {}),
    ("mu-", "1 TeV", [L("Fe", "200 m")], {}),
    ("mu+", "3 GeV", [L("Fe", "2 m")], {}),
    ("p", 200, [L("water", "10 cm")], {"sigma_energy": 4}),
    ("p", 200, [L("water", "26.1 cm")], {}),
    ("p", "20 MeV", [L("Al", "2.085 mm")], {}),
    ("p", "300 keV", [L("C", "20 ug/cm2")], {}),
    ("alpha", "5.486 MeV", [L("Ni", "1 um", sigma_thickness="10 %")], {}),
    ("alpha", "5.486 MeV", [L("air", "3.5 cm")], {}),
    ("12C", 400, [L("PMMA", "4 cm"), L("water", "22.6 cm")], {}),
    ("12C", 1e4, [L("Si", "300 um")], {}),
    ("40Ar", 13.6, [L("C", "50 ug/cm2")], {}),
    ("208Pb", 1.4, [L("N", "0.3 mg/cm2")], {}),
    ("132Xe", 100, [L("Al", "1 mg/cm2")], {}),
    ("132Xe", 50, [L("Al", "60 mg/cm2")], {}),
    ("238U", 30, [L("Be", "10 mg/cm2")], {}),
    ("238U", 1000, [L("Al", "100 mg/cm2")], {}),
    ("238U", 1000, [L("Be", "4 g/cm2"), L("Nb", "200 mg/cm2")], {}),
    ("238U", 300, [L("P10", "5 cm"), L("mylar", "50 um"), L("P10", "5 cm")], {}),
    ("238U73+", 400, [L("Cu", "20 mg/cm2")], TRACKED),
    ("238U33+", 16.6, [L("C", "0.68 mg/cm2")], TRACKED),
    ("208Pb", 158e3, [L("Pb", "1 mm")], {}),
]
DEPOSITS = [
    ("p", 1000, [SILICON] * 3, 1),
    ("p", 1e4, [L("Al", "5 mm"), D("Ar", "1 cm")], 1),
    ("mu-", "1 TeV", [SILICON], 0),
    ("12C", 1000, [L("Al", "5 mm"), D("Ar", "1 cm")], 1),
    ("56Fe", 1000, [L("Al", "2 mm"), SILICON], 1),
    ("56Fe", 1000, [SILICON] * 3, 0),
    ("238U", 1000, [SILICON] * 3, 2),
    ("238U", 1000, [D("Ar", "40 cm", width="10 cm")], 0),
    ("238U", 1e4, [D("Si", "500 um", resolution="3 MeV")], 0),
    ("56Fe", 500, [D("Si", "1 mm", tilt="45 deg")], 0),
    ("12C", 400, [L("water", "25 cm"), D("Si", "1 mm")], 1),
    ("56Fe", 300, [SILICON, D("CsI", "3 cm")], 1),
    ("p", 40, [SILICON, D("CsI", "2 cm", resolution="100 keV")], 1),
    ("p", 6.1, [SILICON], 0),
    ("12C", 400, [D("water", "30 cm", width="10 um")], 0),
    ("mu-", "300 GeV", [D("water", "800 m")], 0),
]
CHARGES = [
    ("238U73+", 400, L("Cu", "20 mg/cm2")),
    ("238U73+", 400, L("Cu", "200 mg/cm2")),
    ("238U", 1000, L("Be", "4 g/cm2")),
    ("238U", 500, L("Al", "2.5 g/cm2")),
    ("208Pb56+", 28.9, L("C", "0.9 mg/cm2")),
    ("40Ar10+", 13.6, L("C", "20 ug/cm2")),
    ("132Xe20+", 2, L("N", "0.1 mg/cm2")),
    ("alpha", 0.3, L("C", "20 ug/cm2")),
]
ANGLES = [
    ("p", 160, L("Al", "1 mm")),
    ("p", 160, L("water", "10 cm")),
    ("mu-", "1 GeV", L("Pb", "1 cm")),
    ("238U", 1000, L("Si", "300 um")),
    ("alpha", "5.486 MeV", L("Au", "2 um")),
    ("p", 1000, L("air", "10 cm")),
]
MUSCAT = {"H2": "liquid hydrogen", "C": st.Material("C", density=1.69), "CH2": "polyethylene"}


@contextmanager
def straight_paths():
    """Without scattering, as the distributions assume."""
    plan.plan_for.cache_clear()
    with patch.object(curves, "scattering_rate", lambda ion, energy, *_: 0 * energy):
        yield
    plan.plan_for.cache_clear()


def title(ion, energy, layers):
    return f"{ion} {energy} {'|'.join(x.material.name[:5] for x in layers)}"


def cdf_gap(values, distribution, axes=None):
    x = distribution.ppf(np.linspace(0.002, 0.998, 500))
    x = x + 1e-9 * abs(x)  # so that a step counts whole
    if axes:
        heights, edges = np.histogram(values, 80, (x[0], x[-10] * (1 + 1e-6)))
        axes.stairs(heights / len(values) / np.diff(edges), edges)
        axes.plot(x[:-10], distribution.pdf(x[:-10]))
    return abs(np.sort(values).searchsorted(x, "right") / len(values) - distribution.cdf(x)).max()


def losses(pictures):
    print("Loss: CDF with straight paths, and with angles; mean and σ over those of traverse")
    with straight_paths():
        straight = [st.simulate(*case, **options).loss.sum(axis=1) for *case, options in LOSSES]
    for (*case, options), values, axes in zip(LOSSES, straight, pictures, strict=False):
        shape, turned = st.loss_distribution(*case, **options), st.simulate(*case, **options)
        with warnings.catch_warnings(record=True) as notes:
            warnings.simplefilter("always")
            passage = st.traverse(*case, **options)
        moments = (
            f"{values.mean() / passage.loss:.4f} {values.std() / (passage.sigma_loss or 1):.3f}"
        )
        moments = "warns" if any(x.message.code == "first-order" for x in notes) else moments
        gaps = cdf_gap(values, shape, axes), cdf_gap(turned.loss.sum(axis=1), shape)
        axes.set_title(title(*case), fontsize=9)
        print(f"  {title(*case):<36}{gaps[0]:.4f} {gaps[1]:.4f}   {moments}")


def deposits(pictures):
    print("Deposit: CDF with straight paths")
    with straight_paths():
        for (*case, layer), axes in zip(DEPOSITS, pictures, strict=False):
            values = st.simulate(*case).deposit[:, layer].data
            gap = cdf_gap(values, st.deposit_distribution(*case, layer), axes)
            axes.set_title(f"deposit, {title(*case)}", fontsize=9)
            print(f"  {title(*case):<36}{gap:.4f}")


def charges():
    print("Largest difference in a charge fraction: by default, and tracked")
    for ion, energy, layer in CHARGES:
        gaps = []
        for options in {}, TRACKED:
            states = st.charge_states(ion, energy, layer, **options)
            counts = np.bincount(st.simulate(ion, energy, layer, **options).charge, minlength=99)
            gaps.append(abs(counts[states.charges] / counts.sum() - states.fractions).max())
        print(f"  {title(ion, energy, [layer]):<36}{gaps[0]:.4f} {gaps[1]:.4f}")


def moliere_shares(passage, edges):
    """Between these polar angles: Molière's transform, exp[−¼y² (ln Ω − ln ¼y²)], inverted."""
    *_, (scattering, screening, _) = _angle_sums(passage._beam)
    b = log_collisions(scattering, screening)
    y = np.linspace(1e-6, min(12 / np.sqrt(b), np.exp((b - 1) / 2)), 4000)
    theta = np.linspace(edges[:-1], edges[1:], 21)[..., None] / np.sqrt(scattering)
    density = np.trapezoid(y * j0(theta * y) * np.exp(-(y**2) / 4 * (b - np.log(y**2 / 4))), y)
    return np.trapezoid(density * theta[..., 0], theta[..., 0], axis=0)


def angles():
    print("Angles over Molière's, in bins of one 1/e width; and the core of x over sigma_position")
    for ion, energy, layer in ANGLES:
        passage, events = st.traverse(ion, energy, layer), st.simulate(ion, energy, layer, 10**6)
        edges = 2**0.5 * passage.sigma_angle * np.arange(6)
        counts, _ = np.histogram(np.hypot(events.angle_x, events.angle_y), edges)
        ratios = counts / len(events) / moliere_shares(passage, edges)
        cores = (
            np.median(abs(x))
            for x in (events.x / passage.sigma_position, events.angle_x / passage.sigma_angle)
        )
        print(
            f"  {title(ion, energy, [layer]):<36}",
            *(f"{x:.3f}" for x in ratios),
            f"  {next(cores) / next(cores):.3f}",
        )


def muscat(folder):
    print("MuScat: ours over the measured, in each bin but the last")
    rows = read_rows(folder / "muscat.csv")
    for (target, thickness), own in groupby(rows, lambda x: (x["target"], x["thickness_mm"])):
        keys = "theta_upper_rad", "prob_per_rad", "err"
        edges, measured, error = np.array([[float(x[key]) for key in keys] for x in own][:-1]).T
        layer = L(MUSCAT.get(target, target), f"{thickness} mm")
        events, edges = st.simulate("mu+", "172 MeV/c", layer, 10**6), np.append(0, edges)
        ours = np.histogram(abs(events.angle_x), edges)[0] / len(events) / np.diff(edges) / 2
        chi2 = np.mean(((ours - measured) / error) ** 2)
        print(
            f"  {target:4}{thickness:>6} mm",
            *(f"{x:5.2f}" for x in ours / measured),
            f" χ²/n {chi2:.1f}",
        )


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    warnings.simplefilter("ignore", st.ValidityWarning)
    figure = Figure(figsize=(20, 14), layout="constrained")
    pictures = figure.subplots(6, 7).flat
    losses(pictures)
    deposits(pictures)
    charges()
    angles()
    muscat(Path(sys.argv[1]))
    if len(sys.argv) == 3:
        figure.savefig(sys.argv[2], dpi=80)
