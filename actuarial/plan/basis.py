"""What a plan promises, and what is assumed in valuing it. Each group of members has its own terms and rates."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from actuarial.arrays import Floats
from actuarial.interest import Curve
from actuarial.payments import Schedule
from actuarial.plan.lives import Life
from actuarial.survival import AGES

Credit = Literal["even", "salary_scale", "salary"]


class Cover(NamedTuple):
    """What one way of leaving service pays: a share of the pension earned, and a lump sum in years of salary."""

    pension_share: float = 0.0
    projected_service: bool = False
    lump_salaries: float = 0.0
    lump_salaries_a_year: float = 0.0


class Terms(NamedTuple):
    """The benefit is `amount`, times salary if `on_salary`, times the years of service if `by_service`."""

    retirement_age: int
    amount: float
    on_salary: bool = True
    by_service: bool = False
    career_average: bool = False
    max_service_years: float | None = None
    vesting_years: float | None = None  # None: those who leave before retirement keep nothing
    lump_sum: bool = False
    early_reduction: float = 0.0
    late_increase: float = 0.0
    spouse_share: float = 0.0
    member_contribution_rate: float = 0.0
    schedule: Schedule | None = None  # None: pensions are paid, and indexed, continuously
    death: Cover = Cover()
    disability: Cover = Cover()
    exits: Cover = Cover()
    retirement: Cover = Cover()
    last_years_earn: bool = False  # attributes a capped benefit to the last years of service, not to the first


class Rises(NamedTuple):
    """Yearly rises of a pension: in payment, in deferment, and while a career average is being earned."""

    indexation: float = 0.0
    deferred_indexation: float = 0.0
    revaluation: float = 0.0


class Discount(NamedTuple):
    """D(t): on a curve of maturities and spot rates if there is one, and otherwise at a flat rate."""

    rate: float = 0.0
    spot_rates: tuple[tuple[float, float], ...] = ()

    def __call__(self, t: ArrayLike) -> Floats:
        if not self.spot_rates:
            return np.asarray(np.exp(-np.log1p(self.rate) * np.asarray(t)))
        return np.asarray(np.exp(np.interp(np.asarray(t, dtype=np.float64), *_log_factors(self.spot_rates))))


@lru_cache
def _log_factors(spot_rates: tuple[tuple[float, float], ...]) -> tuple[Floats, Floats]:
    """Between these times a curve's forward rate is constant."""
    curve = Curve(*np.array(spot_rates).T)
    times = np.array([0, *curve.maturities, curve.maturities[-1] + 2 * len(AGES)])
    return times, np.log(curve.factors(times))


class Economy(NamedTuple):
    """The financial assumptions. With `spot_rates`, `discount_rate` is the single rate that stands for them."""

    discount_rate: float
    salary_growth: float
    rises: Mapping[str, Rises]
    salary_scale: tuple[float, ...] = (1.0,) * len(AGES)  # by whole age
    spot_rates: tuple[tuple[float, float], ...] = ()  # maturities and their rates
    past_growth: float | None = None  # the rise that led to the coming year's salary, if not `salary_growth`

    @property
    def discount(self) -> Discount:
        return Discount(self.discount_rate, self.spot_rates)

    def flat(self, rate: float) -> "Economy":
        return self._replace(discount_rate=rate, spot_rates=())

    def a_year_on(self) -> "Economy":
        """With the forward rates of the curve, if there is one."""
        if not self.spot_rates:
            return self
        return self._replace(spot_rates=tuple(zip(*Curve(*np.array(self.spot_rates).T).a_year_on(), strict=True)))

    def salary(self, age: ArrayLike) -> Floats:
        """s(y), to which a member's salary for the year that begins at age y is proportional."""
        log_scale = np.interp(np.asarray(age, dtype=np.float64), AGES, np.log(self.salary_scale))
        return np.asarray(np.exp(log_scale + np.log1p(self.salary_growth) * np.asarray(age)))

    def last_salary(self, age: Floats, t: Floats) -> Floats:
        """The salary of the year up to time t, over that of the coming year."""
        salary = self.salary(age + t - 1) / self.salary(age)
        if self.past_growth is not None:
            salary *= np.exp((np.log1p(self.past_growth) - np.log1p(self.salary_growth)) * np.minimum(t - 1, 0))
        return salary

    def rise(self, age: Floats) -> Floats:
        """Next year's salary over this year's."""
        return self.salary(age + 1) / self.salary(age)


class Rates(NamedTuple):
    """Yearly probabilities by [sex, age], each acting alone. Without `retirement`, all retire at retirement age."""

    exits: Floats
    disability: Floats
    retirement: Floats | None = None  # by age: the share who retire on that birthday
    married: Floats | None = None  # by age: the chance of a spouse, where the register names none
    age_difference: float = 0.0  # by which the man is then the older


class Lives(NamedTuple):
    in_service: Life  # and in deferment
    pensioners: Life
    disabled: Life
    spouses: Life


@dataclass(frozen=True, eq=False)
class Demography:
    lives: Lives
    rates: Mapping[str, Rates]


class Basis(NamedTuple):
    terms: Mapping[str, Terms]
    economy: Economy
    demography: Demography

    def last_age(self, group: str) -> int:
        """The age at which all who are still in service retire."""
        rates = self.demography.rates[group].retirement
        return self.terms[group].retirement_age if rates is None else int(np.argmax(rates == 1))

    def with_groups_of(self, other: "Basis") -> "Basis":
        """This basis, and the other's terms and assumptions for the groups that only it has."""
        if other.terms.keys() <= self.terms.keys():
            return self
        return Basis(
            {**other.terms, **self.terms},
            self.economy._replace(rises={**other.economy.rises, **self.economy.rises}),
            Demography(self.demography.lives, {**other.demography.rates, **self.demography.rates}),
        )


class Options(NamedTuple):
    """The variants of the cost methods."""

    level: Literal["share", "amount"] = "share"
    entry_age: int | None = None
    unit_credit: Credit = "even"
