"""Survival from an exact age, in ticks of time: months, or the periods between instalments."""

import numpy as np

from actuarial.arrays import SEXES, Floats, Ints
from actuarial.survival import OLDEST_AGE, Mortality, surviving_each_part

_AT_ONCE = 64  # lives, whose ticks stay in the processor's cache


class Ticks:
    """A basis's chances of living through each tick of the `years` after the end of `year`.

    Through a calendar year a life moves along that year's table, and so changes rates on its birthday. On a basis
    that goes by year of birth, it moves along the rates of its own.
    """

    def __init__(self, mortality: Mortality, year: int, years: int, in_a_year: int) -> None:
        self.in_a_year, self._by_birth_year = in_a_year, mortality.by_birth_year
        sex, row, age = np.ogrid[: len(SEXES), : OLDEST_AGE + 2 if self._by_birth_year else years, : OLDEST_AGE + 3]
        self._surviving = surviving_each_part(mortality.padded().at(sex, age, year + 1 + row, year - row), in_a_year)

    def survival(self, sex: Ints, age: Ints, ticks_past_birthday: Ints, years: int) -> Floats:
        """S[life, tick], from the valuation date to the end of the years, for lives that the basis covers."""
        _, rows, width = self._surviving.shape
        tick, start = np.arange(years * self.in_a_year), sex * rows * width + age * self.in_a_year + ticks_past_birthday
        if self._by_birth_year:
            start = start + age * width
        else:
            tick = tick + tick // self.in_a_year * width
        alive = np.empty((len(start), len(tick) + 1))
        alive[:, 0] = 1
        for first in range(0, len(start), _AT_ONCE):
            some = slice(first, first + _AT_ONCE)
            # A life that runs off the end of a row has died by then.
            self._surviving.take(start[some, None] + tick, mode="clip").cumprod(axis=1, out=alive[some, 1:])
        return alive
