"""Carrying a published life table on past the age at which it stops. Arrays are [sex, year, age]."""

import numpy as np

from actuarial.arrays import Floats
from actuarial.mortality.life_table import FIRST_OLD_AGE, LifeTable, infant_years_lived, kannisto, life_expectancy
from actuarial.survival import survival


def extended_life_table(q: Floats, open_age: int) -> LifeTable:
    """From q at ages 0 to n − 1, all below 1. The ages from n take Kannisto's curve, fitted to those from 80.

    The table's own deaths d(x) = l(x) q(x) and years lived L(x) = l(x) − d(x)/2 stand in for the counts.
    """
    n = q.shape[-1]
    q = np.pad(q, [(0, 0), (0, 0), (0, open_age + 1 - n)])
    a = np.full_like(q, 0.5)
    a[..., 0] = infant_years_lived(q[..., 0])
    m = q / (1 - (1 - a) * q)

    old = q[..., FIRST_OLD_AGE:]
    alive = survival(old)[..., :-1] * (np.arange(FIRST_OLD_AGE, open_age + 1) < n)
    m[..., n:] = kannisto(alive * old, alive * (1 - old / 2))[..., n - FIRST_OLD_AGE :]
    q[..., n:] = m[..., n:] / (1 + m[..., n:] / 2)
    q[..., -1], a[..., -1] = 1, 1 / m[..., -1]
    return LifeTable(m, q, life_expectancy(q, a))
