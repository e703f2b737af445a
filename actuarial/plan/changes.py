"""Why a value moved in a year: this year's members, valued again as one thing after another is brought up to date."""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from actuarial.arrays import Floats, Ints
from actuarial.plan.basis import Basis, Demography, Lives
from actuarial.plan.careers import Careers
from actuarial.plan.census import Census, carried_over
from actuarial.plan.valuation import Valuation

# Last year's table may come from another processor. What its last bits do to a liability is no change of assumptions.
ROUNDING = 1e-14


class Changes(NamedTuple):
    """Each has an entry for each measure. Together they add up to this year's values."""

    survivors: Floats  # last year's members who remain, on last year's basis and the salaries that it expected
    salaries: Floats
    new_members: Floats
    demographic_assumptions: Floats
    financial_assumptions: Floats
    plan_change: Floats


def changes(
    last: Valuation,
    now: Valuation,
    last_row: Ints,
    measure: Callable[[Valuation], list[Floats]],
    ended: Collection[str] = (),
) -> Changes:
    """`measure` gives one or more values by member. `last_row` is each member's place last year, or −1.

    Last year's basis has the forward rates of its curve. `ended` are groups that `now` has only from last year.
    """
    known, census = last_row >= 0, _before_the_plan_changed(last, now, last_row, ended)
    old = _old_basis(last.basis, now.basis, census.year)
    new = _assumptions_for_the_old_terms(old, now.basis.with_groups_of(last.basis))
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
    effects = np.diff(levels, axis=0)
    return Changes(levels[0], *np.where(abs(effects) > ROUNDING * np.abs(levels[1:]), effects, 0.0))


def _old_basis(last: Basis, now: Basis, year: int) -> Basis:
    """Last year's a year on, with this year's groups and mortality where it had none for a newcomer."""
    lives = (was.extended_by(life, year) for was, life in zip(last.demography.lives, now.demography.lives, strict=True))
    demography = Demography(Lives(*lives), last.demography.rates)
    return Basis(last.terms, last.economy.a_year_on(), demography).with_groups_of(now)


def _assumptions_for_the_old_terms(old: Basis, new: Basis) -> Basis:
    """An assumption that went with its benefit stays until the plan changes: to end a benefit is no remeasurement."""
    rates, rises = dict(new.demography.rates), dict(new.economy.rises)
    for group, was in old.demography.rates.items():
        if rates[group].married is None and was.married is not None:
            rates[group] = rates[group]._replace(married=was.married, age_difference=was.age_difference)
        if any(old.terms[group].disability) and not (any(new.terms[group].disability) or rates[group].disability.any()):
            rates[group] = rates[group]._replace(disability=was.disability)
        if old.terms[group].career_average and not new.terms[group].career_average:
            rises[group] = rises[group]._replace(revaluation=old.economy.rises[group].revaluation)
    same = all(rates[group] is each for group, each in new.demography.rates.items())
    demography = new.demography if same else Demography(new.demography.lives, rates)
    return Basis(new.terms, new.economy._replace(rises=rises), demography)


def _before_the_plan_changed(last: Valuation, now: Valuation, last_row: Ints, ended: Collection[str]) -> Census:
    """A move into a new group, or out of one that has ended, is a change of the plan.

    So is the start or the end of a career average, before which the accrued pension is the old formula's.
    """
    census, groups = now.census, tuple(dict.fromkeys(now.census.groups + last.census.groups))
    in_both = np.array([name in last.basis.terms and name in now.basis.terms and name not in ended for name in groups])
    was = np.where(last_row < 0, census.group, np.append(last.census.places_in(groups), 0)[last_row])
    moved = ~(in_both[was] & in_both[census.group]) & (was != census.group)
    goes_on = (carried_over(last.census.active, last_row) == 1) & (moved | (was == census.group))
    is_average = census.term(now.basis, "career_average")
    begun = goes_on & is_average & np.isnan(carried_over(last.census.accrued_pension, last_row))
    over = goes_on & ~is_average & (carried_over(last.census.term(last.basis, "career_average"), last_row) == 1)
    if not (moved | begun | over).any():
        return census
    accrued = np.where(begun, np.nan, census.accrued_pension)
    if over.any():
        accrued = np.where(over, carried_over(last[Careers.accrued_a_year_on], last_row), accrued)
    return replace(census, groups=groups, group=np.where(moved, was, census.group), accrued_pension=accrued)
