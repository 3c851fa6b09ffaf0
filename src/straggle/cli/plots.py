"""Draw the charts of a report, and the Mott ratio, with Matplotlib."""

import textwrap
from collections.abc import Mapping, Sequence
from math import ceil, inf
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context

from straggle.figures import new_figure, save_figure
from straggle.inputs.checks import Array
from straggle.report.exhibits import Band, Chart, typeset

_STYLES = {"dashed": "--", "dotted": ":"}
_POINTS = {"linestyle": "", "marker": ".", "markersize": 1.2, "markeredgewidth": 0}
_LETTERS_ACROSS = 70  # that fit the width of one chart, in small type


def plot_charts(charts: Sequence[Chart], title: str, path: Path, *, force: bool) -> None:
    """The charts side by side, up to three in a row, under one title."""
    nrows = ceil(len(charts) / 3)
    ncols = ceil(len(charts) / nrows)
    with rc_context({"text.parse_math": False}):  # a user's name may hold dollar signs
        figure, _ = new_figure(ncols, nrows)
        figure.suptitle(textwrap.fill(typeset(title), 55 * ncols))
        for axes in figure.axes[len(charts) :]:
            axes.remove()
        for axes, chart in zip(figure.axes, charts, strict=True):
            _draw(axes, chart)
        save_figure(figure, path, force=force)


def _draw(axes: Any, chart: Chart) -> None:
    for label, x, y, style, sigma in chart.lines:
        width = 2.2 if style == "main" else 1.5
        look = _POINTS if style == "points" else {"linestyle": _STYLES.get(style, "-")}
        (line,) = axes.plot(x, y, linewidth=width, label=typeset(label), **look)
        if sigma is not None:
            line.set_linewidth(0.8)
            # A curve that turns back on itself would cancel its own band if that were one polygon.
            for part in np.split(np.arange(len(x)), [x.argmax() + 1]):
                edges = x[part], (y - sigma)[part], (y + sigma)[part]
                axes.fill_between(*edges, color=line.get_color(), alpha=0.3, linewidth=0)
    axes.margins(x=0.03 * (style == "points"))
    low, high = axes.get_xlim()
    top = min(max(line.y.max() for line in chart.lines), chart.ceiling or inf) or 1
    room = 0.15 if chart.bands else 0.3  # for the layers' names, or the legend
    axes.set(xlabel=typeset(chart.x_label), ylabel=typeset(chart.y_label))
    axes.set(xlim=(low, high), ylim=(chart.floor, top + room * (top - chart.floor)))
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.locator_params(axis="x", nbins=6)
    for index, band in enumerate(chart.bands):
        _mark(axes, band._replace(start=max(band.start, low), end=min(band.end, high)), index)
    if len(chart.lines) > 1:
        beside = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
        axes.legend(fontsize="small", markerscale=8, **(beside if chart.bands else {"loc": "best"}))
    heading = textwrap.fill(typeset(f"{chart.title}. {chart.remark}"), _LETTERS_ACROSS - 10)
    axes.set_title(heading.rstrip("."), fontsize="medium")


def _mark(axes: Any, band: Band, index: int) -> None:
    """Shade a layer, and name it as far as there is room."""
    if band.end <= band.start:
        return
    shade = "0.93" if index % 2 else "0.98"
    axes.axvspan(band.start, band.end, facecolor=shade, edgecolor="0.7", linewidth=0.6, zorder=0)
    low, high = axes.get_xlim()
    room = _LETTERS_ACROSS * (band.end - band.start) / (high - low)
    text = next((text for text in (band.label, band.label.split()[0]) if len(text) < room), "")
    place = {"ha": "center", "va": "top", "transform": axes.get_xaxis_transform()}
    axes.text((band.start + band.end) / 2, 0.98, text, size="small", **place)


def plot_ratio(
    columns: Mapping[str, Array],
    method: str,
    about: Mapping[str, float],
    path: Path,
    *,
    force: bool,
) -> None:
    figure, axes = new_figure()
    axes.plot(columns["theta"], columns["ratio"], linewidth=2.2, label=method)
    axes.plot(columns["theta"], columns["born"], "--", label="first Born approximation")
    speed = f"β = {about['beta']:.6g}" if about["gamma"] < 30 else f"γ = {about['gamma']:.6g}"
    nucleus = f", radius {about['radius']:g} fm" if about["radius"] else ""
    axes.set(title=f"Z = {about['z']:g}, {speed}{nucleus}", xlim=columns["theta"][[0, -1]])
    axes.set(xlabel="scattering angle θ (degrees)", ylabel="Mott over Rutherford, R")
    axes.legend()
    save_figure(figure, path, force=force)
