import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as some

from straggle.files.setup.reader import typed_setup
from straggle.report.digits import percent, remainder, rounded
from straggle.report.loss_charts import energy_chart, main_charts
from straggle.report.loss_report import LossReport


def report_of(ion, energy, *layers):
    tables = [{"material": material, "thickness": thickness} for material, thickness in layers]
    document = {"format": 1, "beam": {"ion": ion, "energy": energy}, "layers": tables}
    return LossReport(typed_setup(document))


@given(some.floats(1e-30, 1e30), some.integers(2, 6))
def test_rounding_keeps_the_digits_that_it_promises(value, digits):
    assert float(rounded(value, digits)) == pytest.approx(value, rel=5.01 * 10.0**-digits, abs=0)


@given(some.floats(1e-3, 1e6), some.floats(1e-5, 10))
def test_a_remainder_shows_the_loss(left, share):
    assert float(remainder(left, share * left)) == pytest.approx(left, abs=share * left / 100)


@given(some.floats(1e-12, 1 - 1e-12))
def test_a_share_never_looks_like_all_or_nothing(share):
    text = percent(share)
    assert text.startswith("> 99.9") or 0 < float(text.removesuffix(" %")) < 100


@pytest.mark.parametrize(("energy", "unit"), [("100 MeV", "MeV"), ("100000 keV", "keV")])
def test_the_drawn_density_is_normalised_in_its_own_unit(energy, unit):
    (chart,) = main_charts(report_of("p", energy, ("Si", "5 mm")))
    assert chart.x_label == f"energy loss ({unit})"
    for line in chart.lines:
        assert np.trapezoid(line.y, line.x) == pytest.approx(1, abs=0.01)


def test_the_ions_at_rest_are_those_that_survive():
    report = report_of("12C", 200, ("Al", "5 mm"), ("water", "300 mm"))
    bragg, rest = main_charts(report)
    _, x, y, *_ = rest.lines[0]
    assert np.trapezoid(y, x) == pytest.approx(100 * report.passage.survival, rel=0.02)
    assert x[y.argmax()] == pytest.approx(10 * report.passage.stop_depth, abs=0.1)
    assert [band.label for band in bragg.bands] == ["1 aluminium", "2 water"]
    assert bragg.lines[0].x[-1] < 11  # g/cm²: the empty rest of the water is left off


def test_the_energy_curve_ends_at_the_exit():
    report = report_of("p", "0.2 GeV", ("vacuum", "1 m"), ("Cu", "1 in"))
    chart = energy_chart(report)
    exit_energy = report.passage.energy_out * report.setup.ion.mass / 1000
    assert (chart.x_label, chart.lines[0].x[-1]) == ("depth (in)", pytest.approx(1))
    assert chart.lines[0].y[[0, -1]] == pytest.approx([0.2, exit_energy], rel=1e-3)
