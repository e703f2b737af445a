"""Estimates from counts, with their 95% confidence limits."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv, gammaincinv

from actuarial.arrays import Floats

TAIL = 0.025


class Estimate(NamedTuple):
    value: Floats
    lower: Floats
    upper: Floats

    def times(self, factor: ArrayLike) -> "Estimate":
        return Estimate(*(each * np.asarray(factor) for each in self))


def poisson_mean(count: Floats) -> Estimate:
    """Garwood's exact limits.

    >>> [round(float(each), 3) for each in poisson_mean(np.array(10.0))]
    [10.0, 4.795, 18.39]
    """
    lower, upper = np.where(count > 0, gammaincinv(count, TAIL), 0), gammaincinv(count + 1, 1 - TAIL)
    return Estimate(count, lower, np.asarray(upper, dtype=np.float64))


def poisson_ratio(actual: ArrayLike, expected: ArrayLike, unit: ArrayLike = 1.0) -> Estimate:
    """Actual over expected deaths, with limits that are exact for a count.

    Deaths weighted by w are taken as a Poisson count of the `unit` Σw²q/Σwq, which has their mean and variance.

    >>> [round(float(each), 4) for each in poisson_ratio(5000, 10_000, unit=500)]
    [0.5, 0.2398, 0.9195]
    """
    return poisson_mean(np.divide(actual, unit)).times(np.divide(unit, expected))


def binomial_share(events: Floats, trials: Floats) -> Estimate:
    """Clopper and Pearson's exact limits."""
    lower = np.where(events > 0, betaincinv(events, np.maximum(trials - events, 0) + 1, TAIL), 0)
    upper = np.where(events < trials, betaincinv(events + 1, trials - events, 1 - TAIL), 1)
    return Estimate(np.minimum(events / trials, 1), lower, upper)
