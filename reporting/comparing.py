"""A key figure beside last year's."""

from typing import NamedTuple

from reporting.numbers import number, written
from reporting.published import Published
from schemas.units import PERCENTAGES


class Comparison(NamedTuple):
    """A key figure, written out. The last three are empty where there is nothing to compare with."""

    figure: str
    label: str
    unit: str
    value: str
    before: str = ""
    change: str = ""
    relative_change: str = ""


def last_years(version: Published, figure: str) -> float | None:
    earlier = version.earlier
    return earlier.value(figure) if earlier and figure in earlier.figures else None


def compared(version: Published, figure: str, label: str | None = None) -> Comparison:
    row, before = version.figures[figure], last_years(version, figure)
    value, unit = row["value"], row["unit"]
    about = figure, label or row["description"], unit
    if before is None:
        return Comparison(*about, number(value, unit))
    now, then, _ = written([value, before, value - before], unit)
    change = written([value, before, value - before], unit, signed=True)[-1]
    if unit in PERCENTAGES:
        return Comparison(*about, now, then, change.replace("%", " pp"))
    relative = f"{value / before - 1:+z,.1%}".replace("-", "−") if before > 0 and value >= 0 and value != before else ""
    return Comparison(*about, now, then, change, relative)
