"""One set of benefits at one retirement age: the cohort, the capital values and the pool put together."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from actuarial.arrays import Floats, Ints
from actuarial.pooling.capital_values import DisabilityValues, OldAgeValues, disability_values
from actuarial.pooling.cohort import Cohort, Probabilities, follow
from actuarial.pooling.pool import (
    Loadings,
    Money,
    Terms,
    balancing_markups,
    coefficient,
    disability_money,
    old_age_money,
)


@dataclass(frozen=True)
class Scheme:
    """Pensions before retirement age are covered where there are `loadings` for them."""

    probabilities: Probabilities
    first_age: int
    retirement_age: int
    loadings: Loadings | None = None
    own_values: DisabilityValues | None = None

    @property
    def entry_ages(self) -> Ints:
        return np.arange(self.first_age, self.retirement_age)

    @cached_property
    def moves(self) -> Floats:
        return self.probabilities.moves(self.retirement_age)

    def cohort(self, wage_growth: float, inflation: float) -> Cohort:
        return follow(self.moves, self.entry_ages, self.retirement_age, wage_growth, inflation)

    def disability_values(self, funding_rate: float) -> DisabilityValues:
        return self.own_values or disability_values(self.moves, self.retirement_age, funding_rate)

    def coefficients(self, old_age: OldAgeValues, terms: Terms, cohort: Cohort | None = None) -> Floats:
        """c[sex, age] at the entry ages. Each rests on those of the older ages, so it is NaN if one of them is."""
        money = self.money(cohort or self.cohort(terms.wage_growth, terms.inflation), old_age, terms)
        c = coefficient(balancing_markups(money, self.entry_ages, terms))[:, self.entry_ages]
        return np.where(np.isnan(np.cumsum(c[:, ::-1], axis=1))[:, ::-1], np.nan, c)

    def money(self, cohort: Cohort, old_age: OldAgeValues, terms: Terms) -> Money:
        money = old_age_money(cohort, old_age, self.retirement_age, terms)
        if self.loadings is None:
            return money
        values = self.disability_values(terms.funding_rate)
        return money.plus(disability_money(cohort, values, self.loadings, self.retirement_age, terms))
