"""The rest of the working members' service: the pensions that it leads to, and the salaries that it brings.

Each cell has commutation columns with an entry for each plan year, past and future, up to retirement. The last year
may be a part of one. Leavers go at the end of a year, and keep the pension accrued by then if it has vested. They
then die as others do, so a pension here is the one expected at retirement age by a member who lives to it.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from actuarial.arrays import Flags, Floats, Ints
from actuarial.interest import discount
from actuarial.plan.basis import Basis
from actuarial.plan.census import Census
from actuarial.plan.lives import Lives, tail_sums


class Accrual(NamedTuple):
    """The pension that is attributed to service so far, and to service up to a year from now."""

    so_far: Floats
    a_year_on: Floats


class SalaryAnnuities(NamedTuple):
    """Values today of salaries, each as a multiple of the rate for the coming year."""

    future: Floats
    since_entry: Floats  # past salaries too, accumulated with interest and survivorship
    persistency: Floats  # D(x + 1)/D(x)


class Careers:
    def __init__(self, census: Census, working: Flags, basis: Basis, entry_age: int | None = None) -> None:
        self.benefit, self.economy, self.demography = basis
        self.year, self.cells = census.year, census.cells.among(working)
        self.cell, self.age, self.service = self.cells.of_member, census.age[working], census.service[working]
        self.years_left = self.benefit.retirement_age - self.age
        self.this_year = np.minimum(self.years_left, 1)  # the part of the coming year that is served
        self.since_entry = self.service if entry_age is None else self.age - entry_age

        r, whole_age = self.benefit.retirement_age, self.cells.age.astype(np.int64)
        youngest = int((self.age - np.maximum(self.service, self.since_entry)).min(initial=r)) - 1
        self._begins = np.minimum((self.cells.age - whole_age)[:, None] + np.arange(youngest, r + 1), r)
        self._ends = np.minimum(self._begins + 1, r)
        self._now = whole_age - youngest

        staying = self.demography.staying(self.cells.sex, self.cells.age)
        self._retiring = self.demography.staying(self.cells.sex, np.full_like(staying, r)) * self._pay(np.array(r - 1))
        self._weight = self.benefit.amount * census.count[working] / (staying * self._pay(self.cells.age))[self.cell]
        if self.benefit.on_salary:
            self._weight *= census.salary[working]

    def projected(self) -> Floats:
        """The pension for all service, past and future."""
        return self._projected(self.service, from_year=0)

    def projected_at_entry(self) -> Floats:
        """The same as it was expected at entry, for each member who is still in service today."""
        return self._projected(self.since_entry, from_year=np.floor(-self.since_entry))

    def on_final_salary(self, credit: str = "even") -> Accrual:
        """The projected pension, shared between past and future service."""
        leavers = self._vested(self._leaving_pay, self.service, from_year=0)
        return Accrual(*(self._accrued(leavers, years, credit) for years in (0 * self.this_year, self.this_year)))

    def on_current_salary(self, credit: str = "even") -> Accrual:
        """The same on the salary of the coming year and, a year on, of the next; in the last year, on the final one."""
        last = np.array(self.benefit.retirement_age - 1)
        today, next_year = (self._pay(np.minimum(self.cells.age + k, last))[self.cell] for k in (0, 1))
        leavers, later_leavers = (self._vested(self._leaving, self.service, k) * self._pay(last) for k in (0, 1))
        so_far = self._accrued(leavers, 0 * self.this_year, credit) * today / self._pay(last)
        a_year_on = self._accrued(later_leavers, self.this_year, credit) * next_year / self._pay(last)
        return Accrual(so_far, a_year_on + self.of_this_years_leavers())

    def of_this_years_leavers(self) -> Floats:
        """The pension that is expected to be deferred at the end of the coming year."""
        from_now, from_next = (self._vested(self._leaving_pay, self.service, k) for k in (0, 1))
        return self._unit(self.service) * (from_now - from_next) * self.benefit.counted(self.service + self.this_year)

    def salary_annuities(self, level: str, rate: float) -> SalaryAnnuities:
        """N/D, yearly in advance, on salaries for a level share and on 1 for a level amount."""
        ages, cells = self._begins, np.arange(len(self._now))
        alive = Lives(self.cells, self.demography, self.year).alive(ages)
        d = alive * self.demography.staying(self.cells.sex[:, None], ages) * discount(rate, ages)
        persistency = d[cells, self._now + 1] / d[cells, self._now]
        if level == "share":
            d *= self.economy.salary(ages)
        d /= d[cells, self._now, None]
        n = tail_sums(d * (self._ends - ages))
        return SalaryAnnuities(
            n[cells, self._now][self.cell], self._from(n, d, -self.since_entry), persistency[self.cell]
        )

    def _projected(self, service: Floats, from_year: Floats | int) -> Floats:
        full_service = self.benefit.counted(service + self.years_left)
        leavers = self._years_served_by_leavers(service, from_year)
        return self._unit(service) * (self._retiring[self.cell] * full_service + leavers)

    def _years_served_by_leavers(self, service: Floats, from_year: Floats | int) -> Floats | float:
        """Σ chance of leaving × final salary × service then: their ages less the age at hire, less any excess."""
        if self._leaving_pay_and_age is None:
            return 0.0

        def years_beyond(age: Floats, from_year: Floats | int) -> Floats:
            ages = self._vested(self._leaving_pay_and_age, service, from_year)
            return ages - age * self._vested(self._leaving_pay, service, from_year)

        served = years_beyond(self.age - service, from_year)
        if (most := self.benefit.max_service_years) is None:
            return served
        excess = years_beyond(self.age - service + most, np.maximum(from_year, np.ceil(most - service) - 1))
        return served - excess * (service + self.years_left > most)

    def _accrued(self, leavers: Floats, years: Floats, credit: str) -> Floats:
        """The pension for service up to `years` from now. That of leavers always accrues as the plan's formula does."""
        served = credited = self.benefit.counted(self.service + years)
        if credit != "even":
            full = self.benefit.counted(self.service + self.years_left)
            growth = self.economy.salary_growth if credit == "salary" else 0.0
            salary = self.economy._replace(salary_growth=growth).salary(self._begins)
            sums = tail_sums(salary * (self._ends - self._begins))
            hire, then, end = (self._from(sums, salary, each - self.service) for each in (0, served, full))
            credited = full * (hire - then) / (hire - end)
        return self._unit(self.service) * (self._retiring[self.cell] * credited + leavers * served)

    def _unit(self, service: Floats) -> Floats:
        """The pension for a year of service. A target is shared among all the years that can be served."""
        return self._weight / (1 if self.benefit.by_service else self.benefit.counted(service + self.years_left))

    def _pay(self, age: Floats) -> Floats:
        return self.economy.salary(age) if self.benefit.on_salary else np.ones_like(age, dtype=np.float64)

    def _column(self, year: Floats | int) -> Ints:
        """Each member's entry for a plan year, counted from the coming one."""
        return np.asarray(np.clip(self._now[self.cell] + year, 0, self._begins.shape[1] - 1), dtype=np.int64)

    def _from(self, sums: Floats, yearly: Floats, time: Floats) -> Floats:
        """Tail sums from a time within a plan year, which counts for the part of it that is left."""
        column = self._column(np.floor(time))
        left = self._ends[self.cell, column] - (self.age + time)
        return np.asarray(sums[self.cell, column + 1] + yearly[self.cell, column] * left)

    def _vested(self, sums: Floats | None, service: Floats, from_year: Floats | int) -> Floats:
        """Tail sums over those who leave from a plan year on, with enough service by its end to keep a pension."""
        if sums is None or self.benefit.vesting_years is None:
            return np.zeros_like(service)
        return sums[self.cell, self._column(np.maximum(from_year, np.ceil(self.benefit.vesting_years - service) - 1))]

    @cached_property
    def _leavers(self) -> Floats | None:
        """The chance of leaving in each year, times the indexation from then to retirement. None if nothing is kept."""
        if self.benefit.vesting_years is None or not self.demography.exits.any():
            return None
        begin, end = (self.demography.staying(self.cells.sex[:, None], ages) for ages in (self._begins, self._ends))
        return (begin - end) * discount(self.economy.deferred_indexation, self._ends - self.benefit.retirement_age)

    @cached_property
    def _leaving(self) -> Floats | None:
        return None if self._leavers is None else tail_sums(self._leavers)

    @cached_property
    def _leaving_pay(self) -> Floats | None:
        return None if self._leavers is None else tail_sums(self._leavers * self._pay(self._ends - 1))

    @cached_property
    def _leaving_pay_and_age(self) -> Floats | None:
        return None if self._leavers is None else tail_sums(self._leavers * self._pay(self._ends - 1) * self._ends)
