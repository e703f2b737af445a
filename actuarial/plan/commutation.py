"""A pension paid continuously on one life, at a flat rate. Its value depends on age alone, so it has a closed form:

    D(y) = (v (1 + e))^y l(y),    N̄(y) = ∫ D from y on,    ā(y) = N̄(y)/D(y)

All other pensions go through `annuities`, which has the same two methods.
"""

from functools import lru_cache

import numpy as np
from numpy.polynomial import polynomial

from actuarial.arrays import SEXES, Flags, Floats, Ints
from actuarial.continuous_annuity import continuous_payments
from actuarial.plan.annuities import YEARS, While
from actuarial.plan.basis import Discount
from actuarial.plan.columns import ratio, renumbered, tail_sums
from actuarial.plan.lives import Life, People
from actuarial.survival import AGES


class Commutation:
    """The pensions that start at t[cell, step], where that is `possible`."""

    def __init__(self, people: People, t: Floats, possible: Flags) -> None:
        self.people, self.t, self.possible = people, t, possible
        self._cell, self._start = np.nonzero(possible)[0], t[possible]
        self._age = np.maximum(people.age[self._cell] + self._start, 0)
        self._cohorts, self._cohort = renumbered((people.born - people.born.min()) * len(SEXES) + people.sex)
        self._lives: dict[Life, tuple[Floats, Floats, Floats]] = {}
        self._at_starts: dict[tuple[Life, float], tuple[Integral, Floats, Floats]] = {}
        self._yearly: dict[Integral, tuple[Floats, Floats]] = {}

    def values(self, during: While, discount: Discount, indexation: float) -> Floats:
        """The value of each when it starts, if the life is alive then."""
        _, n_bar, d = self._columns(during, discount, indexation)
        values = np.zeros_like(self.t)
        values[self.possible] = ratio(n_bar, d)
        return values

    def payments(self, during: While, amounts: Floats, discount: Discount, indexation: float) -> Floats:
        """Each coming year's payments, discounted. `amounts` is the yearly sum expected to start, discounted alike."""
        (integral, n_bar, d), cells = self._columns(during, discount, indexation), len(self.t)
        lives, year = ratio(amounts[self.possible], d), self._start.astype(np.int64)
        years = min(max(YEARS - int(self.people.age.min()), year.max(initial=0) + 1), YEARS)  # that anyone can live
        if integral not in self._yearly:
            at_year_ends = integral.yearly(self._cohort, self.people.age, years + 1)
            self._yearly[integral] = n_bar - at_year_ends[self._cell, year + 1], -np.diff(at_year_ends[:, 1:], axis=1)
        in_first_year, in_whole_years = self._yearly[integral]
        started = np.bincount(self._cell * years + year, lives, cells * years).reshape(cells, years).cumsum(axis=1)
        by_year = np.zeros(YEARS)
        by_year[1:years] = np.einsum("ck,ck->k", started[:, :-1], in_whole_years)
        return by_year + np.bincount(year, lives * in_first_year, YEARS)

    def _columns(self, during: While, discount: Discount, indexation: float) -> tuple["Integral", Floats, Floats]:
        """N̄ at any age, and N̄ and D at each start."""
        life, growth = during.member, (1 + indexation) / (1 + discount.rate)
        assert life is not None
        if life not in self._lives:
            born, sex = np.divmod(self._cohorts, len(SEXES))
            ages, weights = continuous_payments(life.cohorts(sex, born + self.people.born.min()), 0.0)
            self._lives[life] = ages[0], weights, life.alive(self.people, self.t)[self.possible]
        if (life, growth) not in self._at_starts:
            ages, weights, alive = self._lives[life]
            integral = Integral(weights * growth**ages, nodes=ages[0])
            n_bar = integral(self._cohort[self._cell], self._age)
            self._at_starts[life, growth] = integral, n_bar, alive * growth**self._age
        return self._at_starts[life, growth]


class Integral:
    """N̄ at any age, from the terms of its quadrature by [cohort, age, node]."""

    def __init__(self, terms: Floats, nodes: Floats) -> None:
        self._terms, self._nodes = np.pad(terms, [(0, 0), (0, 1), (0, 0)]), nodes
        self._later = tail_sums(self._terms.sum(axis=2))[:, 1:]

    def __call__(self, cohort: Ints, age: Floats) -> Floats:
        whole = np.minimum(age.astype(np.int64), len(AGES))
        within = np.einsum("ln,nl->l", self._terms[cohort, whole], self._after(age % 1))
        return np.asarray(self._later[cohort, whole] + within)

    def yearly(self, cohort: Ints, age: Floats, years: int) -> Floats:
        """At each age and at whole years after it, as [life, year]."""
        ages = self._later.shape[1]
        alike, row = renumbered(cohort * ages + np.minimum(age.astype(np.int64), len(AGES)))
        cohorts, whole = alike[:, None] // ages, np.minimum(alike[:, None] % ages + np.arange(years), len(AGES))
        terms = self._terms[cohorts, whole].swapaxes(1, 2).take(row, axis=0)
        return np.asarray(self._later[cohorts, whole][row] + np.einsum("lnk,nl->lk", terms, self._after(age % 1)))

    def _after(self, fraction: Floats) -> Floats:
        """The share of each node's term that lies after a fraction of the year, as [node, fraction]."""
        return np.asarray(1 - polynomial.polyval(fraction, _shares_before(tuple(self._nodes))))


@lru_cache
def _shares_before(nodes: tuple[float, ...]) -> Floats:
    """The integral of each node's Lagrange polynomial, scaled to end at 1, as coefficients by [power, node]."""
    others = (np.delete(nodes, node) for node in range(len(nodes)))
    integrals = (polynomial.polyint(polynomial.polyfromroots(roots)) for roots in others)
    return np.column_stack([each / each.sum() for each in integrals])
