"""Life annuities in payment: reserve = Σ A(k) D(k) S(k), with payment k at the end of the k-th year.

Claimants of one sex and age share their probabilities, so the work is done once for each such cell.
"""

from typing import NamedTuple

import numpy as np

from actuarial.arrays import SEXES, Floats, Ints
from actuarial.interest import discount
from actuarial.survival import Mortality, survival


class Claims(NamedTuple):
    sex: Ints
    age: Ints
    amount: Floats
    amount_after_step: Floats


class Valuation(NamedTuple):
    reserves: Floats  # by claim
    expected_payments: Floats  # by year
    discount_factors: Floats  # by year


def value_annuities(
    claims: Claims, mortality: Mortality, year: int, rate: float, step_age: int, last_age: int
) -> Valuation:
    """On 31 December of `year`, for claimants no older than `last_age`."""
    ages = np.arange(last_age + 1)
    k = np.arange(1, last_age - claims.age.min() + 2)
    age_lived = ages[:, None] + k - 1
    alive = survival(mortality.cohort(np.arange(len(SEXES))[:, None], ages, year + 1, len(k)))[..., 1:]
    paid = (alive * (age_lived <= last_age)).reshape(-1, len(k))
    before_step = np.tile(age_lived < step_age, (len(SEXES), 1))

    cell = claims.sex * len(ages) + claims.age
    factors = discount(rate, k)
    reserves, payments = np.zeros(len(cell)), np.zeros(len(k))
    for amount, chance in ((claims.amount, paid * before_step), (claims.amount_after_step, paid * ~before_step)):
        reserves += amount * (chance * factors).sum(axis=1)[cell]
        payments += (np.bincount(cell, amount, len(paid))[:, None] * chance).sum(axis=0)
    return Valuation(reserves, payments, factors)
