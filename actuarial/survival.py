"""Survival, from a table of death probabilities. Every model reads its mortality basis through this."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import ArrayLike
from scipy.special import exprel

from actuarial.arrays import SEXES, Flags, Floats, Ints, from_grid, sex_index
from actuarial.errors import ModelError

OLDEST_AGE = 120
AGES = np.arange(OLDEST_AGE + 1)
STEEPEST_AGEING = 0.5
UNCOVERED_REMEDY = "Correct the sex or the birth date, or give the basis other_ages: a basis with the rates it lacks."


@dataclass(frozen=True)
class Mortality:
    """Death probabilities q[sex, year, age], for ages from 0 and years from `first_year`.

    They are NaN below a table's first age, and for a sex that it lacks. With `by_birth_year`, a rate belongs to those
    born in year − 1 − age for the whole of their year of age, in whichever calendar year they live it.
    """

    q: Floats
    first_year: int
    by_birth_year: bool = False

    @classmethod
    def from_frame(cls, table: pl.DataFrame) -> Self:
        """From the rows of one basis in `projected_mortality`."""
        year, age = table["year"].to_numpy(), table["age"].to_numpy()
        q = np.full((len(SEXES), np.ptp(year) + 1, age.max() + 1), np.nan)
        q[sex_index(table["sex"]), year - year.min(), age] = table["qx"].to_numpy()
        q[np.isnan(q) & np.logical_or.accumulate(~np.isnan(q), axis=-1)] = 1  # one sex's table ends sooner
        by_birth_year = "birth_year" in table.columns and not table["birth_year"].has_nulls()
        return cls(q, int(year.min()), by_birth_year)

    def to_frame(self) -> pl.DataFrame:
        _, years, ages = self.q.shape
        rows = from_grid({"sex": SEXES, "year": self.first_year + np.arange(years), "age": np.arange(ages)}, qx=self.q)
        if self.by_birth_year:
            rows = rows.with_columns(birth_year=pl.col("year") - 1 - pl.col("age"))
        return rows.filter(pl.col("qx").is_not_nan())

    def at(self, sex: ArrayLike, age: ArrayLike, year: ArrayLike, born: ArrayLike | None = None) -> Floats:
        """q by attained age and calendar year. It is 1 past the last age; years outside take the nearest one's.

        Give the year of birth for lives who may have had their birthday in `year`.
        """
        _, years, ages = self.q.shape
        sex, age = np.asarray(sex), np.asarray(age)
        if self.by_birth_year and born is not None:
            age, year, _ = np.broadcast_arrays(age, np.asarray(born) + 1 + age, year)
        q = self.q[sex, np.clip(np.asarray(year) - self.first_year, 0, years - 1), np.clip(age, 0, ages - 1)]
        return np.where((age < ages) | np.isnan(q), q, 1.0)

    def cohort(self, sex: ArrayLike, age: ArrayLike, year: ArrayLike, years: int = OLDEST_AGE + 1) -> Floats:
        """q of lives who spend `year` at `age`, the next year at the next age, and so on, along a new last axis."""
        k = np.arange(years)
        sex, age, year = (np.asarray(each)[..., None] for each in (sex, age, year))
        return self.at(sex, age + k, year + k)

    def times(self, multiplier: ArrayLike) -> Self:
        return replace(self, q=multiplied(self.q, multiplier))

    @property
    def first_ages(self) -> Ints:
        """The age from which each sex has rates in every year. It is above any age for a sex that has none."""
        lacking: Flags = np.logical_or.reduce(np.isnan(self.q), axis=1)
        return np.where(lacking[:, -1], np.iinfo(np.int16).max, lacking.sum(axis=-1))

    def covers(self, sex: ArrayLike, age: ArrayLike) -> Flags:
        return np.asarray(np.asarray(age) >= self.first_ages[np.asarray(sex)])

    @property
    def coverage(self) -> str:
        """In words, such as "has rates for women from age 50 and none for men"."""
        parts = [
            f"rates for {who} from age {first}" if first <= OLDEST_AGE else f"no rates for {who}"
            for who, first in zip(("women", "men"), self.first_ages, strict=True)
        ]
        return f"has {' and '.join(parts)}"

    def require(self, sex: ArrayLike, age: ArrayLike, names: Sequence[str] | pl.Series | None = None) -> None:
        """Refuses lives that the basis has no rates for. `age` is the youngest at which each needs one."""
        sex, age = (each.ravel() for each in np.broadcast_arrays(sex, age))
        if len(outside := np.flatnonzero(~self.covers(sex, age))):
            first = int(outside[0])
            life = f"a {('woman', 'man')[sex[first]]} aged {int(age[first])}"
            named = life if names is None else f"{names[first]}, {life}"
            others = f", nor {len(outside) - 1:,} more" if names is not None and len(outside) > 1 else ""
            message = f"the mortality basis {self.coverage}, so it does not cover {named}{others}."
            raise ModelError(message, UNCOVERED_REMEDY)

    def padded(self) -> Self:
        """With no deaths where there are no rates, for tabulating every age once `require` has passed the lives."""
        return replace(self, q=np.nan_to_num(self.q))


def multiplied(q: Floats, multiplier: ArrayLike) -> Floats:
    """Death probabilities scaled, and kept within 1. A certain death, which closes a table, stays certain."""
    return np.where(q >= 1, 1.0, np.minimum(q * np.asarray(multiplier), 1))


def survival(q: Floats) -> Floats:
    """S(k) = Π (1 − q(j)) over j < k, for k = 0..n along the last axis.

    >>> survival(np.array([0.1, 0.5]))
    array([1.  , 0.9 , 0.45])
    """
    alive = np.empty((*q.shape[:-1], q.shape[-1] + 1))
    alive[..., 0] = 1
    np.multiply.accumulate(1 - q, axis=-1, out=alive[..., 1:])
    return alive


def survival_to(q: Floats, t: ArrayLike, rows: Ints | None = None) -> Floats:
    """S(t) at any times t ≥ 0, given along a last axis, for lives who meet the yearly q along theirs.

    Within a year the force of mortality grows exponentially, at the pace at which it grows from the year before to
    the year after. That is exact for Gompertz's law, and it leaves survival to whole years as the table has it.
    In a year whose q is 1, which closes a table, the deaths are spread evenly.
    With `rows`, each life meets that row of q, so that many can share one.
    """
    if rows is None:
        rows = np.arange(math.prod(q.shape[:-1])).reshape(q.shape[:-1])
    times = np.asarray(t, dtype=np.float64)
    times = np.broadcast_to(times, (*rows.shape, times.shape[-1]))
    whole = np.minimum(times.astype(np.int64), q.shape[-1] - 1)
    part, place, slopes = np.minimum(times - whole, 1), rows[..., None] * q.shape[-1] + whole, _ageing(q)
    alive, dying = survival(q)[..., : q.shape[-1]].take(place), q.take(place)
    share_of_hazard = part * exprel(slopes.take(place) * part) / exprel(slopes).take(place)
    survivors: Floats = alive * np.where(dying == 1, 1 - part, (1 - dying) ** share_of_hazard)
    return survivors


def surviving_each_part(q: Floats, parts: int) -> Floats:
    """The chance of living through each 1/`parts` of each year, as `survival_to` has it, along the last axis.

    The years after a certain death keep their own rates.

    >>> surviving_each_part(np.array([0.19, 1]), 2)
    array([0.9, 0.9, 0.5, 0. ])
    """
    part, certain = np.arange(parts), q[..., None] == 1
    force = np.exp(_ageing(q)[..., None] * part / parts)
    hazard = np.log1p(-np.where(certain, 0, q[..., None])) * force / force.sum(axis=-1, keepdims=True)
    return np.where(certain, 1 - 1 / (parts - part), np.exp(hazard)).reshape(*q.shape[:-1], -1)


def _ageing(q: Floats) -> Floats:
    """The slope of the log force of mortality in each year; 0 where it falls, or next to a q of 0 or 1."""
    with np.errstate(divide="ignore", invalid="ignore"):
        slope = np.gradient(np.log(-np.log1p(-q)), axis=-1)
    return np.where(np.isfinite(slope), np.clip(slope, 0, STEEPEST_AGEING), 0.0)
