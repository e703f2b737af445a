"""Compound interest at a yearly effective rate."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from actuarial.arrays import Floats


def discount(rate: ArrayLike, t: ArrayLike) -> Floats:
    """Value today of 1 due in t years. `rate` is flat, or the spot rate of each t."""
    return np.asarray((1 + np.asarray(rate, dtype=np.float64)) ** -np.asarray(t, dtype=np.float64))


def annuity_certain_due(rate: ArrayLike, years: ArrayLike) -> Floats:
    """Value of 1 a year in advance for a term: (1 − vⁿ)/(1 − v), and n itself at a rate of zero.

    >>> float(annuity_certain_due(0.05, 20).round(4))
    13.0853
    """
    force, n = np.log1p(rate), np.asarray(years)
    return np.asarray(n * exprel(-force * n) / exprel(-force), dtype=np.float64)
