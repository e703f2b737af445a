"""Funded pensions that accrue evenly towards a target, and their forecast from a cohort's sums."""

from typing import NamedTuple

import numpy as np

from actuarial.arrays import Floats, Ints

NEGLIGIBLE = 1e-9  # a difference of pensions, as a share of the target


def funded_pension(target: Floats, balance: Floats, joins: Floats, retires: Floats, year: float) -> Floats:
    """R(v) = ((v − j) E + (s + w − v) R⁰)/(s + w − j), and E from retirement on.

    >>> funded_pension(np.array([2000.0]), np.array([0.0]), np.array([1964.0]), np.array([1995.0]), 1975).round(3)
    array([709.677])
    """
    accrued = (year - joins) * target + (retires - year) * balance
    return np.divide(accrued, retires - joins, out=target.astype(np.float64), where=retires > year)


class Pensions(NamedTuple):
    """Of members, or of groups of members who were born in one year, on the valuation date."""

    target: Floats  # E
    funded: Floats  # R
    balance: Floats  # R⁰, held when the rule of accrual changed
    years_left: Floats  # s + w − v
    years_served: Floats  # v − j, which is needed only where the balance equals the target

    @property
    def pace(self) -> Floats:
        """1/(s + w − J) = (E − R)/((s + w − v)(E − R⁰)): the share of E − R⁰ that accrues in a year."""
        working, to_accrue = self.years_left > 0, self.target - self.balance
        by_dates = _ratio(np.ones_like(to_accrue), self.years_left + self.years_served, working)
        telling = working & (np.abs(to_accrue) > NEGLIGIBLE * self.target)
        return np.where(telling, _ratio(self.target - self.funded, self.years_left * to_accrue, telling), by_dates)

    @property
    def yearly_accrual(self) -> Floats:
        """(E − R)/(s + w − v), while salaries do not grow."""
        return _ratio(self.target - self.funded, self.years_left, self.years_left > 0)

    def mean_entry_year(self, year: int) -> Floats:
        """J = (vE − (s + w)R + (s + w − v)R⁰)/(E − R). It is NaN where nothing is left to accrue."""
        unfunded = self.target - self.funded
        accruing = (self.years_left > 0) & (unfunded > NEGLIGIBLE * self.target)
        served = _ratio(self.years_left * (self.funded - self.balance), unfunded, accruing)
        return np.where(accruing, year - served, np.nan)

    def grouped(self, group: Ints) -> "Pensions":
        """The sums of each group, numbered from 0. Its dates are means, weighted by the targets."""
        target, funded, balance = (np.bincount(group, amount) for amount in self[:3])
        weight = np.where(target[group] > 0, self.target, 1)
        left, served = (np.bincount(group, weight * years) / np.bincount(group, weight) for years in self[3:])
        return Pensions(*np.array([target, funded, balance, left, served]))


def forecast(pensions: Pensions, group: Ints, growth: Floats) -> Floats:
    """The sum of R(v + k) by [group, k], given K = Π(1 + growth) by [group, k]. A group retires within one year.

    R(v + k) = ((v + k − J) K E + (s + w − v − k) R⁰)/(s + w − J) is rearranged as
    K E − (n − k)((E − R)/n + (K − 1) E/(s + w − J)), with n = s + w − v. That holds also where E = R and there is no
    J, and it adds up over any number of members without a row for each member and year.
    """
    k, n = np.arange(growth.shape[1]), pensions.years_left

    def summed(values: Floats) -> Floats:
        return np.bincount(group, values, len(growth)).astype(np.float64)[:, None]

    def to_come(yearly: Floats) -> Floats:
        return summed(n * yearly) - k * summed(yearly)

    mean_years_left = summed(n) / summed(np.ones_like(n))
    unfunded = to_come(pensions.yearly_accrual) + (growth - 1) * to_come(pensions.pace * pensions.target)
    accruing = growth * summed(pensions.target) - unfunded * (k < mean_years_left)
    return np.where(mean_years_left > 0, accruing, summed(pensions.funded))


def mean_by_cohort(values: Floats, weights: Floats, cohort: Ints) -> Floats:
    """The weighted mean of values[life, k] by [cohort, k]. It is 0 where a cohort has no weight."""
    sums = np.zeros((cohort.max() + 1, 2, values.shape[1]))
    np.add.at(sums, cohort, np.stack([values * weights, weights], axis=1))
    return np.asarray(sums[:, 0] / np.where(sums[:, 1] != 0, sums[:, 1], 1))


def compounded(yearly_factors: Floats, years_left: Floats) -> Floats:
    """The product of [group, year] over the first k years, for k from 0. Years begun in retirement are left out."""
    working = np.arange(yearly_factors.shape[1]) < years_left[:, None]
    return np.cumprod(np.pad(np.where(working, yearly_factors, 1), [(0, 0), (1, 0)], constant_values=1), axis=1)


def unsplit_error_bound(cohorts: Pensions, later_targets: Floats, years_since_change: float, growth: Floats) -> Floats:
    """(K − 1) R⁰ E₁/(E − R⁰) × (s + w − v − k)(v − v₀)/((s + w − v₀)(s + w − v)), by [cohort, k].

    E₁ are the `later_targets`, of those who joined after the change. It is NaN where E = R⁰.
    """
    k, n = np.arange(growth.shape[1]), cohorts.years_left[:, None]
    to_accrue = cohorts.target - cohorts.balance
    mixed = cohorts.balance * later_targets
    mixing = np.divide(mixed, to_accrue, out=np.where(mixed > 0, np.nan, 0), where=to_accrue != 0)
    timing = _ratio((n - k) * years_since_change, (n + years_since_change) * n, k < n)
    return np.asarray(np.abs((growth - 1) * mixing[:, None]) * timing)


def _ratio(above: Floats, below: Floats, where: np.ndarray) -> Floats:
    return np.divide(above, below, out=np.zeros(where.shape), where=where)
