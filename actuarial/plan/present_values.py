"""The one set of present values that every cost method is made of."""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from actuarial.arrays import Floats
from actuarial.plan.attribution import Attribution
from actuarial.plan.basis import Options
from actuarial.plan.careers import Careers
from actuarial.plan.columns import ratio
from actuarial.plan.measures import ALL_SERVICE, COMING_SERVICE, THIS_YEAR, Measure, Salaries, Value
from actuarial.plan.valuation import Valuation


class Accrual(NamedTuple):
    """B's part for service so far, and for service up to a year from now."""

    so_far: Floats
    a_year_on: Floats


class PresentValues:
    """For each working member. With level amounts, read "1 a member" for "salary".

    Each is worked when it is first asked for. Those that the `methods` need, and any `also`, share one pass.
    """

    def __init__(self, valuation: Valuation, options: Options, methods: Collection[str], *also: Measure) -> None:
        self.valuation, self.options, self._on_salary = valuation, options, options.level == "share"
        needed: list[Measure] = [Value(ALL_SERVICE), *self._accrual(False), COMING_SERVICE, *also]
        if "accrued_unit_credit" in methods:
            needed += self._accrual(True)
        if any(not method.endswith("unit_credit") for method in methods):
            needed += [Salaries(self._on_salary), Value(THIS_YEAR), Careers.staying]
        valuation.prepare(*needed)

    @cached_property
    def benefits(self) -> Floats:
        """B."""
        return self._of_working(Value(ALL_SERVICE))

    @cached_property
    def payroll(self) -> Floats:
        """S, or the part of it that is expected to be earned before retirement."""
        census = self.valuation.census
        return (census.count * (census.salary if self._on_salary else 1))[self.valuation.working] * self._this_year

    @cached_property
    def annuity(self) -> Floats:
        """PVFS over the payroll."""
        return self._of_working(Salaries(self._on_salary)) / self._this_year

    @cached_property
    def projected(self) -> Accrual:
        return Accrual(*map(self._of_working, self._accrual(False)))

    @cached_property
    def accrued(self) -> Accrual:
        """The same without later rises in salary."""
        self.valuation.prepare(*self._accrual(True))
        return Accrual(*map(self._of_working, self._accrual(True)))

    @cached_property
    def entry_age_cost(self) -> Floats:
        """uS, with u = B/PVFS at entry, at the single discount rate."""
        census, basis, entry_age = self.valuation.census, self.valuation.basis, self.options.entry_age
        since = census.service if entry_age is None else census.age - entry_age
        entrants = replace(census, service=since, accrued_pension=np.broadcast_to(np.nan, len(since)))
        flat = basis._replace(economy=basis.economy.flat(basis.economy.discount_rate))
        return self._level_cost(Valuation(entrants, flat, since))

    @cached_property
    def leaving(self) -> Floats:
        """B's part for those whose service ends in the coming year."""
        return self._of_working(Value(THIS_YEAR))

    @cached_property
    def persistency(self) -> Floats:
        """D(x + 1)/D(x), which is 0 in the last year."""
        return self._of_working(Careers.staying) * self.valuation.basis.economy.discount(1)

    @cached_property
    def part_since_joining(self) -> Floats:
        """(x − e)/(r − e)."""
        census = self.valuation.census
        years_left = np.maximum(census.normal_age(self.valuation.basis) - census.age, 0)
        return ratio(census.membership, census.membership + years_left)[self.valuation.working]

    def level_reserves(self, years_ago: Floats, supplemental: bool) -> Floats:
        """What level premiums have built since each member's first valuation: B less the premiums to come."""
        basis = self.valuation.basis
        flat = basis._replace(economy=basis.economy.flat(basis.economy.discount_rate))
        funded = Value(Attribution(0, self.options.unit_credit)) if supplemental else None
        return (
            self.benefits - self._level_cost(Valuation(self.valuation.census, flat, years_ago), funded) * self.annuity
        )

    def _level_cost(self, then: Valuation, funded: Value | None = None) -> Floats:
        """The coming year's cost, where B less what is `funded` otherwise was spread over the salaries from then on."""
        then.prepare(Value(ALL_SERVICE), Salaries(self._on_salary), *filter(None, [funded]))
        to_fund = then.benefit_value - (then[funded] if funded else 0)
        return ratio(to_fund, then[Salaries(self._on_salary)])[then.working] * self._this_year

    @cached_property
    def _this_year(self) -> Floats:
        return self._of_working(COMING_SERVICE)

    def _accrual(self, on_current_salary: bool) -> list[Value]:
        return [Value(Attribution(years, self.options.unit_credit, on_current_salary)) for years in (0, 1)]

    def _of_working(self, measure: Measure) -> Floats:
        return self.valuation[measure][self.valuation.working]
