"""Survival and pensions at exact ages, for every cell of a census at once.

Those of one sex and year of birth are a cohort, and share a survival curve l from age 0. Each year of age is
integrated once for the cohort. A member's exact age then only decides how the year's integral is split in two.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from actuarial.arrays import Flags, Floats
from actuarial.continuous_annuity import continuous_payments
from actuarial.interest import discount
from actuarial.plan.basis import AGES, Basis, Demography
from actuarial.plan.census import Cells
from actuarial.survival import survival_to

YEARS = len(AGES) + 1


class Promises(NamedTuple):
    """By cell, the amounts that are due from retirement age (or at once, past it), and those already in payment."""

    due: Floats
    in_payment: Floats


def tail_sums(values: Floats) -> Floats:
    """The sum of each column and those after it, as a commutation column N is made of D. A column of zeros ends it."""
    sums = np.zeros((len(values), values.shape[1] + 1))
    np.cumsum(values[:, ::-1], axis=1, out=sums[:, -2::-1])
    return sums


def ratio(numerator: Floats, denominator: Floats) -> Floats:
    """The quotient, and 0 where there is nothing to divide by."""
    return np.divide(numerator, denominator, out=np.zeros(np.shape(numerator)), where=denominator != 0)


class Lives:
    def __init__(self, cells: Cells, demography: Demography, year: int) -> None:
        self.age, self.whole_age = cells.age, cells.age.astype(np.int64)
        _, first, self.cohort = np.unique(cells.sex * len(AGES) + self.whole_age, True, True)
        self._place = np.arange(len(self.age)) - first[self.cohort]
        self._first, self._q = first, demography.cohorts(cells.sex[first], year - self.whole_age[first])

    def alive(self, ages: Floats) -> Floats:
        """l at ages given as [cell, any]."""
        by_cohort = np.zeros((len(self._q), self._place.max(initial=0) + 1, ages.shape[1]))
        by_cohort[self.cohort, self._place] = np.maximum(ages, 0)
        times = by_cohort.reshape(len(self._q), by_cohort.shape[1] * ages.shape[1])
        return np.asarray(survival_to(self._q, times).reshape(by_cohort.shape)[self.cohort, self._place])


class Pensions(Lives):
    """The value and the payments of a benefit of 1. Pensions are paid, and indexed, continuously."""

    def __init__(self, cells: Cells, basis: Basis, year: int) -> None:
        super().__init__(cells, basis.demography, year)
        self.basis = basis
        self.starts = np.maximum(self.age, basis.benefit.retirement_age)
        self._now, self._at_start, self._year_on = self.alive(np.column_stack([self.age, self.starts, self.age + 1])).T
        times, amounts = continuous_payments(np.vstack([np.ones(len(AGES)), self._q]), 0.0)  # a census may be empty
        self._times, self._amounts = times[1:], amounts[1:]
        self._after = _shares_after(self.age - self.whole_age, nodes=times[0, 0])

    @property
    def survives_the_year(self) -> Floats:
        return ratio(self._year_on, self._now)

    @property
    def outlived(self) -> Flags:
        """Whether the basis lets nobody reach the cell's age."""
        return np.asarray(self._now == 0)

    def values(self) -> Promises:
        """ā(x) = N̄(x)/D(x) in payment; N̄(r)/D(x), or D(r)/D(x) for a lump sum, where it is yet to start."""
        rate, r = self.basis.economy.discount_rate, self.basis.benefit.retirement_age
        worth = self._worth(rate)
        n_bar = tail_sums(worth.sum(axis=2))
        this_year = np.maximum((worth[self.cohort, self.whole_age] * self._after).sum(axis=1), 0)
        in_payment = (this_year + n_bar[self.cohort, self.whole_age + 1]) * self._scale(rate, self.age)
        if self.basis.benefit.lump_sum:
            return Promises(self._lump_sum(rate), in_payment)
        deferred = n_bar[self.cohort, r] * self._scale(rate, self.starts)
        return Promises(np.where(self.age < r, deferred, in_payment), in_payment)

    def payments(self, promises: Promises, rate: float) -> Floats:
        """The expected payments of each coming year, discounted at `rate`."""
        r, worth = self.basis.benefit.retirement_age, self._worth(rate)
        in_payment = promises.in_payment * self._scale(rate, self.age)
        if self.basis.benefit.lump_sum:
            year = np.maximum(np.ceil(self.starts - self.age).astype(np.int64) - 1, 0)
            return self._by_year(in_payment, worth) + np.bincount(year, promises.due * self._lump_sum(rate), YEARS)
        due, waiting = promises.due * self._scale(rate, self.starts), self.age < r
        from_retirement = worth * (r <= AGES)[:, None]
        return self._by_year(in_payment + due * ~waiting, worth) + self._by_year(due * waiting, from_retirement)

    def _worth(self, rate: float) -> Floats:
        """The terms of ∫ v^y (1 + e)^y l(y) dy, as [cohort, age, node]."""
        return self._amounts * discount((1 + rate) / (1 + self.basis.economy.indexation) - 1, self._times)

    def _scale(self, rate: float, starts: Floats) -> Floats:
        """Turns values at birth into values at the cell's age, of a pension that is 1 at the age when it starts."""
        return ratio(discount(self.basis.economy.indexation, starts), self._now * discount(rate, self.age))

    def _lump_sum(self, rate: float) -> Floats:
        return ratio(self._at_start, self._now) * discount(rate, self.starts - self.age)

    def _by_year(self, weights: Floats, worth: Floats) -> Floats:
        """The part of a year of age that comes after 31 December falls in one year, the part before it in another."""
        after = np.add.reduceat(weights[:, None] * self._after, self._first)
        before = np.add.reduceat(weights, self._first)[:, None] - after
        year, payments = AGES - self.whole_age[self._first, None], np.zeros(YEARS)
        for part, falls_in in ((after, year), (before, year - 1)):
            amounts = np.einsum("can,cn->ca", worth, part)
            payments += np.bincount(falls_in[falls_in >= 0], amounts[falls_in >= 0], YEARS)
        return np.maximum(payments, 0)


def _shares_after(fraction: Floats, nodes: Floats) -> Floats:
    """The share of each node's weight in an integral over a year that lies after `fraction`, as [fraction, node].

    It comes from integrating the polynomial that passes through the nodes.
    """
    integrals = [polynomial.polyint(polynomial.polyfromroots(np.delete(nodes, node))) for node in range(len(nodes))]
    return np.column_stack([1 - polynomial.polyval(fraction, each) / each.sum() for each in integrals])
