"""A mortality basis as the plan reads it: along each year of birth, or month by month as the annuity book does."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from actuarial.arrays import SEXES, Floats, Ints
from actuarial.dates import MONTHS
from actuarial.plan.columns import renumbered
from actuarial.survival import AGES, Mortality, multiplied, survival_to, surviving_each_part


class People(NamedTuple):
    """Lives at their exact ages on 31 December of `year`."""

    year: int
    sex: Ints
    age: Floats

    @property
    def born(self) -> Ints:
        return self.year - np.floor(self.age).astype(np.int64)


class Nodes(NamedTuple):
    """Lives of a whole number of `months` on 31 December of `year`."""

    year: int
    sex: Ints
    born: Ints
    months: Ints


@dataclass(frozen=True, eq=False)
class Life:
    """Probabilities of death [sex, year of birth, age], NaN where the basis has none.

    Those born in year b have at age y the basis's rate of year b + y + 1.
    """

    deaths: Floats
    first_birth_year: int
    by_birth_year: bool = False

    @cached_property
    def mortality(self) -> Mortality:
        """The same by calendar year."""
        cohorts = self.deaths.shape[1]
        born = np.clip(np.arange(cohorts + len(AGES))[:, None] - AGES, 0, cohorts - 1)
        return Mortality(self.deaths[:, born, AGES], self.first_birth_year + 1, self.by_birth_year)

    def times(self, multiplier: float) -> "Life":
        return replace(self, deaths=multiplied(self.deaths, multiplier))

    def extended_by(self, other: "Life", year: int) -> "Life":
        """With the other's rates where this has none, at the ages that are still to come at the end of the year."""
        born = self.first_birth_year + np.arange(self.deaths.shape[1])
        others = other.deaths[:, other._cohort(born)]
        lacking = np.isnan(self.deaths) & ~np.isnan(others) & (born[:, None] + AGES >= year)
        return replace(self, deaths=np.where(lacking, others, self.deaths)) if lacking.any() else self

    def cohorts(self, sex: Ints, born: Ints) -> Floats:
        """Probabilities of death from age 0, along a new last axis."""
        return np.asarray(np.nan_to_num(self.deaths[sex, self._cohort(born)]))

    def alive(self, people: People, t: Floats) -> Floats:
        """l, from age 0, at the times t[person, any]. Each year of birth is worked once."""
        cohorts, cohort = renumbered(self._cohort(people.born) * len(SEXES) + people.sex)
        q = self.cohorts(cohorts % len(SEXES), cohorts // len(SEXES) + self.first_birth_year)
        return survival_to(q, np.maximum(people.age[:, None] + t, 0), cohort)

    def by_tick(self, nodes: Nodes, years: int, continuous: bool) -> Floats:
        """S[tick of the year, node, year]. A year's last tick is the next one's first.

        A tick is a month, or half of one for a pension paid continuously. With instalments a life moves along each
        calendar year's table, as in the annuity book.
        """
        table = self._half_months if continuous else self._months
        (_, rows, width), ticks, year = table.shape, 2 * MONTHS if continuous else MONTHS, np.arange(years)
        if continuous or self.by_birth_year:
            row = self._cohort(nodes.born)[:, None]
        else:
            row = np.clip(nodes.year - self.first_birth_year + year, 0, rows - 1)
        column = np.clip(nodes.months[:, None] * (ticks // MONTHS) + (year + 1) * ticks, 0, width - ticks)
        places, chances = (nodes.sex[:, None] * rows + row) * width + column, table.ravel()
        alive = np.empty((ticks + 1, *places.shape))
        alive[0] = 1  # at first, from each year's start
        for tick in range(ticks):
            np.multiply(alive[tick], chances[tick:].take(places), out=alive[tick + 1])
        today = nodes.months < (self._last_ages(nodes.sex, nodes.born) + 1) * MONTHS
        alive *= np.column_stack([today, alive[-1, :, :-1]]).cumprod(axis=1)
        return alive

    def between_months(self, people: People) -> People:
        """The ages at which to interpolate. In a table's last year the two months weigh by their numbers alive."""
        whole, months = np.floor(people.age), people.age % 1 * MONTHS
        beyond = months % 1 * (MONTHS - 1 - np.floor(months)) / (MONTHS - months)
        in_last_year = whole == self._last_ages(people.sex, people.born)
        return people._replace(age=np.where(in_last_year, whole + (np.floor(months) + beyond) / MONTHS, people.age))

    def _cohort(self, born: Ints) -> Ints:
        return np.asarray(np.clip(born - self.first_birth_year, 0, self.deaths.shape[1] - 1))

    def _last_ages(self, sex: Ints, born: Ints) -> Ints:
        return np.asarray(self._closing_ages[sex, self._cohort(born)])

    @cached_property
    def _closing_ages(self) -> Ints:
        return np.asarray(np.argmax(_closed(self.deaths) == 1, axis=-1))

    @cached_property
    def _months(self) -> Floats:
        return _each_tick(self.deaths if self.by_birth_year else self.mortality.q, MONTHS)

    @cached_property
    def _half_months(self) -> Floats:
        return _each_tick(self.deaths, 2 * MONTHS)


def staying(rates: Floats, people: People, t: Floats) -> Floats:
    """The chance of escaping yearly rates[sex, age] from today to t[person, any], at a constant force in each age."""
    if not rates.any():
        return np.ones_like(t)
    hazard = np.column_stack([np.zeros(len(rates)), -np.log1p(-rates).cumsum(axis=1)])
    ages = np.clip(people.age[:, None] + np.column_stack([0 * people.age, t]), 0, len(AGES))
    total = np.interp(ages + people.sex[:, None] * hazard.shape[1], np.arange(hazard.size), hazard.ravel())
    return np.asarray(np.exp(total[:, :1] - total[:, 1:]))


def _each_tick(q: Floats, ticks: int) -> Floats:
    """The chance of living through each tick of age, from a year before birth to a year after the last death."""
    closed = _closed(q)
    is_new = np.ones(q.shape[:-1], dtype=np.bool_)  # a row that repeats the one before it is not worked again
    is_new[:, 1:] = (closed[:, 1:] != closed[:, :-1]).any(axis=-1)
    chances = np.pad(surviving_each_part(closed[is_new], ticks), ((0, 0), (ticks, ticks)), mode="edge")
    return np.asarray(chances.take(is_new.cumsum().reshape(is_new.shape) - 1, axis=0))


def _closed(q: Floats) -> Floats:
    """Without deaths where there are no rates, and with a further age that nobody survives."""
    return np.concatenate([np.nan_to_num(q), np.ones((*q.shape[:-1], 1))], axis=-1)
