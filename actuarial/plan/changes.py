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
    """`measure` gives one or more values by member. `last_row` is each member's place last year, or −1."""
    known, census = last_row >= 0, now.census
    rises = np.where(last.census.active, last.basis.economy.rise(last.census.age), np.nan)
    expected = carried_over(last.census.salary * rises, last_row)
    as_expected = replace(census, salary=np.where(np.isnan(expected), census.salary, expected))

    def totals(members: Census, basis: Basis) -> Floats:
        """Of the known members, and of all."""
        return np.array([(each.sum(where=known), each.sum()) for each in measure(Valuation(members, basis))]).T

    basis = last.basis
    levels = [totals(as_expected, basis)[0], *totals(census, basis)]
    for part in ("demography", "economy", "benefit"):
        earlier, basis = basis, basis._replace(**{part: getattr(now.basis, part)})
        levels.append(levels[-1] if basis == earlier else totals(census, basis)[1])
    return Changes(levels[0], *np.diff(levels, axis=0))
