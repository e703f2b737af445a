"""Survival of claimants and spouses. It is tabulated from each whole month of age, and interpolated in between."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from actuarial.annuities.claims import AGES, MONTHS
from actuarial.annuities.portfolio import Portfolio
from actuarial.arrays import SEXES, Flags, Floats, Ints
from actuarial.ticks import Ticks

NODES = (len(SEXES), AGES, MONTHS + 1)  # a node is a sex, a whole age, and whole months past the birthday


class Lives(NamedTuple):
    """Each life lies between two `nodes`, and counts in each by its `nearness`. Both are [neighbour, life]."""

    nodes: Ints
    nearness: Floats

    @classmethod
    def aged(cls, sex: Ints, age: Ints, months: Floats, in_last_year: Flags) -> "Lives":
        """In a table's last year it is the number alive that is linear in age, so the nodes weigh by theirs."""
        whole = months.astype(np.int64)
        beyond = months - whole
        beyond *= np.divide(MONTHS - 1 - whole, MONTHS - months, out=np.ones(len(age)), where=in_last_year)
        below = np.ravel_multi_index((sex, age, whole), NODES)
        return cls(np.stack([below, below + (beyond > 0)]), np.stack([1 - beyond, beyond]))


class SurvivalTable:
    """The survival from the nodes of some lives, in a row for each node. Without `ticks` the lives have died."""

    def __init__(self, portfolio: Portfolio, ticks: Ticks | None, lives: Lives, years: int) -> None:
        self.terms, self.ticks, self.years = portfolio.terms, ticks.in_a_year if ticks else MONTHS, years
        self.discount_factors = portfolio.discount_factors.reshape(portfolio.years, -1)[:years].T
        used = np.bincount(lives.nodes.ravel()) > 0
        self.nodes, self._rows = np.flatnonzero(used), used.cumsum() - 1
        if ticks:
            sex, age, month = np.unravel_index(self.nodes, NODES)
            self.by_tick = ticks.survival(sex, age, month, years)
        else:
            self.by_tick = np.zeros((len(self.nodes), years * MONTHS + 1))

    def rows(self, lives: Lives) -> Ints:
        return self._rows.take(lives.nodes)

    @cached_property
    def alive(self) -> Floats:
        """S[row, year, instalment of the year], when the instalment is due."""
        due = self.by_tick[:, :: self.ticks // self.terms.payments_a_year]
        return (due[:, :-1] if self.terms.in_advance else due[:, 1:]).reshape(len(self.nodes), self.years, -1)

    @cached_property
    def paid(self) -> Floats:
        """The expected instalments of 1 a year up to the last age, as [row, instalment of the year, year]."""
        _, age, month = np.unravel_index(self.nodes, NODES)
        left, schedule = self.terms.last_age + 1 - age - month / MONTHS, self.terms.schedule
        j = schedule.instalments(self.years).reshape(self.years, -1).T.copy()
        paid = schedule.paid_for(j, 0, left[:, None, None])
        paid *= self.alive.transpose(0, 2, 1)
        return paid

    @cached_property
    def yearly_values(self) -> Floats:
        """Their present values, as [row, year]."""
        return np.asarray(np.einsum("rmk,mk->rk", self.paid, self.discount_factors))

    def when_due(self, lives: Lives, which: Ints, years: Ints) -> Floats:
        """S[instalment, life] of `which` lives, in years[year, life]."""
        (below, above), (near, beyond) = self.rows(lives)[:, which], lives.nearness[:, which, None]
        alive = near * self.alive[below, years] + beyond * self.alive[above, years]
        return np.asarray(alive.transpose(0, 2, 1).reshape(len(years) * alive.shape[-1], len(which)), order="C")

    def at(self, lives: Lives, t: Floats) -> Floats:
        """Each life's survival to its own time, interpolated between ticks."""
        ticks = np.clip(t, 0, self.years) * self.ticks
        before, rows = np.minimum(ticks.astype(np.int64), self.by_tick.shape[1] - 2), self.rows(lives)
        alive = (1 + before - ticks) * self.by_tick[rows, before] + (ticks - before) * self.by_tick[rows, before + 1]
        return np.asarray((lives.nearness * alive).sum(axis=0))
