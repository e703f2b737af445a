"""Charts as SVG. Their text stays text, which the browser sets; legends are left to the page, where they can wrap."""

import io
import math
import re
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis as DrawnAxis
from matplotlib.figure import Figure

from actuarial.arrays import Floats
from reporting.blocks import INK, Axis, Band, Bars, Chart, Line, Mark, Upright, Values, Whiskers
from reporting.numbers import multiple
from reporting.tiles import Tiles, outlines
from schemas.units import MONEY, PERCENTAGES

# In inches. Fixed margins take half the time of a layout engine, and keep the axes of all charts in line.
WIDTH, LEFT, RIGHT, TOP, BOTTOM = 7.4, 0.68, 0.16, 0.26, 0.46
PANEL_HEIGHTS = {1: 2.15, 2: 2.0, 3: 1.4}  # by the number of panels in a row
HEIGHT_OF_ALL = 3.8
ROW_GAP, GAP, GAP_WITH_TICKS = 0.52, 0.26, 0.56
LETTERS_AN_INCH = 14
DASHES = {"solid": "-", "dashed": (0, (4, 2)), "dotted": (0, (1, 1.6)), "points": "none"}
MUTED, RULE = "#59646f", "#e3e7eb"
STYLE = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 8,
    "text.color": INK,
    "axes.titlesize": 8.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.edgecolor": "#aab2ba",
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.xmargin": 0.02,
    "grid.color": RULE,
    "grid.linewidth": 0.6,
    "xtick.color": "#aab2ba",
    "xtick.labelcolor": MUTED,
    "xtick.major.width": 0.6,
    "ytick.labelcolor": MUTED,
    "ytick.left": False,
    "ytick.major.pad": 1,
    "lines.linewidth": 1.4,
    "lines.markersize": 2.8,
    "lines.markeredgewidth": 0,
}


