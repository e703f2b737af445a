"""Select mortality: the rates of lives in their first years after underwriting, or after a pension began."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from actuarial.arrays import SEXES, Floats, from_grid, sex_index
from actuarial.survival import OLDEST_AGE, Mortality, multiplied


@dataclass(frozen=True)
class SelectRates:
    """q[sex, year, duration − 1, attained age], for years from `first_year`; NaN where the ultimate rate holds."""

    q: Floats
    first_year: int

    @classmethod
    def from_frame(cls, table: pl.DataFrame) -> Self:
        """From the rows of one basis in `select_mortality`, of which there may be none."""
        year, duration = table["year"].to_numpy(), table["duration"].to_numpy()
        first, last = (int(year.min()), int(year.max())) if len(year) else (0, 0)
        q = np.full((len(SEXES), last - first + 1, duration.max(initial=0), OLDEST_AGE + 1), np.nan)
        q[sex_index(table["sex"]), year - first, duration - 1, table["age"].to_numpy()] = table["qx"].to_numpy()
        return cls(q, first)

    def to_frame(self) -> pl.DataFrame:
        _, years, period, ages = self.q.shape
        axes = {"year": self.first_year + np.arange(years), "duration": 1 + np.arange(period), "age": np.arange(ages)}
        return from_grid({"sex": SEXES, **axes}, qx=self.q).filter(pl.col("qx").is_not_nan())

    @property
    def period(self) -> int:
        """The number of select years."""
        return int(self.q.shape[2])

    def at(self, sex: ArrayLike, age: ArrayLike, year: ArrayLike, duration: ArrayLike) -> Floats:
        """The select rate at an attained age, or NaN where there is none. Years outside take the nearest one's."""
        sex, age, year, duration = np.broadcast_arrays(sex, age, year, duration)
        inside = (duration >= 1) & (duration <= self.period) & (age >= 0) & (age <= OLDEST_AGE)
        t = np.clip(year[inside] - self.first_year, 0, self.q.shape[1] - 1)
        q = np.full(inside.shape, np.nan)
        q[inside] = self.q[sex[inside], t, duration[inside] - 1, age[inside]]
        return q

    def selected(self, ultimate: Mortality, selection_year: int) -> Mortality:
        """The basis as it is for lives who are at duration d in the calendar year `selection_year` + d."""
        sex, t, age = np.ix_(*map(np.arange, ultimate.q.shape))
        year = ultimate.first_year + t
        select = self.at(sex, age, year, year - selection_year)
        return replace(ultimate, q=np.where(np.isnan(select), ultimate.q, select))

    def times(self, multiplier: ArrayLike) -> Self:
        return replace(self, q=multiplied(self.q, multiplier))
