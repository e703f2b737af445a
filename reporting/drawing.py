"""Charts as SVG paths. A panel is a square of side 100 which the page stretches, while its text keeps its size."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from actuarial.arrays import Floats
from reporting.blocks import Band, Bars, Chart, Line, Mark, Tiles, Upright, Values, Whiskers
from reporting.scales import Scale, Tick, counted_in

MOST_TICKS_ACROSS = {1: 8, 2: 6, 3: 4}  # by the number of panels in a row
MOST_TICKS_UP = 6
BAR_WIDTH = 0.8  # of the distance between bars


class Shape(NamedTuple):
    """`kind` is the class that the style sheet knows it by."""

    kind: str
    path: str
    colour: str
    opacity: float


class Panel(NamedTuple):
    title: str
    across: list[Tick]
    up: list[Tick]
    shapes: list[Shape]


class Drawing(NamedTuple):
    """`legend` has the kind of each labelled mark, and the mark."""

    x_label: str
    y_label: str
    columns: int
    panels: list[Panel]
    legend: list[tuple[str, Mark]]


def drawn(chart: Chart) -> Drawing:
    marks = [mark for panel in chart.panels.values() for mark in panel]
    columns = 2 if len(chart.panels) == 4 else min(len(chart.panels), 3)
    heights = _joined(map(_heights, marks))
    x_size, x_label = counted_in(chart.x, _joined(map(_places, marks)))
    y_size, y_label = counted_in(chart.y, heights)
    panels = []
    for title, its in chart.panels.items():
        across = Scale.fitting(chart.x, x_size, _joined(map(_places, its)))
        up = Scale.fitting(chart.y, y_size, heights if chart.same_scale else _joined(map(_heights, its)))
        shapes = [_shape(mark, across, up) for mark in its if _floats(mark.x).size]
        panels.append(Panel(title, across.ticks(MOST_TICKS_ACROSS[columns]), up.ticks(MOST_TICKS_UP), shapes))
    labelled = {mark.label: mark for mark in marks if mark.label}
    return Drawing(x_label, y_label, columns, panels, [(_kind(mark), mark) for mark in labelled.values()])


def _shape(mark: Mark, across: Scale, up: Scale) -> Shape:
    x, y = across.place(_places(mark)), 100 - up.place(_heights(mark))
    kind = _kind(mark)
    match mark:
        case Upright():
            path = f"M{x[0]:.2f} 0V100"
        case Line() if mark.stroke == "points" or len(x) == 1:
            kind, path = "points", _repeated("M{} {}h.01", x, y)
        case Line():
            path = _through(x, y)
        case Band() if len(x) > 1:
            path = _through(np.concatenate([x, x[::-1]]), np.concatenate([y[: len(x)], y[len(x) :][::-1]]))
        case Band() | Whiskers():
            kind, path = "column" if isinstance(mark, Band) else kind, _repeated("M{} {}V{}", x, *np.split(y, 2))
        case Bars() | Tiles():
            (left, right), (bottom, top) = np.split(x, 2), np.split(y, 2)
            path = _repeated("M{} {}V{}H{}V{}Z", left, bottom, top, right, bottom)
    return Shape(kind, path, mark.colour, getattr(mark, "opacity", 1.0))


def _kind(mark: Mark) -> str:
    return getattr(mark, "stroke", type(mark).__name__.lower())


def _places(mark: Mark) -> Floats:
    """A mark that has a width gives all its left edges, and then all its right ones."""
    x = _floats(mark.x)
    if not isinstance(mark, Bars | Tiles):
        return x
    width = 1.0 if isinstance(mark, Tiles) else BAR_WIDTH * min(np.diff(np.unique(x)), default=1)
    return np.concatenate([x - width / 2, x + width / 2])


def _heights(mark: Mark) -> Floats:
    """A mark that has a height gives all its bottoms, and then all its tops."""
    match mark:
        case Upright():
            return np.empty(0)
        case Band() | Whiskers():
            return _joined([_floats(mark.low), _floats(mark.high)])
        case Bars():
            return _joined([np.zeros(len(mark.y)), _floats(mark.y)])
        case Tiles():
            return _joined([_floats(mark.y) - 0.5, _floats(mark.y) + 0.5])
    return _floats(mark.y)


def _through(x: Floats, y: Floats) -> str:
    """A line, which is broken where a value has no place."""
    return "".join(
        "M" + points[1:]
        for run in np.split(np.arange(len(x)), np.flatnonzero(np.isnan(x + y)))
        if (points := _repeated("L{} {}", x[run], y[run]))
    )


def _repeated(form: str, *columns: Floats) -> str:
    rows = np.stack(columns, axis=1)
    return "".join(form.format(*row) for row in rows[np.isfinite(rows).all(axis=1)].round(2).tolist())


def _joined(arrays: Iterable[Floats]) -> Floats:
    return np.concatenate([np.empty(0), *arrays])


def _floats(values: Values | Sequence[float] | float) -> Floats:
    return np.atleast_1d(np.asarray(values, dtype=np.float64))