def svg(chart: Chart) -> str:
    # "default" sets aside the user's matplotlibrc, which may ask for TeX. The salt keeps ids apart between charts.
    with matplotlib.style.context(["default", STYLE, {"svg.hashsalt": chart.title}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser has more fonts than matplotlib
        text = io.StringIO()
        metadata = dict.fromkeys(["Creator", "Date", "Format", "Type"])
        _figure(chart).savefig(text, format="svg", metadata=metadata)
    drawn = text.getvalue()
    drawn = re.sub(r'<svg [^>]*(viewBox="[^"]*")[^>]*>', r"<svg \1>", drawn[drawn.index("<svg") :])
    return re.sub(r'<g id="[^"]*"', "<g", re.sub(r"<style.*?</style>", "", drawn))


def _figure(chart: Chart) -> Figure:
    count = len(chart.panels)
    columns = 2 if count == 4 else min(count, 3)
    rows, gap = math.ceil(count / columns), GAP if chart.same_scale else GAP_WITH_TICKS
    width, height = (
        (WIDTH - LEFT - RIGHT - gap * (columns - 1)) / columns,
        min(PANEL_HEIGHTS[columns], HEIGHT_OF_ALL / rows),
    )
    whole_height = TOP + BOTTOM + rows * height + (rows - 1) * ROW_GAP
    figure = Figure(figsize=(WIDTH, whole_height))
    marks = [mark for panel in chart.panels.values() for mark in panel]
    x_size, x_label = _scale(chart.x, (_floats(mark.x) for mark in marks))
    y_size, y_label = _scale(chart.y, (values for mark in marks for values in _heights(mark)))

    for place, (title, panel) in enumerate(chart.panels.items()):
        row, column = divmod(place, columns)
        left, bottom = LEFT + column * (width + gap), BOTTOM + (rows - 1 - row) * (height + ROW_GAP)
        axes = figure.add_axes(
            (left / WIDTH, bottom / whole_height, width / WIDTH, height / whole_height),
            sharey=figure.axes[0] if place and chart.same_scale else None,
        )
        axes.set_title(_fitted(title, width))
        axes.tick_params(labelleft=column == 0 or not chart.same_scale)
        for mark in panel:
            _draw(axes, mark, x_size, y_size, chart.y.log)
        if len(places := {x for mark in panel for x in _floats(mark.x)}) == 1:
            axes.set_xlim(min(places) / x_size - 3, min(places) / x_size + 3)
        _mark_off(axes.xaxis, chart.x, most_ticks=min(int(width * 2.6), 12))
        _mark_off(axes.yaxis, chart.y, most_ticks=6 if height > 1 else 4)
    for axes in figure.axes:
        _include_zero(axes, chart.y)
    label: dict[str, Any] = {"color": MUTED, "ha": "center"}
    figure.text((WIDTH + LEFT - RIGHT) / 2 / WIDTH, 0.05 / whole_height, x_label, **label)
    figure.text(
        0.02 / WIDTH,
        0.5 + (BOTTOM - TOP) / 2 / whole_height,
        y_label,
        rotation=90,
        va="top",
        rotation_mode="anchor",
        **label,
    )
    return figure


def _draw(axes: Axes, mark: Mark, x_size: float, y_size: float, log: bool) -> None:
    x, ys = _floats(mark.x) / x_size, [values / y_size for values in _heights(mark)]
    if log:  # a zero has no place on the scale
        ys = [np.where(values > 0, values, np.nan) for values in ys]
    match mark:
        case Line():
            marker = "o" if mark.stroke == "points" or len(x) == 1 else ""
            axes.plot(x, ys[0], color=mark.colour, linestyle=DASHES[mark.stroke], marker=marker)
        case Band() if len(x) == 1:
            axes.vlines(x, ys[0], ys[1], color=mark.colour, alpha=mark.opacity, linewidth=14)
        case Band():
            axes.fill_between(x, ys[0], ys[1], color=mark.colour, alpha=mark.opacity, linewidth=0)
        case Bars():  # one outline for all the bars, which is many times faster than a rectangle for each
            half = 0.4 * (np.diff(x).min() if len(x) > 1 else 1)
            edges, tops = np.stack([x - half, x + half], axis=1), np.stack([np.nan_to_num(ys[0]), 0 * x], axis=1)
            axes.stairs(tops.ravel()[:-1], edges.ravel(), fill=True, color=mark.colour, alpha=mark.opacity, linewidth=0)
        case Tiles():
            axes.fill(*outlines(x, ys[0]), color=mark.colour, alpha=mark.opacity, linewidth=0)
        case Whiskers():
            axes.vlines(x, ys[0], ys[1], color=mark.colour, linewidth=0.9)
        case Upright():
            axes.axvline(x[0], color=mark.colour, linestyle=DASHES[mark.stroke], linewidth=1)


def _scale(axis: Axis, values: Iterable[Floats]) -> tuple[float, str]:
    """What to divide the values by, and the label that says so."""
    if axis.unit in PERCENTAGES:
        return 0.01, f"{axis.label}, %{' (log scale)' * axis.log}"
    if axis.unit not in MONEY:
        return 1, axis.label
    size, name = multiple(max((np.nanmax(np.abs(each), initial=0) for each in values), default=0))
    return size, f"{axis.label}, {name}s" if name else axis.label


def _mark_off(drawn: DrawnAxis, axis: Axis, most_ticks: int) -> None:
    grouping = "" if axis.unit == "calendar year" else ","
    if axis.log and np.isfinite(drawn.get_minpos()):
        drawn.axes.set(**{f"{drawn.axis_name}scale": "log"})  # type: ignore[attr-defined]
        low, high = drawn.get_minpos(), drawn.get_data_interval()[1]
        drawn.set_major_locator(ticker.LogLocator(subs=(1,) if high > 50 * low else (1, 2, 5), numticks=9))
        drawn.set_minor_locator(ticker.NullLocator())
    else:
        whole = axis.unit in ("years", "calendar year")
        drawn.set_major_locator(
            ticker.MaxNLocator(most_ticks, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=2 - whole)
        )
    drawn.set_major_formatter(lambda value, _: f"{value:z{grouping}.9f}".rstrip("0").rstrip(".").replace("-", "−"))


def _include_zero(axes: Axes, axis: Axis) -> None:
    """Takes the scale to zero if asked, and marks a zero that lies within it."""
    if axis.log:
        return
    low, high = axes.get_ylim()
    if axis.from_zero and min(each.dataLim.y0 for each in axes.get_shared_y_axes().get_siblings(axes)) >= 0:
        axes.set_ylim(0, high)
    elif low < 0 < high:
        axes.axhline(0, color=MUTED, linewidth=0.6, zorder=1)


def _heights(mark: Mark) -> Sequence[Floats]:
    if isinstance(mark, Upright):
        return []
    return [_floats(mark.low), _floats(mark.high)] if isinstance(mark, Band | Whiskers) else [_floats(mark.y)]


def _floats(values: Values | float) -> Floats:
    return np.atleast_1d(np.asarray(values, dtype=np.float64))


def _fitted(title: str, width: float) -> str:
    most = int(width * LETTERS_AN_INCH)
    line = "".join(letter if letter.isprintable() else " " for letter in title)
    return line if len(line) <= most else line[: most - 1] + "…"
