"""A batch of members on a basis: the value and the payments of their benefits, and the salaries still to come."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from actuarial.arrays import Floats
from actuarial.plan.annuities import YEARS, While
from actuarial.plan.basis import Basis, Discount
from actuarial.plan.batches import Batch
from actuarial.plan.benefits import Benefit, benefits, chances
from actuarial.plan.census import Status
from actuarial.plan.columns import before, ratio
from actuarial.plan.earnings import Attribution, Base, Earnings, growth
from actuarial.plan.pensions import Pensions


class Careers:
    """The basis may differ from the batch's own in its mortality and its financial assumptions."""

    def __init__(self, batch: Batch, basis: Basis) -> None:
        self.batch, self.economy, self.pensions = batch, basis.economy, Pensions(batch, basis)
        revalued = (self.economy.salary_growth, self.pensions.rises.revaluation) if batch.terms.career_average else None
        self.earnings = batch.kept(("earnings", revalued), lambda: Earnings(batch, self.economy))

    def values(self, attribution: Attribution) -> Floats:
        """By member: Σ amount × chance × value, over the benefits and steps."""
        values, cell = np.zeros(len(self.batch.cell)), self.batch.cell
        for base, worth in self._worth.items():
            units, grown = self.earnings.units(base, attribution), worth * self._growth(base, attribution)
            if units.shape[1] == 1:
                values += units[:, 0] * grown.sum(axis=1)[cell]
            else:
                values += np.einsum("ms,ms->m", units, grown.take(cell, axis=0))
        return values

    def total(self, attribution: Attribution) -> float:
        """The sum of the values, which is quicker where several bases share the members' earnings."""
        return float(
            sum(np.einsum("cs,cs->", self._amounts(base, attribution), worth) for base, worth in self._worth.items())
        )

    def payments(self, attribution: Attribution) -> Floats:
        """The expected payments of each coming year, and in a second row their present values."""
        starting: dict[While, Floats] = defaultdict(lambda: np.zeros_like(self.batch.t))
        for benefit in self._benefits:
            for during, amounts in benefit.payments.annuities(
                benefit.expected * self._amounts(benefit.base, attribution)
            ):
                starting[during] += amounts
        by_year, indexation = np.zeros((2, YEARS)), self.pensions.rises.indexation
        for during, amounts in starting.items():
            annuities = self.batch.annuities(during, self.economy.discount)
            by_year[0] += annuities.payments(during, amounts, Discount(), indexation)
            today = amounts * self.pensions.discount
            by_year[1] += annuities.payments(during, today, self.economy.discount, indexation)
        return by_year

    def salaries(self, on_salary: bool, discounted: bool = True, until: float = np.inf) -> Floats:
        """PVFS over the coming year's rate. A step's salary counts for those in service at its start.

        Like the costs that it carries, each year's salary is discounted from the year's start.
        """
        batch, ends = self.batch, self.batch.step_ends
        if batch.status != Status.ACTIVE:
            return np.zeros(len(batch.cell))
        starts, age = before(ends), batch.cells.age[:, None]
        year = np.floor(starts)
        yearly = before(chances(batch, self.pensions).in_service) * (year < until)
        if discounted:
            yearly *= self.economy.discount(year)
        if on_salary:
            yearly *= batch.kept("salaries", lambda: self.economy.salary(age + year) / self.economy.salary(age))
        if batch.since is None:
            return np.asarray(np.einsum("cs,cs->c", yearly, ends - starts)[batch.cell])
        served = np.diff(np.maximum(ends.take(batch.cell, axis=0), -batch.since))
        return np.asarray(np.einsum("ms,ms->m", yearly[:, 1:].take(batch.cell, axis=0), served))

    def staying(self) -> Floats:
        """The chance of being in service a year from now."""
        if self.batch.status != Status.ACTIVE:
            return np.zeros(len(self.batch.cell))
        in_service = chances(self.batch, self.pensions).in_service
        return np.asarray(in_service.min(axis=1, where=self.batch.t <= 1, initial=1)[self.batch.cell])

    def spouses_surviving(self) -> Floats:
        """The chance that the register's spouse lives for another year."""
        if self.batch.spouses is None or not self.batch.has_own_spouse:
            return np.ones(len(self.batch.cell))
        living = self.pensions.lives.spouses.alive(self.batch.spouses, np.array([[0.0, 1.0]]))
        return ratio(living[:, 1], living[:, 0])[self.batch.cell]

    def accrued_a_year_on(self) -> Floats:
        return self.earnings.accrued_a_year_on(self.economy)

    @cached_property
    def _benefits(self) -> list[Benefit]:
        return benefits(self.batch, self.pensions)

    @property
    def _worth(self) -> dict[Base, Floats]:
        rises = self.pensions.rises
        key = (self.pensions.lives, self.economy.discount, rises.indexation, rises.deferred_indexation)
        return self.batch.kept(key, self._value_of_one)

    def _value_of_one(self) -> dict[Base, Floats]:
        """The value today of 1 of each base at each step's end, with the chance that anything is paid on it."""
        worth: dict[Base, Floats] = {}
        for benefit in self._benefits:
            value = benefit.expected * benefit.payments.value
            worth[benefit.base] = np.add(value, worth[benefit.base], out=value) if benefit.base in worth else value
        return worth

    def _growth(self, base: Base, attribution: Attribution) -> Floats | float:
        grown = growth(self.batch, self.economy, base, attribution)
        return grown if attribution.until == np.inf else np.where(self.batch.t <= attribution.until, grown, 0.0)

    def _amounts(self, base: Base, attribution: Attribution) -> Floats:
        earnings = self.earnings
        if attribution == Attribution(0) and self.batch.since is None and base != "service_to_come":
            earnings = self.batch.kept("earned so far", lambda: self.earnings)  # which no assumption moves
        economy = self.economy
        key = (base, attribution, economy.salary_growth, economy.past_growth, self.pensions.rises.revaluation)
        return self.batch.kept(key, lambda: earnings.by_cell(base, attribution) * self._growth(base, attribution))
