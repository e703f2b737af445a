"""What each member has earned by each step's end, and the part of it that is attributed to service up to some time.

An amount is units[member, step] × growth[cell, step]. The units of a pension are E before its rises from today.
"""

import math
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from actuarial.arrays import Flags, Floats
from actuarial.plan.basis import Credit, Economy
from actuarial.plan.batches import Batch
from actuarial.plan.census import Status, rounded
from actuarial.plan.columns import accumulated, ratio

# E; the same for retirement, which `unit_credit` may attribute otherwise; E if vested; what service to r would add to
# E, on the last year's salary; that salary; and that salary for each year of service.
Base = Literal["pension", "retirement_pension", "vested_pension", "service_to_come", "salary", "salary_years"]


class Attribution(NamedTuple):
    """The part of the benefits that is counted. By default, all."""

    served: float = math.inf  # years of service from today, or from where a batch starts each member's
    credit: Credit = "even"
    on_current_salary: bool = False  # without the rises after the year that follows that service
    until: float = math.inf  # only what falls due within so many years


class Earnings:
    """E(t) = (`_base` + `_yearly` × the accrual from today to t) × growth. Accrual stops at `_last_accrual`."""

    def __init__(self, batch: Batch, economy: Economy) -> None:
        self.batch, self.terms, self.economy, members = batch, batch.terms, economy, batch.members
        self._count, self._service, self._salary = members.count, members.service, members.count * members.salary
        self._to_normal_age = batch.years_to_normal_age[batch.cell]
        self._kept, self._by_cell = dict[object, Floats](), dict[int, Floats]()
        years = np.full_like(self._service, self.terms.max_service_years or np.inf)
        self._yearly = self.terms.amount * (self._salary if self.terms.on_salary else self._count)
        so_far = self._yearly * np.minimum(self._service, years)
        if not self.terms.by_service:  # a target is shared among the years that can be served, if there are any
            years = np.clip(self._service + self._to_normal_age, 0, years)
            so_far = self._yearly * ratio(np.minimum(self._service, years), years, otherwise=1)
            self._yearly = ratio(self._yearly, years)
        self._last_accrual = years - self._service
        given = self._count * members.accrued_pension
        self._is_given = ~np.isnan(given)
        if self.terms.career_average and batch.since is not None:
            so_far = self._yearly * (self._revalued(np.minimum(self._last_accrual, 0)) - self._revalued(-self._service))
        self._today = np.where(self._is_given, given, so_far)
        if batch.status != Status.ACTIVE:
            self._today, self._yearly = self._count * members.pension, 0 * self._count

    def units(self, base: Base, attribution: Attribution) -> Floats:
        """As [member, step], or as one column where they are the same at every step."""
        served, credit = attribution.served, attribution.credit if base == "retirement_pension" else "even"
        base = "pension" if base == "retirement_pension" and (credit == "even" or served == math.inf) else base
        if (key := (base, served, credit)) not in self._kept:
            self._kept[key] = self._units(base, served, credit)
        return self._kept[key]

    def by_cell(self, base: Base, attribution: Attribution) -> Floats:
        """The sums of the units of each cell's members."""
        if (key := id(units := self.units(base, attribution))) not in self._by_cell:
            self._by_cell[key] = self.batch.by_cell(units)
        return self._by_cell[key]

    def accrued_a_year_on(self, economy: Economy) -> Floats:
        """One member's `accrued_pension`, after another year as expected; NaN where the formula gives it."""
        accrual = self._yearly * np.clip(self._last_accrual, 0, 1)
        if self.terms.career_average:
            return np.asarray(((self._today * (1 + self._revaluation) + accrual) / self._count)[:, 0])
        rise = economy.rise(self.batch.cells.age)[self.batch.cell] if self.terms.on_salary else 1.0
        return np.asarray(np.where(self._is_given, (self._today + accrual) / self._count, np.nan)[:, 0] * rise)

    def _units(self, base: Base, years: float, credit: Credit) -> Floats:
        since, whole = self.batch.since, years == math.inf
        served = years if since is None or whole else years - since
        match base:
            case "pension":
                units = self._attributed(served, whole)
            case "retirement_pension":
                units = self._earned_in_all * self._share_by_salary(served, credit)
            case "vested_pension":
                return self.units("pension", Attribution(years)) * self._has_vested
            case "service_to_come" if not whole:
                return self.units("pension", Attribution(years)) * self._to_come_per_earned
            case "service_to_come":
                units = self._to_come
            case "salary" if not whole:
                units = ratio(self.units("salary_years", Attribution(years)), self._service + self._t, self._salary)
            case "salary":
                units = self._salary
            case "salary_years":
                units = self._until(served) + self._service
                units *= self._salary
        return units if since is None else units * (self._t > rounded(-since))

    def _attributed(self, served: Floats | float, whole: bool) -> Floats:
        if self.batch.status != Status.ACTIVE:
            return self._today
        if whole:
            return self._earned_in_all
        if not self.terms.last_years_earn:
            return self._earned(served)
        end = self._t if self.terms.by_service else np.minimum(self._t, self._to_normal_age)
        years = np.clip(self._service + end, 0, self.terms.max_service_years)
        return self._earned_in_all * ratio(np.clip(self._until(served) - end + years, 0, years), years, 1)

    def _earned(self, served: Floats | float) -> Floats:
        """E at each step's end, for service up to a time."""
        if self.batch.since is None and not np.any(served):
            return self._today
        stops, stopped = np.minimum(self._last_accrual, served), np.minimum(self._last_accrual, 0)
        accrual = np.minimum(self._t, stops)
        if self.terms.career_average:
            accrual, stopped = self._career_accrual(accrual, stops), self._revalued(stopped)
        accrual *= self._yearly
        accrual += self._today - self._yearly * stopped
        return accrual

    def _career_accrual(self, until: Floats, stops: Floats) -> Floats:
        """In units that are revalued from today. That of the year in which service ends is not revalued to its end."""
        batch, year = self.batch, np.floor(self.batch.t)
        unrevalued = np.take_along_axis(self._accruals, (year - batch.first_year).astype(np.int64), axis=1)
        unrevalued *= np.expm1(np.log1p(self._revaluation) * (year + 1 - batch.t))
        accrual = accumulated(self._accruals, batch.first_year, np.arange(len(year)), batch.t).take(batch.cell, axis=0)
        np.minimum(accrual, self._revalued(stops), out=accrual)
        late = slice(batch.is_birthday.any(axis=0).argmax(), None)  # only birthdays fall within a year
        accrual[:, late] += np.maximum(until[:, late] - year[batch.cell, late], 0) * unrevalued[batch.cell, late]
        return accrual

    def _share_by_salary(self, served: Floats | float, credit: Credit) -> Floats:
        """The salaries of the service so far, over those of all the service that earns a benefit."""
        growth, first_year = self.economy.salary_growth * (credit == "salary"), math.floor(-self._service.max())
        salaries = self._salaries(self.economy._replace(salary_growth=growth), first_year)
        hire, then, end = (
            accumulated(salaries, first_year, self.batch.cell, np.minimum(t, self._last_accrual))
            for t in (-self._service, self._until(served), self._t)
        )
        return ratio(then - hire, end - hire, 1)

    def _until(self, served: Floats | float) -> Floats:
        return np.zeros((1, 1)) if self.batch.since is None and not np.any(served) else np.minimum(self._t, served)

    def _salaries(self, economy: Economy, first_year: int) -> Floats:
        age = self.batch.cells.age[:, None]
        return economy.salary(age + np.arange(first_year, self.batch.t.max() + 1)) / economy.salary(age)

    def _revalued(self, t: Floats) -> Floats:
        """A career average's accrual up to a time, in units that are revalued from today."""
        return accumulated(self._accruals, self.batch.first_year, self.batch.cell, t)

    @cached_property
    def _accruals(self) -> Floats:
        salaries = self._salaries(self.economy, self.batch.first_year) ** self.terms.on_salary
        return np.asarray(
            salaries / (1 + self._revaluation) ** (self.batch.first_year + 1 + np.arange(salaries.shape[1]))
        )

    @property
    def _revaluation(self) -> float:
        return self.economy.rises[self.batch.group].revaluation

    @cached_property
    def _t(self) -> Floats:
        return self.batch.t.take(self.batch.cell, axis=0)

    @cached_property
    def _earned_in_all(self) -> Floats:
        return self._earned(math.inf)

    @cached_property
    def _to_come(self) -> Floats:
        years = np.minimum(self._to_normal_age, self._last_accrual) - self._t
        return np.multiply(np.maximum(years, 0, out=years), self._yearly, out=years)

    @cached_property
    def _to_come_per_earned(self) -> Floats:
        return ratio(self._to_come, self._earned_in_all)

    @cached_property
    def _has_vested(self) -> Flags:
        """Where all retire at one age, leavers count their service to the end of the year, the last one too."""
        needed = rounded((self.terms.vesting_years or 0) - self._service)
        return np.asarray(self._t >= needed if self.batch.retires_by_rates else self._t > np.ceil(needed) - 1)


def growth(batch: Batch, economy: Economy, base: Base, attribution: Attribution) -> Floats | float:
    """By [cell, step], what a unit of today has grown to."""
    terms, is_pension = batch.terms, base.endswith("pension")
    if batch.status != Status.ACTIVE or (not terms.on_salary and not terms.career_average and is_pension):
        return 1.0
    if is_pension and terms.career_average:
        force = np.log1p(economy.rises[batch.group].revaluation)
        return batch.kept(("revalued", force), lambda: np.asarray(np.exp(force * batch.t)))
    if base == "service_to_come" and not terms.on_salary:
        return 1.0
    last = attribution.served + 1 if attribution.on_current_salary else math.inf
    return batch.kept(
        ("salary", economy.salary_growth, economy.salary_scale, economy.past_growth, last),
        lambda: economy.last_salary(batch.cells.age[:, None], np.minimum(batch.t, last)),
    )
