"""The pool's income and cost, and the coefficients c that balance them.

The pool's contribution is c/(1 − c) times the net premium. Its balance is linear in that ratio, here called the
markup, so the coefficients follow without a search.
"""

from typing import NamedTuple

import numpy as np

from actuarial.arrays import Floats, Ints
from actuarial.interest import discount
from actuarial.pooling.capital_values import DisabilityValues, OldAgeValues
from actuarial.pooling.cohort import ACTIVE, DISABLED, EARLY_RETIRED, Cohort, pension_index
from actuarial.survival import AGES


class Terms(NamedTuple):
    """The economy, and the scheme's conventions."""

    funding_rate: float  # i₀
    technical_rate: float  # i
    wage_growth: float
    inflation: float
    market_rate: float | None
    reserve_loading: float
    half_first_year: bool

    @property
    def pool_rate(self) -> float:
        """What the pool's balance earns."""
        return self.technical_rate if self.market_rate is None else self.market_rate


class Loadings(NamedTuple):
    """Of the premiums for disability and early-retirement pensions."""

    single_premium: float
    risk_premium: float


class Money(NamedTuple):
    """For one entrant, by [sex, entry age, age]."""

    premium: Floats  # P
    reserve: Floats  # V
    cost: Floats

    def plus(self, other: "Money") -> "Money":
        return Money(*(mine + theirs for mine, theirs in zip(self, other, strict=True)))


def old_age_money(cohort: Cohort, values: OldAgeValues, w: int, terms: Terms) -> Money:
    funded = cohort.funded.sum(axis=0)
    return Money(
        premium=cohort.bought[ACTIVE] * values.at_age[:, None],
        reserve=terms.reserve_loading * funded * values.at_midyear[:, None],
        cost=(cohort.target.sum(axis=0) - funded) * ((w <= AGES) - terms.half_first_year * (w == AGES) / 2),
    )


def disability_money(cohort: Cohort, values: DisabilityValues, loadings: Loadings, w: int, terms: Terms) -> Money:
    """What the pensions before retirement age add. Nothing is funded of those of the unemployed."""
    now = DisabilityValues(*(value[:, None] for value in values))
    next_age = DisabilityValues(*(np.roll(value, -1, axis=-1) * (w > AGES) for value in now))
    active, in_payment = Cohort(*(total[ACTIVE] for total in cohort)), cohort.in_payment
    premium = (
        loadings.single_premium * active.bought * now.single_premium
        + loadings.risk_premium * (active.target - active.earned) * now.risk_premium
    )
    reserve = (
        loadings.single_premium * active.funded * next_age.single_premium
        + in_payment[DISABLED] * next_age.disabled_annuity
        + in_payment[EARLY_RETIRED] * next_age.early_retired_annuity
    )
    cost = (cohort.target - in_payment)[DISABLED:].sum(axis=0) * (w > AGES)
    return Money(premium, terms.reserve_loading * reserve, cost)


def immediate_money(q: Floats, values: OldAgeValues, starting_ages: Ints, terms: Terms) -> Money:
    """Pensions of 1 that start at once, against one premium. R stays at the starting amount, and T is indexed."""
    first, later = starting_ages[:, None] == AGES, starting_ages[:, None] < AGES
    funded = np.cumprod(np.where(later, 1 - np.roll(q, 1, axis=-1)[:, None], 1), axis=-1) * (first | later)
    target = funded * np.cumprod(np.where(later, pension_index(terms.wage_growth, terms.inflation), 1), axis=-1)
    return Money(
        premium=first * values.at_age[:, None],
        reserve=terms.reserve_loading * funded * values.at_midyear[:, None],
        cost=target - funded,
    )


def interest_surplus(reserve: Floats, terms: Terms) -> Floats:
    """(i − i₀)/√(1 + i) × (last year's V + V)/2, at the end of each year."""
    mean_reserve = reserve - np.diff(reserve, axis=-1, prepend=0) / 2
    surplus: Floats = (terms.technical_rate - terms.funding_rate) / np.sqrt(1 + terms.technical_rate) * mean_reserve
    return surplus


def gains(money: Money, markups: Floats, terms: Terms) -> Floats:
    """What the pool gains at the end of each year, given c/(1 − c) by [sex, age]."""
    paid_in = markups[:, None] * money.premium - money.cost
    gain: Floats = np.sqrt(1 + terms.technical_rate) * paid_in + interest_surplus(money.reserve, terms)
    return gain


def balances(yearly_gains: Floats, terms: Terms) -> Floats:
    """The gains so far, with their interest."""
    v = discount(terms.pool_rate, AGES)
    return np.cumsum(yearly_gains * v, axis=-1) / v


def balancing_markups(money: Money, entry_ages: Ints, terms: Terms) -> Floats:
    """c/(1 − c) by [sex, age], such that each group of entrants leaves the pool at zero: the oldest first.

    It is 0 at other ages, and NaN where there is no premium to take a share of.
    """
    v = discount(terms.pool_rate, AGES)
    markups = np.zeros((len(money.premium), len(AGES)))
    shortfall = -(gains(money, markups, terms) * v).sum(axis=-1)
    premiums = np.sqrt(1 + terms.technical_rate) * money.premium * v
    for group, x in reversed(list(enumerate(entry_ages))):
        to_raise = shortfall[:, group] - (markups * premiums[:, group]).sum(axis=-1)
        markups[:, x] = to_raise / np.where(premiums[:, group, x] > 0, premiums[:, group, x], np.nan)
    return markups


def coefficient(markup: Floats) -> Floats:
    """c from c/(1 − c). It is NaN at a markup of −1 or less, which no c below 1 gives."""
    return markup / np.where(markup > -1, 1 + markup, np.nan)
