import re

import numpy as np
import pytest

from reporting.blocks import AGE, YEAR, Axis, Band, Bars, Chart, Line
from reporting.drawing import drawn


def read_off(places, ticks):
    """The values at some places, as a reader would find them from an axis's first and last labels."""
    (first, low), (last, high) = ((tick.place, float(tick.label.replace("−", "-"))) for tick in (ticks[0], ticks[-1]))
    return low + (np.array(places, dtype=float) - first) * (high - low) / (last - first)


def test_a_line_can_be_read_off_its_axes():
    line = Line("", [2020, 2021, 2030], [2.5e6, -1e6, 4e6])
    drawing = drawn(Chart("", YEAR, Axis("Cost", "currency"), {"": [line]}))
    (panel,) = drawing.panels
    x, y = np.array(re.findall(r"([\d.]+) ([\d.]+)", panel.shapes[0].path), dtype=float).T
    assert drawing.y_label == "Cost, millions"
    assert read_off(x, panel.across) == pytest.approx(line.x, abs=0.01)
    assert read_off(100 - y, panel.up) == pytest.approx([2.5, -1, 4], abs=0.01)


def test_bars_stand_on_zero_around_their_places():
    (panel,) = drawn(Chart("", AGE, Axis("Share", "fraction"), {"": [Bars("", [60, 65], [0.3, 0.5])]})).panels
    left, bottom, top, right, _ = np.array(re.findall(r"[\d.]+", panel.shapes[0].path), dtype=float).reshape(2, 5).T
    assert read_off((left + right) / 2, panel.across) == pytest.approx([60, 65], abs=0.01)
    assert read_off(100 - np.append(bottom, top), panel.up) == pytest.approx([0, 0, 30, 50], abs=0.01)


def test_a_zero_breaks_a_line_on_a_log_scale():
    line = Line("", [1, 2, 3, 4, 5], [0.001, 0.01, 0, 0.1, 1])
    (panel,) = drawn(Chart("", AGE, Axis("Rate", "fraction", log=True), {"": [line]})).panels
    heights = [100 - float(each) for each in re.findall(r" ([\d.]+)", panel.shapes[0].path)]
    assert panel.shapes[0].path.count("M") == 2
    assert [tick.label for tick in panel.up] == ["0.1", "1", "10", "100"]
    assert heights == pytest.approx([tick.place for tick in panel.up], abs=0.011)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("value", [0.0, -3.0, 1e12, float("nan")])
@pytest.mark.parametrize("axis", [Axis(""), Axis("", "currency", from_zero=True), Axis("", "fraction", log=True)])
def test_a_single_value_has_axes(value, axis):
    marks = [Line("", [2024], [value]), Band("", [2024], [value], [value]), Line("", [], [])]
    (panel,) = drawn(Chart("", YEAR, axis, {"": marks})).panels
    assert "2024" in [tick.label for tick in panel.across]
    assert not re.search("nan|inf", str(panel))
