"""What a plan promises, and what is assumed in valuing it."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from actuarial.arrays import Floats, Ints
from actuarial.survival import OLDEST_AGE

AGES = np.arange(OLDEST_AGE + 1)


class Benefit(NamedTuple):
    """`amount`, times the last year's salary if `on_salary`, times the years of service if `by_service`."""

    retirement_age: int
    amount: float
    on_salary: bool = True
    by_service: bool = False
    max_service_years: float | None = None
    vesting_years: float | None = None  # None: those who leave before retirement keep nothing
    lump_sum: bool = False
    last_years_earn: bool = False  # attributes a capped benefit that leavers lose to the last years of service

    def counted(self, service: Floats) -> Floats:
        """The years of service that earn a benefit."""
        return np.minimum(service, self.max_service_years or np.inf)


class Economy(NamedTuple):
    """The financial assumptions. `salary_scale` has a factor for each whole age."""

    discount_rate: float
    salary_growth: float
    salary_scale: tuple[float, ...] = (1.0,) * len(AGES)
    indexation: float = 0.0
    deferred_indexation: float = 0.0
    past_growth: float | None = (
        None  # the rise that led to the coming year's salary, where a sensitivity moves the rest
    )

    def salary(self, age: ArrayLike) -> Floats:
        """s(y), to which a member's salary for the year that begins at age y is proportional."""
        log_scale = np.interp(np.asarray(age, dtype=np.float64), AGES, np.log(self.salary_scale))
        return np.asarray(np.exp(log_scale + np.log1p(self.salary_growth) * np.asarray(age)))

    def last_salary(self, age: Floats, years_left: Floats | float) -> Floats:
        """The salary of the last year before service ends, over that of the coming year."""
        growth = self.salary_growth if self.past_growth is None else self.past_growth
        agreed = ((1 + growth) / (1 + self.salary_growth)) ** np.minimum(years_left - 1, 0)
        return np.asarray(self.salary(age + years_left - 1) / self.salary(age) * agreed)

    def rise(self, age: Floats) -> Floats:
        """Next year's salary over this year's."""
        return self.salary(age + 1) / self.salary(age)


@dataclass(frozen=True, eq=False)
class Demography:
    """Yearly probabilities of death [sex, year of birth, age] and of leaving service [sex, age], each acting alone."""

    deaths: Floats
    exits: Floats
    first_birth_year: int

    def cohorts(self, sex: Ints, birth_year: Ints) -> Floats:
        """Death probabilities from age 0, along a new last axis."""
        return self.deaths[sex, np.clip(birth_year - self.first_birth_year, 0, self.deaths.shape[1] - 1)]

    def staying(self, sex: Ints, age: Floats) -> Floats:
        """The chance of not leaving before `age`, from age 0. The force of leaving is constant within each age."""
        force = -np.log1p(-self.exits)
        whole = np.clip(age.astype(np.int64), 0, OLDEST_AGE)
        before = np.cumsum(force, axis=1) - force
        places = sex * len(AGES) + whole
        return np.asarray(np.exp(-before.take(places) - force.take(places) * (age - whole)))


class Basis(NamedTuple):
    benefit: Benefit
    economy: Economy
    demography: Demography


class Options(NamedTuple):
    """The variants of the cost methods."""

    level: Literal["share", "amount"] = "share"
    entry_age: int | None = None
    unit_credit: Literal["even", "salary_scale", "salary"] = "even"
