"""The axes of a chart: where a value lies along one, and which round values are marked."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from actuarial.arrays import Floats
from reporting.blocks import Axis
from reporting.numbers import multiple
from schemas.units import MONEY, PERCENTAGES

MARGIN = 0.03  # of the range, left clear at each end
ROUND_STEPS = (1, 2, 5, 10)


class Tick(NamedTuple):
    place: float
    label: str


class Scale(NamedTuple):
    """`low` and `high` are logarithms where the axis is logarithmic. Labels count in multiples of `size`."""

    axis: Axis
    size: float
    low: float
    high: float

    @classmethod
    def fitting(cls, axis: Axis, size: float, values: Floats) -> "Scale":
        shown = _along(axis, values / size)
        shown = shown[np.isfinite(shown)]
        low, high = (float(shown.min()), float(shown.max())) if shown.size else (0.0, 1.0)
        if at_zero := axis.from_zero and not axis.log and low >= 0:
            low = 0.0
        if math.isclose(low, high):
            margin = 2.0 if _is_whole(axis) else abs(high) / 10 or 1.0
        else:
            margin = MARGIN * (high - low)
        return cls(axis, size, low if at_zero else low - margin, high + margin)

    def place(self, values: Floats) -> Floats:
        """From 0 at the low end to 100 at the high one; NaN for a value that has no place."""
        return 100 * (_along(self.axis, values / self.size) - self.low) / (self.high - self.low)

    def ticks(self, most: int) -> list[Tick]:
        values = self._powers(most) if self.axis.log else self._multiples(most)
        form = "z.9f" if self.axis.unit == "calendar year" else "z,.9f"
        labels = (format(value, form).rstrip("0").rstrip(".").replace("-", "−") for value in values)
        places = self.place(np.array(values) * self.size).round(2).tolist()
        return [tick for tick in map(Tick, places, labels) if 0 <= tick.place <= 100]

    def _multiples(self, most: int) -> Sequence[float]:
        least = max((self.high - self.low) / most, _is_whole(self.axis))
        power = 10.0 ** math.floor(math.log10(least))
        step = next(power * each for each in ROUND_STEPS if power * each >= least)
        return [count * step for count in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)]

    def _powers(self, most: int) -> Sequence[float]:
        decades = range(math.floor(self.low), math.ceil(self.high) + 1, math.ceil((self.high - self.low) / most))
        between = ROUND_STEPS[:-1] if self.high - self.low < 2 else (1,)
        return [each * 10.0**decade for decade in decades for each in between]


def counted_in(axis: Axis, values: Floats) -> tuple[float, str]:
    """What the axis counts in, and its label, which says so."""
    if axis.unit in PERCENTAGES:
        return 0.01, f"{axis.label}, %{' (log scale)' * axis.log}"
    size, name = multiple(np.nanmax(np.abs(values), initial=0)) if axis.unit in MONEY else (1, "")
    return size, f"{axis.label}, {name}s" if name else axis.label


def _along(axis: Axis, values: Floats) -> Floats:
    return np.log10(np.where(values > 0, values, np.nan)) if axis.log else values


def _is_whole(axis: Axis) -> bool:
    return axis.unit in ("years", "calendar year")
