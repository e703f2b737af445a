"""Survival, from a table of death probabilities. Every model reads its mortality basis through this."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import ArrayLike
from scipy.special import exprel

from actuarial.arrays import SEXES, Floats, from_grid, to_grid

OLDEST_AGE = 120
STEEPEST_AGEING = 0.5


@dataclass(frozen=True)
class Mortality:
    """Death probabilities q[sex, year, age], for ages from 0 and years from `first_year`."""

    q: Floats
    first_year: int

    @classmethod
    def from_frame(cls, table: pl.DataFrame) -> Self:
        """From the rows of one basis in `projected_mortality`."""
        return cls(to_grid(table, ["sex", "year", "age"], "qx"), int(table["year"].to_numpy().min()))

    def to_frame(self) -> pl.DataFrame:
        _, years, ages = self.q.shape
        return from_grid({"sex": SEXES, "year": self.first_year + np.arange(years), "age": np.arange(ages)}, qx=self.q)

    def at(self, sex: ArrayLike, age: ArrayLike, year: ArrayLike) -> Floats:
        """q by attained age and calendar year. It is 1 past the last age; years outside take the nearest one's."""
        _, years, ages = self.q.shape
        age, year = np.asarray(age), np.clip(np.asarray(year) - self.first_year, 0, years - 1)
        return np.where(age < ages, self.q[np.asarray(sex), year, np.clip(age, 0, ages - 1)], 1.0)

    def cohort(self, sex: ArrayLike, age: ArrayLike, year: ArrayLike, years: int = OLDEST_AGE + 1) -> Floats:
        """q of lives who spend `year` at `age`, the next year at the next age, and so on, along a new last axis."""
        k = np.arange(years)
        sex, age, year = (np.asarray(each)[..., None] for each in (sex, age, year))
        return self.at(sex, age + k, year + k)


def multiplied(q: Floats, multiplier: ArrayLike) -> Floats:
    """Death probabilities scaled, and kept within 1. A certain death, which closes a table, stays certain."""
    return np.where(q < 1, np.minimum(q * np.asarray(multiplier), 1), 1.0)


def survival(q: Floats) -> Floats:
    """S(k) = Π (1 − q(j)) over j < k, for k = 0..n along the last axis.

    >>> survival(np.array([0.1, 0.5]))
    array([1.  , 0.9 , 0.45])
    """
    alive = np.empty((*q.shape[:-1], q.shape[-1] + 1))
    alive[..., 0] = 1
    np.multiply.accumulate(1 - q, axis=-1, out=alive[..., 1:])
    return alive


def survival_to(q: Floats, t: ArrayLike) -> Floats:
    """S(t) at any times t ≥ 0, given along a last axis, for lives who meet the yearly q along theirs.

    Within a year the force of mortality grows exponentially, at the pace at which it grows from the year before to
    the year after. That is exact for Gompertz's law, and it leaves survival to whole years as the table has it.
    """
    times = np.asarray(t, dtype=np.float64)
    times = np.broadcast_to(times, (*q.shape[:-1], times.shape[-1]))
    whole = np.minimum(times.astype(np.int64), q.shape[-1] - 1)
    part = np.minimum(times - whole, 1)
    alive, dying, ageing = (np.take_along_axis(each, whole, axis=-1) for each in (survival(q), q, _ageing(q)))
    share_of_hazard = part * exprel(ageing * part) / exprel(ageing)
    survivors: Floats = alive * (1 - dying) ** share_of_hazard
    return survivors


def _ageing(q: Floats) -> Floats:
    """The slope of the log force of mortality in each year; 0 where it falls, or next to a q of 0 or 1."""
    with np.errstate(divide="ignore", invalid="ignore"):
        slope = np.gradient(np.log(-np.log1p(-q)), axis=-1)
    return np.where(np.isfinite(slope), np.clip(slope, 0, STEEPEST_AGEING), 0.0)
