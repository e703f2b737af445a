"""The statutory equalisation reserve of a Finnish pension insurer (TyEL calculation basis 2012, formulas 60-64).

Balances are arrays by line of business.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from actuarial.arrays import Flags, Floats


class Limits(NamedTuple):
    lower: float
    upper: float


class YearOfBusiness(NamedTuple):
    """What one year brings, and the rules in force in it."""

    results: Floats
    limits: Limits
    interest_rate: float
    release_years: int = 3
    release_shares: Floats | None = None
    absorbed: Sequence["Movement"] = ()  # the last year of each company that was merged into this one on 1 January


class Movement(NamedTuple):
    opening: Floats
    interest: Floats
    result: Floats
    released: Floats
    topped_up: Floats
    reserve: Floats
    to_bonuses: Floats
    merged_in: Floats  # a part of the opening
    release_withheld: bool = False


def on_payroll(payroll: float, modified_payroll: float, small_employer: float, large_employer: float) -> float:
    """One rate on the small employers' payroll and another on the rest."""
    return small_employer * modified_payroll + large_employer * (payroll - modified_payroll)


def statutory_limits(
    payroll: float, modified_payroll: float, minimum: float, small_employer: float, large_employer: float
) -> Limits:
    """Formulas 63 and 64."""
    lower = minimum * payroll
    return Limits(lower, lower + on_payroll(payroll, modified_payroll, small_employer, large_employer))


def with_interest(reserve: Floats, result: Floats, rate: float) -> Floats:
    """(1 + r) T + √(1 + r) Y: last year's reserve earns a year's interest, and this year's result half a year's."""
    return np.asarray((1 + rate) * reserve + np.sqrt(1 + rate) * result)


def in_proportion(amount: float, weights: Floats) -> Floats:
    return amount * weights / weights.sum() if weights.any() else np.zeros_like(weights)


def top_up(balances: Floats, lower: float) -> Floats:
    """The shortfall from the lower limit, shared in proportion to max(lower − T(i), 0) (formula 61)."""
    return in_proportion(max(lower - balances.sum(), 0), np.maximum(lower - balances, 0))


def roll_forward(
    given: Floats, first_limits: Limits, years: Sequence[YearOfBusiness], releasable: Flags
) -> Iterator[Movement]:
    """The balances given for the end of a company's first year, and then each later year's movement.

    `releasable` marks the lines other than old age. A first balance above its limit starts a run of such years.
    """
    nothing = np.zeros_like(given)
    last = Movement(given, nothing, nothing, nothing, nothing, given, nothing, nothing)
    yield last
    years_above = int(given.sum() > first_limits.upper)
    for year in years:
        growth = 1 + year.interest_rate
        merged_in = sum((each.reserve for each in year.absorbed), nothing)
        opening = last.reserve + merged_in
        balances = with_interest(opening, year.results, year.interest_rate)
        excess = max(balances.sum() - year.limits.upper, 0)
        omega = min(year.release_years, years_above) / year.release_years
        shares = np.maximum(balances, 0) * releasable if year.release_shares is None else year.release_shares
        released, topped_up = in_proportion(omega * excess, shares), top_up(balances, year.limits.lower)
        years_above = years_above + 1 if excess > 0 else 0
        last = Movement(
            opening=opening,
            interest=year.interest_rate * opening + (np.sqrt(growth) - 1) * year.results,
            result=year.results,
            released=released,
            topped_up=topped_up,
            reserve=balances - released + topped_up,
            to_bonuses=growth * sum((each.released for each in year.absorbed), last.released),
            merged_in=merged_in,
            release_withheld=bool(omega * excess > 0 and not shares.any()),
        )
        yield last
