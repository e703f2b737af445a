"""Survival of claimants and spouses. It is tabulated from each whole month of age, and interpolated in between."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from actuarial.annuities.claims import AGES
from actuarial.annuities.portfolio import Portfolio
from actuarial.arrays import SEXES, Flags, Floats, Ints
from actuarial.dates import MONTHS
from actuarial.ticks import Ticks

NODES = (len(SEXES), AGES, MONTHS + 1)  # a node is a sex, a whole age, and whole months past the birthday
USUAL_AGEING = 0.1


def _share_of_hazard(part: Floats) -> Floats:
    """Of a month's, in its first part, where the force of mortality grows at its usual pace."""
    return np.asarray(np.expm1(USUAL_AGEING * part / MONTHS) / np.expm1(USUAL_AGEING / MONTHS))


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
        below = (sex * AGES + age) * (MONTHS + 1) + whole
        return cls(np.stack([below, below + (beyond > 0)]), np.stack([1 - beyond, beyond]))

    def of(self, which: Ints) -> "Lives":
        return Lives(self.nodes.take(which, axis=1), self.nearness.take(which, axis=1))


class SurvivalTable:
    """The survival from some nodes, in a row for each node. Without `ticks` the lives have died."""

    def __init__(self, portfolio: Portfolio, ticks: Ticks | None, nodes: Ints, years: int) -> None:
        self.terms, self.ticks, self.years = portfolio.terms, ticks.in_a_year if ticks else MONTHS, years
        self.discount_factors = portfolio.discount_factors.reshape(portfolio.years, -1)[:years]
        used = np.bincount(nodes.ravel()) > 0
        self.nodes, self._rows = np.flatnonzero(used), used.cumsum() - 1
        if ticks:
            sex, age, month = np.unravel_index(self.nodes, NODES)
            self.by_tick = ticks.survival(sex, age, month, years)
        else:
            self.by_tick = np.zeros((len(self.nodes), years * MONTHS + 1))

    def rows(self, lives: Lives) -> Ints:
        return np.asarray(self._rows.take(lives.nodes))

    @cached_property
    def alive(self) -> Floats:
        """S[row, year, instalment of the year], when the instalment is due."""
        due = self.by_tick[:, :: self.ticks // self.terms.payments_a_year]
        due = due[:, :-1] if self.terms.in_advance else due[:, 1:]
        return np.ascontiguousarray(due).reshape(len(self.nodes), self.years, -1)

    @cached_property
    def paid(self) -> Floats:
        """The expected instalments of 1 a year up to the last age, as [row, year, instalment of the year]."""
        _, age, month = np.unravel_index(self.nodes, NODES)
        left, schedule = self.terms.last_age + 1 - age - month / MONTHS, self.terms.schedule
        paid = schedule.paid_for(schedule.instalments(self.years), 0, left[:, None]).reshape(self.alive.shape)
        paid *= self.alive
        return paid

    @cached_property
    def yearly_values(self) -> Floats:
        """Their present values, as [row, year]."""
        return np.asarray(np.einsum("rkm,km->rk", self.paid, self.discount_factors))

    def when_due(self, lives: Lives, which: Ints, years: Ints) -> Floats:
        """S[instalment, life] of `which` lives, in years[year, life]."""
        by_year, lives = self.alive.reshape(-1, self.alive.shape[-1]), lives.of(which)
        below, above = (
            np.multiply(by_year.take(rows * self.years + years, axis=0).transpose(0, 2, 1), near, order="C")
            for rows, near in zip(self.rows(lives), lives.nearness, strict=True)
        )
        return np.asarray(np.add(below, above, out=below).reshape(-1, len(which)))

    def from_nodes(self, lives: Lives, t: Floats) -> Floats:
        """The survival from each life's two nodes to its own time."""
        ticks = np.clip(t, 0, self.years) * self.ticks
        before = np.minimum(ticks.astype(np.int64), self.by_tick.shape[1] - 2)
        places = self.rows(lives) * self.by_tick.shape[1] + before
        first, last, part = self.by_tick.take(places), self.by_tick.take(places + 1), ticks - before
        surviving = np.divide(last, first, out=np.zeros_like(first), where=first > 0)
        return np.asarray(first * np.where(surviving > 0, surviving ** _share_of_hazard(part), 1 - part))

    def at(self, lives: Lives, t: Floats) -> Floats:
        return np.asarray((lives.nearness * self.from_nodes(lives, t)).sum(axis=0))

    def seen_from(self, lives: Lives, t: Floats) -> Floats:
        """The nearness with which survival to t is interpolated geometrically, and only that after t linearly.

        That keeps the relative error small where nothing is paid before t, however few live so long.
        """
        alive, beyond = self.from_nodes(lives, t), _share_of_hazard(lives.nearness[1])
        scale = np.divide(
            alive[0] ** (1 - beyond) * alive[1] ** beyond, alive, out=np.ones_like(alive), where=alive.all(axis=0)
        )
        return np.asarray(lives.nearness * scale)
