"""A sample of the claims that have terms of their own, for the risks that must follow every instalment."""

import numpy as np

from actuarial.annuities.claims import AGES
from actuarial.annuities.portfolio import Portfolio
from actuarial.arrays import Floats, Ints

MOST = 30_000  # such claims are all taken
FROM_EACH_AGE = 200


def is_sampled(portfolio: Portfolio) -> bool:
    return len(portfolio.singly) > MOST


def sample(portfolio: Portfolio, sizes: Floats) -> tuple[Ints, Floats]:
    """The claims taken, and how many each stands for.

    In each sex and age they are taken at even steps of their cumulated sizes, so that every large claim is among them.
    """
    rows = portfolio.singly
    if not is_sampled(portfolio):
        return rows, np.ones(len(rows))
    claims = portfolio.claims.of(rows)
    cell, own, size = claims.sex * AGES + claims.age, claims.terms, sizes[rows]
    order = np.lexsort([own.spouse_age, own.basis, cell])
    step = np.where(np.bincount(cell) > FROM_EACH_AGE, np.bincount(cell, size) / FROM_EACH_AGE, 0)[cell]
    chance = np.divide(size, step, out=np.ones(len(rows)), where=size < step)
    taken = np.sort(order[np.diff(np.floor(chance[order].cumsum() + 0.5), prepend=0) > 0])
    return rows[taken], 1 / chance[taken]
