"""Compound interest at a yearly effective rate, or on a curve of such rates."""

from typing import NamedTuple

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


def present_value(payments: ArrayLike, rate: ArrayLike, t: ArrayLike) -> float:
    """P = Σ c(t) (1 + r)^−t."""
    return float((np.asarray(payments) * discount(rate, t)).sum())


def macaulay_duration(payments: ArrayLike, rate: ArrayLike, t: ArrayLike) -> float:
    """The mean time of the payments, weighted by their present values. On a curve this is Fisher and Weil's.

    >>> round(macaulay_duration([10, 10, 110], 0.05, [1, 2, 3]), 4)
    2.7525
    """
    return _mean_by_value(np.asarray(t), payments, rate, t)


def modified_duration(payments: ArrayLike, rate: ArrayLike, t: ArrayLike) -> float:
    """−P′/P, as every rate moves by the same amount."""
    return _mean_by_value(np.asarray(t) / (1 + np.asarray(rate)), payments, rate, t)


def convexity(payments: ArrayLike, rate: ArrayLike, t: ArrayLike) -> float:
    """P″/P, as every rate moves by the same amount."""
    times = np.asarray(t)
    return _mean_by_value(times * (times + 1) / (1 + np.asarray(rate)) ** 2, payments, rate, t)


def _mean_by_value(measure: ArrayLike, payments: ArrayLike, rate: ArrayLike, t: ArrayLike) -> float:
    """It is 0 where nothing is paid."""
    value = present_value(payments, rate, t)
    return present_value(np.asarray(measure) * np.asarray(payments), rate, t) / value if value else 0.0


class Curve(NamedTuple):
    """Spot rates at ascending maturities above zero. One maturity makes a flat curve."""

    maturities: Floats
    rates: Floats

    def spot(self, t: ArrayLike) -> Floats:
        """The forward rate is constant between maturities, and the last one holds beyond them.

        >>> Curve(np.array([1.0, 2.0]), np.array([0.01, 0.02])).spot([0.5, 2, 3]).round(5)
        array([0.01   , 0.02   , 0.02336])
        """
        times = np.maximum(t, self.maturities[0])
        knots, growth = np.append(0, self.maturities), np.append(0, self.maturities * np.log1p(self.rates))
        last_forward = (growth[-1] - growth[-2]) / (knots[-1] - knots[-2])
        grown = np.interp(times, knots, growth) + last_forward * np.maximum(times - knots[-1], 0)
        return np.asarray(np.expm1(grown / times), dtype=np.float64)

    def factors(self, t: ArrayLike) -> Floats:
        return discount(self.spot(t), t)

    def a_year_on(self) -> "Curve":
        """The curve that today's forward rates give in a year's time: its factors are D(1 + t)/D(1)."""
        later = np.append(self.maturities[self.maturities > 1], max(self.maturities[-1], 1) + 1)
        return Curve(later - 1, (self.factors(1) / self.factors(later)) ** (1 / (later - 1)) - 1)

    @classmethod
    def flat(cls, rate: float) -> "Curve":
        return cls(np.ones(1), np.array([rate], dtype=np.float64))
