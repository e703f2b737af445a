"""Lives of one group and status, and the steps in which their service runs.

A cell stands for members who are alike in all but service and money. Probabilities and annuities are arrays by
[cell, step].
"""

from functools import cached_property

import numpy as np

from actuarial.arrays import Flags, Floats
from actuarial.plan.annuities import Annuities, While
from actuarial.plan.basis import Basis, Discount, Economy, Lives
from actuarial.plan.census import Census, Status, rounded
from actuarial.plan.commutation import Commutation
from actuarial.plan.keeping import Kept
from actuarial.plan.lives import Life, People
from actuarial.plan.starts import Starts
from actuarial.survival import AGES


class Cells:
    """`census` has a row for each. Step 0 has no length, and ends at the start of `first_year`, as the others begin."""

    def __init__(self, census: Census, basis: Basis, first_year: int) -> None:
        self.census, self.first_year = census, first_year
        self.group, self.status = census.groups[census.group[0]], Status(census.status[0])
        self.terms, self.rates = basis.terms[self.group], basis.demography.rates[self.group]
        self.people = People(census.year, census.sex, census.age)
        self.kept = Kept()  # what rests on only a part of the basis serves all the bases that share that part
        self.years_to_normal_age = rounded(census.normal_age(basis) - census.age)[:, None]

        self.has_own_spouse = not np.isnan(census.spouse_age[0])
        share = np.where(np.isnan(census.spouse_share), self.terms.spouse_share, census.spouse_share)
        self.spouse_share = share[:, None] * (self.status != Status.SURVIVOR)
        by_rates = self.rates.retirement is not None and np.isnan(census.retirement_age[0])
        self.retires_by_rates = by_rates and self.status == Status.ACTIVE
        self._lay_out_steps(basis.last_age(self.group))
        self.first_end = float(self.t[:, 1].min())  # of any cell's step 1
        self._lives = basis.demography.lives

    def salaries(self, economy: Economy, first_year: int) -> Floats:
        """Those of each year from the first to the last of service, over that of the coming year."""
        age = self.census.age[:, None]
        return economy.salary(age + np.arange(first_year, self.t.max() + 1)) / economy.salary(age)

    def life_in_payment(self, lives: Lives) -> Life:
        return {Status.DISABLED: lives.disabled, Status.SURVIVOR: lives.spouses}.get(self.status, lives.pensioners)

    @cached_property
    def spouses(self) -> People | None:
        """The register's or the assumed ones; None where nothing is paid to them."""
        census, pays_on_death = self.census, self.terms.death.pension_share > 0 and self.status <= Status.DEFERRED
        if not (pays_on_death or self.spouse_share.any()):
            return None
        if self.has_own_spouse:
            return People(census.year, census.spouse_sex, census.spouse_age)
        if self.rates.married is None:
            return None
        return People(census.year, 1 - census.sex, census.age + self.rates.age_difference * (1 - 2 * census.sex))

    def annuities(self, during: While, discount: Discount) -> Annuities | Commutation:
        has_closed_form = during.member and not (self.spouses or self.terms.schedule or discount.spot_rates)
        return self._commutation if has_closed_form else self._annuities

    @cached_property
    def _commutation(self) -> Commutation:
        return Commutation(self.people, self.t, self._may_start())

    @cached_property
    def _annuities(self) -> Annuities:
        members, spouses, schedule = self.people, self.spouses, self.terms.schedule
        if schedule and self.status >= Status.RETIRED:
            members = self.life_in_payment(self._lives).between_months(members)
            spouses = spouses and self._lives.spouses.between_months(spouses)
        starts = Starts(members, spouses, self.t, self._may_start(), self.first_year, continuous=schedule is None)
        return Annuities(starts, self.t, schedule)

    def _may_start(self) -> Flags:
        """The steps at whose end a pension can start. One of no length only lets members retire."""
        at_any_time = (
            self.status >= Status.RETIRED or self.terms.death.pension_share or self.terms.disability.pension_share
        )
        has_length = np.diff(self.t, prepend=-np.inf) > 0
        retiring = self.is_birthday & (self.status == Status.ACTIVE)
        return np.asarray(retiring | (has_length & (bool(at_any_time) | (self.t >= self.years_to_normal_age))))

    def _lay_out_steps(self, last_age: int) -> None:
        """Steps end on each 31 December, and on each birthday on which members retire. r always has a column."""
        r, start = self.terms.retirement_age, self.first_year
        birthdays, rates = self.years_to_normal_age * (self.status <= Status.DEFERRED), np.ones((1, 1))
        if self.retires_by_rates and self.rates.retirement is not None:
            ages = np.flatnonzero(((self.rates.retirement > 0) & (last_age >= AGES)) | (r == AGES))
            birthdays, rates = rounded(ages - self.census.age[:, None]), self.rates.retirement[ages][None, :]
        ends_a_step = np.broadcast_to(rates > 0, birthdays.shape)
        rates, birthdays = rates * ((birthdays > start) | (rates == 1)), np.maximum(birthdays, start)

        columns = 1 + np.floor(birthdays - start).astype(np.int64) + np.arange(birthdays.shape[1])
        self.steps = columns[:, -1] + 1  # any later columns only fill the row
        self.is_birthday: Flags = np.zeros((len(birthdays), columns.max() + 1), dtype=np.bool_)
        np.put_along_axis(self.is_birthday, columns, True, axis=1)
        self.t: Floats = np.minimum(start - 1.0 + (~self.is_birthday).cumsum(axis=1), birthdays[:, -1:])
        self.t[self.is_birthday] = birthdays.ravel()
        self.retirement_rates = np.zeros_like(self.t)
        self.retirement_rates[self.is_birthday] = rates.ravel()
        self.step_ends = self.t.copy()  # as t, but a column that ends no step repeats the time before it
        self.step_ends[self.is_birthday] = np.where(ends_a_step, birthdays, start).ravel()
        np.maximum.accumulate(self.step_ends, axis=1, out=self.step_ends)
