"""What a mortality projection is judged on: death probabilities, and the annuities that they imply."""

import numpy as np

from actuarial.arrays import SEXES, Floats, Ints
from actuarial.interest import discount
from actuarial.survival import Mortality, survival

AGES, RATE = np.array([65, 80, 90]), 0.02


def period_annuities(q: Floats, rate: float) -> Floats:
    """a(x) = v(1 − q(x))(1 + a(x + 1)): 1 a year in arrears for life, on one year's q along the first axis.

    >>> period_annuities(np.array([0.0, 0.5, 1.0]), rate=0)
    array([1.5, 0.5, 0. ])
    """
    v, a = discount(rate, 1), np.zeros((len(q) + 1, *q.shape[1:]))
    for x in reversed(range(len(q))):
        a[x] = v * (1 - q[x]) * (1 + a[x + 1])
    return a[:-1]


def cohort_annuities(mortality: Mortality, year: int, ages: Ints = AGES) -> Floats:
    """Σ v^k S(k) as [sex, age]: 1 a year in arrears for life from the end of `year`."""
    alive = survival(mortality.cohort(np.arange(len(SEXES))[:, None], ages, year + 1))[..., 1:]
    return np.asarray((alive * discount(RATE, 1 + np.arange(alive.shape[-1]))).sum(axis=-1))


def measures(q: Floats, rate: float) -> Floats:
    """The death probabilities and the annuities, along a new first axis."""
    return np.stack([q, period_annuities(q, rate)])
