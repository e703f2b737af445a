"""Why a value moved in a year: this year's members, valued again as one thing after another is brought up to date."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from actuarial.arrays import Floats, Ints
from actuarial.plan.basis import Basis
from actuarial.plan.census import Census, carried_over
from actuarial.plan.valuation import Valuation


class Changes(NamedTuple):
    """Each has an entry for each measure. Together they add up to this year's values."""

    survivors: Floats  # last year's members who remain, on last year's basis and the salaries that it expected
    salaries: Floats
    new_members: Floats
    demographic_assumptions: Floats
    financial_assumptions: Floats
    plan_change: Floats


def changes(last: Valuation, now: Valuation, last_row: Ints, measure: Callable[[Valuation], list[Floats]]) -> Changes:
    """`measure` gives one or more values by member. `last_row` is each member's place last year, or −1.

    Last year's basis has the forward rates of its curve.
    """
    known, census = last_row >= 0, _before_the_plan_changed(last, now, last_row)
    old = last.basis._replace(economy=last.basis.economy.a_year_on()).with_groups_of(now.basis)
    new = now.basis.with_groups_of(last.basis)
    rises = np.where(last.census.active, old.economy.rise(last.census.age), np.nan)
    expected = carried_over(last.census.salary * rises, last_row)
    as_expected = census.with_salaries(np.where(np.isnan(expected), census.salary, expected), old)

    def totals(members: Census, basis: Basis) -> Floats:
        """Of the known members, and of all."""
        valuation = now if members is now.census and basis == now.basis else Valuation(members, basis)
        return np.array([(each.sum(where=known), each.sum()) for each in measure(valuation)]).T

    levels, stage = [totals(as_expected, old)[0], *totals(census, old)], (census, old)
    demographic = old._replace(demography=new.demography)
    for later in ((census, demographic), (census, demographic._replace(economy=new.economy)), (now.census, now.basis)):
        levels.append(levels[-1] if later == stage else totals(*later)[1])
        stage = later
    return Changes(levels[0], *np.diff(levels, axis=0))


def _before_the_plan_changed(last: Valuation, now: Valuation, last_row: Ints) -> Census:
    """A move into a new group, or out of one that has ended, is a change of the plan. So is a new career average."""
    census, groups = now.census, tuple(dict.fromkeys(now.census.groups + last.census.groups))
    in_both = np.array([name in last.basis.terms and name in now.basis.terms for name in groups])
    was = np.where(last_row < 0, census.group, np.append(last.census.places_in(groups), 0)[last_row])
    moved = ~(in_both[was] & in_both[census.group]) & (was != census.group)
    had_none = np.append(np.isnan(last.census.accrued_pension) & last.census.active, False)[last_row]
    converted = had_none & census.term(now.basis, "career_average") & (moved | (was == census.group))
    if not (moved.any() or converted.any()):
        return census
    accrued = np.where(converted, np.nan, census.accrued_pension)
    return replace(census, groups=groups, group=np.where(moved, was, census.group), accrued_pension=accrued)
