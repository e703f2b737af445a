"""What each member has earned by each step's end, and the part of it that is attributed to service up to some time.

What falls due is units[member, step] × growth[cell, step]. The units of a pension are E before its rises from today.
"""

import math
from collections.abc import Hashable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from actuarial.arrays import Floats
from actuarial.plan.attribution import Attribution, Base, base_of_units
from actuarial.plan.basis import Credit, Economy
from actuarial.plan.batches import Members
from actuarial.plan.career_average import CareerAverage
from actuarial.plan.cells import Cells
from actuarial.plan.census import Status, rounded
from actuarial.plan.columns import accumulated, ratio
from actuarial.plan.keeping import Kept


class Units(NamedTuple):
    """Each member's `amount`, as a column, times a `shape` by [member, step] if they are not the same at every step.

    Attributions mostly differ in the amount alone, and then share the work on the shape.
    """

    amount: Floats
    shape: Floats | None = None

    @classmethod
    def of(cls, units: Floats) -> "Units":
        return cls(units) if units.shape[1] == 1 else cls(np.ones((len(units), 1)), units)

    def times(self, shape: Floats) -> "Units":
        return Units(self.amount, shape if self.shape is None else self.shape * shape)


def earning_assumptions(cells: Cells, economy: Economy) -> Hashable:
    """All of an economy that units rest on, other than shares by salary. Only a career average's rest on any."""
    return (economy.salary_growth, economy.rises[cells.group].revaluation) if cells.terms.career_average else None


