"""One set of benefits at one retirement age: the cohort, the capital values and the pool put together."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from actuarial.arrays import Floats, Ints
from actuarial.pooling.capital_values import DisabilityValues, OldAgeValues, disability_values
from actuarial.pooling.cohort import Cohort, Probabilities, follow
from actuarial.pooling.pool import Loadings, Money, Terms, disability_money, old_age_money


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

    def money(self, cohort: Cohort, old_age: OldAgeValues, terms: Terms) -> Money:
        money = old_age_money(cohort, old_age, self.retirement_age, terms)
        if self.loadings is None:
            return money
        values = self.disability_values(terms.funding_rate)
        return money.plus(disability_money(cohort, values, self.loadings, self.retirement_age, terms))
