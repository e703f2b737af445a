"""A batch of members on a basis: the value and the payments of their benefits, and the salaries still to come."""

from collections import defaultdict
from collections.abc import Collection, Hashable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from actuarial.arrays import Floats
from actuarial.plan.annuities import YEARS, While
from actuarial.plan.attribution import Attribution, Base, base_of_units, growing_alike, growth
from actuarial.plan.basis import Basis, Discount
from actuarial.plan.batches import Batch, Members
from actuarial.plan.benefits import Benefit, benefits, chances
from actuarial.plan.census import Status
from actuarial.plan.columns import before, ratio
from actuarial.plan.earnings import Earnings, Units, earning_assumptions
from actuarial.plan.pensions import Pensions


class Careers:
    """The basis may differ from the batch's own in its mortality and its financial assumptions."""

    def __init__(self, batch: Batch, basis: Basis) -> None:
        self.batch, self.cells = batch, batch.proxies
        self.economy, self.pensions = basis.economy, Pensions(self.cells, basis)
        self._from_members: dict[Hashable, Floats] = self.cells.kept("from the members", dict)

    def prepare(self, valued: Collection[Attribution], summed: Collection[tuple["Careers", Attribution]]) -> None:
        """Goes through the members once, for their `values` and for what some bases' totals and payments need."""
        batch, found = self.batch, self._from_members
        grown_as = cache(self._grown)
        grown = {each: grown_as(growing_alike(each)) for each in valued if each not in found}
        needs = {
            key: (careers, base, each)
            for careers, each in summed
            for base in self._worth
            if (key := careers._units_key(base, each)) not in found
        }
        if not (grown or needs):
            return
        found |= {each: np.zeros(len(batch.rows)) for each in grown}
        sums: dict[Hashable, Floats] = {}
        for members in batch.members():
            for attribution, by_base in grown.items():
                for base, worth in by_base.items():
                    units = self._earnings(members).units(base, attribution)
                    found[attribution][members.some] += worth.of(units, members)
            for key, (careers, base, attribution) in needs.items():
                by_cell = members.summed(*careers._earnings(members).units(base, attribution))
                if key not in sums:
                    sums[key] = np.zeros_like(batch.exact.t if by_cell.shape[1] > 1 else batch.exact.t[:, :1])
                sums[key][members.cells, : members.steps] += by_cell
        found |= {key: batch.to_proxies(by_cell) for key, by_cell in sums.items()}

    def values(self, attribution: Attribution) -> Floats:
        """By member: Σ amount × chance × value, over the benefits and steps."""
        self.prepare([attribution], [])
        return self._from_members[attribution]

    def total(self, attribution: Attribution) -> float:
        """The sum of the values, which is quicker where several bases share the members' earnings."""
        return float(
            sum(np.einsum("cs,cs->", self._amounts(base, attribution), worth) for base, worth in self._worth.items())
        )

    def payments(self, attribution: Attribution) -> Floats:
        """The expected payments of each coming year, and in a second row their present values."""
        starting: dict[While, Floats] = defaultdict(lambda: np.zeros_like(self.cells.t))
        for benefit in self._benefits:
            for during, amounts in benefit.payments.annuities(
                benefit.expected * self._amounts(benefit.base, attribution)
            ):
                starting[during] += amounts
        by_year, indexation = np.zeros((2, YEARS)), self.pensions.rises.indexation
        for during, amounts in starting.items():
            annuities = self.cells.annuities(during, self.economy.discount)
            by_year[0] += annuities.payments(during, amounts, Discount(), indexation)
            today = amounts * self.pensions.discount
            by_year[1] += annuities.payments(during, today, self.economy.discount, indexation)
        return by_year

    def salaries(self, on_salary: bool, discounted: bool = True, until: float = np.inf) -> Floats:
        """PVFS over the coming year's rate. A step's salary counts for those in service at its start.

        Like the costs that it carries, each year's salary is discounted from the year's start.
        """
        batch, cells = self.batch, self.cells
        if cells.status != Status.ACTIVE:
            return np.zeros(len(batch.cell))
        starts, age = before(cells.step_ends), cells.census.age[:, None]
        year = np.floor(starts)
        yearly = before(chances(cells, self.pensions).in_service) * (year < until)
        if discounted:
            yearly *= self.economy.discount(year)
        if on_salary:
            yearly *= cells.kept("salaries", lambda: self.economy.salary(age + year) / self.economy.salary(age))
        if batch.since is None:
            return batch.to_members(np.einsum("cs,cs->c", yearly, cells.step_ends - starts))
        worth, salaries = _Worth(batch, yearly), []
        for members in batch.members():
            assert members.since is not None
            ends = np.maximum(members.of(batch.exact.step_ends), -members.since)
            salaries.append(worth.of(Units.of(ends - before(ends)), members))
        return np.concatenate(salaries)

    def staying(self) -> Floats:
        """The chance of being in service a year from now."""
        if self.cells.status != Status.ACTIVE:
            return np.zeros(len(self.batch.cell))
        in_service = chances(self.cells, self.pensions).in_service
        return self.batch.to_members(in_service.min(axis=1, where=self.cells.t <= 1, initial=1))

    def spouses_surviving(self) -> Floats:
        """The chance that the register's spouse lives for another year."""
        if self.cells.spouses is None or not self.cells.has_own_spouse:
            return np.ones(len(self.batch.cell))
        living = self.pensions.lives.spouses.alive(self.cells.spouses, np.array([[0.0, 1.0]]))
        return self.batch.to_members(ratio(living[:, 1], living[:, 0]))

    def accrued_a_year_on(self) -> Floats:
        return np.concatenate([Earnings(members, self.economy).accrued_a_year_on() for members in self.batch.members()])

    @cached_property
    def _benefits(self) -> list[Benefit]:
        return benefits(self.cells, self.pensions)

    @property
    def _worth(self) -> dict[Base, Floats]:
        rises = self.pensions.rises
        key = (self.pensions.lives, self.economy.discount, rises.indexation, rises.deferred_indexation)
        return self.cells.kept(key, self._value_of_one)

    def _value_of_one(self) -> dict[Base, Floats]:
        """The value today of 1 of each base at each step's end, with the chance that anything is paid on it."""
        worth: dict[Base, Floats] = {}
        for benefit in self._benefits:
            value = benefit.expected * benefit.payments.value
            worth[benefit.base] = np.add(value, worth[benefit.base], out=value) if benefit.base in worth else value
        return worth

    def _growth(self, base: Base, attribution: Attribution) -> Floats | float:
        grown = growth(self.cells, self.economy, base, attribution)
        return grown if attribution.until == np.inf else np.where(self.cells.t <= attribution.until, grown, 0.0)

    def _grown(self, attribution: Attribution) -> dict[Base, "_Worth"]:
        """Bases that have the same units are taken together."""
        grown: dict[Base, Floats] = {}
        for base, worth in self._worth.items():
            alike = base_of_units(base, attribution)
            grown[alike] = grown.get(alike, 0) + worth * self._growth(base, attribution)
        return {base: _Worth(self.batch, worth) for base, worth in grown.items()}

    def _amounts(self, base: Base, attribution: Attribution) -> Floats:
        """What falls due to all the members that each proxy stands for, if its decrement comes."""
        if (units := self._units_key(base, attribution)) not in self._from_members:
            self.prepare([], [(self, attribution)])
        economy = self.economy
        key = (base, attribution, economy.salary_growth, economy.past_growth, self.pensions.rises.revaluation)
        return self.cells.kept(key, lambda: self._from_members[units] * self._growth(base, attribution))

    def _units_key(self, base: Base, attribution: Attribution) -> Hashable:
        """No assumption moves what has been earned so far."""
        is_past = attribution == Attribution(0) and self.batch.since is None and base != "service_to_come"
        assumed = None if is_past else earning_assumptions(self.cells, self.economy)
        return base_of_units(base, attribution), attribution, assumed

    def _earnings(self, members: Members) -> Earnings:
        key = ("earnings", earning_assumptions(self.cells, self.economy))
        return members.kept(key, lambda: Earnings(members, self.economy))


@dataclass(eq=False)
class _Worth:
    """What a unit at each step is worth today."""

    batch: Batch
    by_proxy: Floats

    def of(self, units: Units, members: Members) -> Floats:
        """By member."""
        amount, shape = units
        if shape is None:
            return np.asarray(amount * members.of(self._of_all_steps))[:, 0]
        _, of_one = members.kept(  # with the shape, so that no other can take its id
            (self, id(shape)), lambda: (shape, np.einsum("ms,ms->m", shape, members.of(self._by_cell)))
        )
        return np.asarray(amount[:, 0] * of_one)

    @cached_property
    def _by_cell(self) -> Floats:
        return self.batch.to_cells(self.by_proxy)

    @cached_property
    def _of_all_steps(self) -> Floats:
        return self.batch.to_cells(self.by_proxy.sum(axis=1, keepdims=True))