class Earnings:
    """E(t) = (`_today` + `_yearly` × the accrual from today to t) × growth. Accrual stops at `_last_accrual`."""

    def __init__(self, members: Members, economy: Economy) -> None:
        self.members, self.cells, self.economy = members, members.batch.proxies, economy
        self.terms, self._kept = self.cells.terms, Kept()
        self._count = members["count"]
        if self.cells.status != Status.ACTIVE:
            self._today = self._count * members["pension"]
            return
        self._service, self._salary = members["service"], self._count * members["salary"]
        self._to_normal_age = members.of(members.batch.exact.years_to_normal_age)
        years = np.full_like(self._service, self.terms.max_service_years or np.inf)
        self._yearly = self.terms.amount * (self._salary if self.terms.on_salary else self._count)
        so_far = self._yearly * np.minimum(self._service, years)
        if not self.terms.by_service:  # a target is shared among the years that can be served, if there are any
            years = np.clip(self._service + self._to_normal_age, 0, years)
            so_far = self._yearly * ratio(np.minimum(self._service, years), years, otherwise=1)
            self._yearly = ratio(self._yearly, years)
        self._last_accrual = years - self._service
        given = self._count * members["accrued_pension"]
        self._is_given = ~np.isnan(given)
        if self.terms.career_average and members.since is not None:
            so_far = self._yearly * (self._accrual_to(0) - self._career.up_to(members, -self._service))
        self._today = np.where(self._is_given, given, so_far)

    def units(self, base: Base, attribution: Attribution) -> Units:
        base = base_of_units(base, attribution)
        served, credit = attribution.served, attribution.credit if base == "retirement_pension" else "even"
        return self._kept((base, served, credit), lambda: self._units(base, served, credit))

    def accrued_a_year_on(self) -> Floats:
        """One member's `accrued_pension`, after another year as expected; NaN where the formula gives it."""
        if self.cells.status != Status.ACTIVE:
            return self.members["accrued_pension"][:, 0]
        accrual = self._yearly * np.clip(self._last_accrual, 0, 1)
        if self.terms.career_average:
            return np.asarray(((self._today * (1 + self._career.revaluation) + accrual) / self._count)[:, 0])
        rise = self.economy.rise(self.members["age"][:, 0]) if self.terms.on_salary else 1.0
        return np.asarray(np.where(self._is_given, (self._today + accrual) / self._count, np.nan)[:, 0] * rise)

    def _units(self, base: Base, years: float, credit: Credit) -> Units:
        since, whole = self.members.since, years == math.inf
        served = years if since is None or whole else years - since
        match base:
            case "pension":
                units = self._attributed(served, whole)
            case "retirement_pension":
                units = self._earned_in_all * self._share_by_salary(served, credit)
            case "vested_pension":
                return self.units("pension", Attribution(years)).times(self._has_vested)
            case "service_to_come" if not whole:
                return self.units("pension", Attribution(years)).times(self._to_come_per_earned)
            case "service_to_come":
                units = self._to_come
            case "salary" if whole:
                units = self._salary
            case "salary" if since is None and self.cells.first_end > 0:
                return self.units("salary_years", Attribution(years)).times(self._per_year_of_service)
            case "salary":  # those who go with no service at all have earned it whole
                units = self._salary * ratio(self._until(served) + self._service, self._service + self.members.t, 1)
            case "salary_years":
                units = self._until(served) + self._service
                units *= self._salary
        return Units.of(units if since is None else units * (self.members.t > rounded(-since)))

    def _attributed(self, served: Floats | float, whole: bool) -> Floats:
        if self.cells.status != Status.ACTIVE:
            return self._today
        if whole:
            return self._earned_in_all
        if not self.terms.last_years_earn:
            return self._earned(served)
        end = self.members.t if self.terms.by_service else np.minimum(self.members.t, self._to_normal_age)
        years = np.clip(self._service + end, 0, self.terms.max_service_years)
        return self._earned_in_all * ratio(np.clip(self._until(served) - end + years, 0, years), years, 1)

    def _earned(self, served: Floats | float) -> Floats:
        """E at each step's end, for service up to a time."""
        if self.members.since is None and not np.any(served):
            return self._today
        until = self._until(served)
        if not self.terms.career_average:
            accrual = np.minimum(until, self._last_accrual)
        elif until.shape[1] == 1:
            accrual = self._accrual_to(served)
        else:
            accrual = self._career.at_each_step(self.members, stops=np.minimum(self._last_accrual, served))
        accrual *= self._yearly
        accrual += self._today - self._yearly * self._accrual_to(0)
        return accrual

    def _accrual_to(self, t: Floats | float) -> Floats:
        stops = np.minimum(self._last_accrual, t)
        return self._career.up_to(self.members, stops) if self.terms.career_average else stops

    def _share_by_salary(self, served: Floats | float, credit: Credit) -> Floats:
        """The salaries of the service so far, over those of all the service that earns a benefit."""
        members, first_year = self.members, math.floor(-self._service.max())
        economy = self.economy if credit == "salary" else self.economy._replace(salary_growth=0.0)
        salaries = self.cells.kept(
            ("each year's", credit, first_year),
            lambda: members.batch.to_cells(self.cells.salaries(economy, first_year)),
        )
        hire, then, end = (
            accumulated(salaries[members.cells], first_year, members.cell, np.minimum(t, self._last_accrual))
            for t in (-self._service, self._until(served), members.t)
        )
        return ratio(then - hire, end - hire, 1)

    def _until(self, served: Floats | float) -> Floats:
        """The time served by each step's end. Step 0 pays nothing, so where no other ends sooner one column does."""
        if self.members.since is None and served <= self.cells.first_end:
            return np.full((1, 1), served)
        return self.members.t if np.all(served == math.inf) else np.minimum(self.members.t, served)

    @cached_property
    def _career(self) -> CareerAverage:
        key = ("career", earning_assumptions(self.cells, self.economy))
        return self.cells.kept(key, lambda: CareerAverage(self.members.batch, self.economy))

    @cached_property
    def _earned_in_all(self) -> Floats:
        return self._earned(math.inf)

    @property
    def _to_come(self) -> Floats:
        def on_any_economy() -> Floats:
            years = np.minimum(self._to_normal_age, self._last_accrual) - self.members.t
            return np.multiply(np.maximum(years, 0, out=years), self._yearly, out=years)

        return self.members.kept("to come", on_any_economy)

    @cached_property
    def _per_year_of_service(self) -> Floats:
        return ratio(1.0, self._service + self.members.t)

    @cached_property
    def _to_come_per_earned(self) -> Floats:
        return ratio(self._to_come, self._earned_in_all)

    @cached_property
    def _has_vested(self) -> Floats:
        """Where all retire at one age, leavers count their service to the end of the year, the last one too."""
        t, needed = self.members.t, rounded((self.terms.vesting_years or 0) - self._service)
        return np.asarray(t >= needed if self.cells.retires_by_rates else t > np.ceil(needed) - 1, dtype=np.float64)
