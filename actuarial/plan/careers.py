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


class Leavers(NamedTuple):
    """Sums over the years from one on, of the chance of leaving times the indexation from then to retirement."""

    chance: Floats
    pay: Floats  # each times the last year's salary
    pay_and_age: Floats  # and times the age at leaving

    def at(self, places: Ints) -> "Leavers":
        return Leavers(*(sums.take(places) for sums in self))

    def years_beyond(self, age: Floats) -> Floats:
        """The sum of chance × salary × the years from `age` to leaving."""
        return self.pay_and_age - age * self.pay


class Careers:
    def __init__(self, census: Census, working: Flags, basis: Basis, since_entry: Floats | None = None) -> None:
        self.benefit, self.economy, self.demography = basis
        self.year, self.cells = census.year, census.cells.among(working)
        self.cell, self.age, self.service = self.cells.of_member, census.age[working], census.service[working]
        self.years_left = self.benefit.retirement_age - self.age
        self.this_year = np.minimum(self.years_left, 1)  # the part of the coming year that is served
        self.since_entry = self.service if since_entry is None else since_entry

        r, whole_age = self.benefit.retirement_age, self.cells.age.astype(np.int64)
        youngest = int((self.age - np.maximum(self.service, self.since_entry)).min(initial=r)) - 1
        self._ages = np.minimum((self.cells.age - whole_age)[:, None] + np.arange(youngest, r + 2), r)
        self._staying = self.demography.staying(self.cells.sex[:, None], self._ages)
        self._width, self._today = self._ages.shape[1], (np.arange(len(whole_age)), whole_age - youngest)
        self._coming_year = self._today[1][self.cell]

        self._final_pay = self._pay(np.array(r - 1))
        self._retiring = (self._staying[:, -1] * self._final_pay)[self.cell]
        today = (self._staying[self._today] * self._pay(self.cells.age))[self.cell]
        salary: Floats | float = 1.0
        if self.benefit.on_salary:
            as_agreed = self.economy.last_salary(self.age, self.years_left) * self._pay(self.age) / self._final_pay
            salary = census.salary[working] * as_agreed
        self._weight = self.benefit.amount * census.count[working] * salary / today
        self._unit = self._unit_after(self.service)

    def projected(self) -> Floats:
        """The pension for all service, past and future."""
        return self._unit * self._years_earning(self.service, self._leavers_from_now, from_year=0)

    def projected_at_entry(self) -> Floats:
        """The same as it was expected at entry, for each member who is still in service today."""
        service, first_year = self.since_entry, np.floor(-self.since_entry)
        return self._unit_after(service) * self._years_earning(service, self._vested(service, first_year), first_year)

    def at_first_valuation(self, years_ago: Floats) -> Accrual:
        """The pension as it was expected whole years ago: for service until then, and for all service."""
        leavers = self._vested(self.service, -years_ago)
        until_then = (self._retiring + leavers.pay) * self.benefit.counted(np.maximum(self.service - years_ago, 0))
        return Accrual(self._unit * until_then, self._unit * self._years_earning(self.service, leavers, -years_ago))

    def on_final_salary(self, credit: str = "even") -> Accrual:
        """The projected pension, shared between past and future service."""
        return Accrual(*(self._accrued(self._leavers_from_now.pay, years, credit) for years in (0.0, self.this_year)))

    def on_current_salary(self, credit: str = "even") -> Accrual:
        """The same on the salary of the coming year and, a year on, of the next; in the last year, on the final one."""
        ages = (np.minimum(self.cells.age + k, self.benefit.retirement_age - 1) for k in (0, 1))
        today, next_year = ((self._pay(age) / self._final_pay)[self.cell] for age in ages)
        so_far = self._accrued(self._leavers_from_now.chance * self._final_pay, 0.0, credit)
        a_year_on = self._accrued(self._leavers_from_next_year.chance * self._final_pay, self.this_year, credit)
        return Accrual(so_far * today, a_year_on * next_year + self.of_this_years_leavers)

    @cached_property
    def of_this_years_leavers(self) -> Floats:
        """The pension that is expected to be deferred at the end of the coming year."""
        leaving = self._leavers_from_now.pay - self._leavers_from_next_year.pay
        return self._unit * leaving * self.benefit.counted(self.service + self.this_year)

    def salary_annuities(self, level: str, rate: float) -> SalaryAnnuities:
        """N/D, yearly in advance, on salaries for a level share and on 1 for a level amount."""
        alive, (cells, now) = Lives(self.cells, self.demography, self.year).alive(self._ages), self._today
        d = alive * self._staying * discount(rate, self._ages)
        persistency = d[cells, now + 1] / d[cells, now]
        if level == "share":
            d *= self.economy.salary(self._ages)
        d /= d[cells, now, None]
        n = tail_sums(d[:, :-1] * np.diff(self._ages))
        since_entry = self._from(n, d, -self.since_entry)
        return SalaryAnnuities(n[cells, now][self.cell], since_entry, persistency[self.cell])

    def _years_earning(self, service: Floats, leavers: Leavers, from_year: Floats | int) -> Floats:
        """Σ chance × last year's salary × counted service, over retirement and each year of leaving."""
        hired, at_retirement = self.age - service, service + self.years_left
        years = self._retiring * self.benefit.counted(at_retirement) + leavers.years_beyond(hired)
        if (most := self.benefit.max_service_years) is None:
            return years
        fully_earned = self._vested(service, np.maximum(from_year, np.ceil(most - service) - 1))
        return years - fully_earned.years_beyond(hired + most) * (at_retirement > most)

    def _accrued(self, leavers: Floats, years: Floats | float, credit: str) -> Floats:
        """The pension for service up to `years` from now. That of leavers always accrues as the plan's formula does."""
        served = credited = self.benefit.counted(self.service + years)
        if self.benefit.last_years_earn:
            credited = np.maximum(self.benefit.counted(self.service + self.years_left) - self.years_left + years, 0)
        if credit != "even":
            full = self.benefit.counted(self.service + self.years_left)
            growth = self.economy.salary_growth if credit == "salary" else 0.0
            salary = self.economy._replace(salary_growth=growth).salary(self._ages)
            sums = tail_sums(salary[:, :-1] * np.diff(self._ages))
            hire, then, end = (self._from(sums, salary, each - self.service) for each in (0, served, full))
            credited = full * (hire - then) / (hire - end)
        return self._unit * (self._retiring * credited + leavers * served)

    def _unit_after(self, service: Floats) -> Floats:
        """The pension for a year of service. A target is shared among all the years that can be served."""
        return self._weight / (1 if self.benefit.by_service else self.benefit.counted(service + self.years_left))

    def _pay(self, age: Floats) -> Floats:
        return self.economy.salary(age) if self.benefit.on_salary else np.ones_like(age, dtype=np.float64)

    def _places(self, year: Floats | int) -> Ints:
        """Where each member's entry for a plan year, counted from the coming one, lies in a flattened column."""
        return np.asarray(self.cell * self._width + np.clip(self._coming_year + year, 0, self._width - 2), np.int64)

    def _from(self, sums: Floats, yearly: Floats, time: Floats) -> Floats:
        """Tail sums from a time within a plan year, which counts for the part of it that is left."""
        places = self._places(np.floor(time))
        return sums.take(places + 1) + yearly.take(places) * (self._ages.take(places + 1) - (self.age + time))

    def _vested(self, service: Floats, from_year: Floats | int) -> Leavers:
        """Those who leave from a plan year on, with enough service by its end to keep a pension."""
        if self.benefit.vesting_years is None:
            return Leavers(*np.zeros((3, len(service))))
        return self._leavers.at(self._places(np.maximum(from_year, np.ceil(self.benefit.vesting_years - service) - 1)))

    @cached_property
    def _leavers(self) -> Leavers:
        ends = self._ages[:, 1:]
        chance = -np.diff(self._staying) * discount(
            self.economy.deferred_indexation, ends - self.benefit.retirement_age
        )
        pay = chance * self._pay(ends - 1)
        return Leavers(tail_sums(chance), tail_sums(pay), tail_sums(pay * ends))

    @cached_property
    def _leavers_from_now(self) -> Leavers:
        return self._vested(self.service, from_year=0)

    @cached_property
    def _leavers_from_next_year(self) -> Leavers:
        return self._vested(self.service, from_year=1)
