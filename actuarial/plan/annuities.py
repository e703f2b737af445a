"""Life annuities of 1 a year that start at given times, on one life or on two together: values and payments."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from actuarial.arrays import Floats, Ints
from actuarial.dates import MONTHS
from actuarial.payments import Schedule
from actuarial.plan.basis import Discount
from actuarial.plan.columns import ratio, tail_sums
from actuarial.plan.lives import Life
from actuarial.plan.starts import Starts
from actuarial.survival import AGES

YEARS = len(AGES) + 1
NODES_AT_ONCE = 48


class While(NamedTuple):
    """The lives that an annuity is paid during: the member's, the spouse's, or both together. With neither, once."""

    member: Life | None = None
    spouse: Life | None = None


ONCE = While()


class Survival(NamedTuple):
    """Of the distinct members, or spouses, among the nodes."""

    alive: Floats  # S[tick of the year, row, year], for as long as the youngest can live
    row: Ints  # of each node
    at_start: Floats  # S of each point
    in_first_year: Floats  # S[tick, point], of the points that start within a year


class Sums(NamedTuple):
    """Σ payment × D × S of a pension of 1, without the rises of later years."""

    first: Floats  # in each point's first year, from its start
    yearly: Floats  # in each whole year, by [row, year]
    row: Ints  # of each point
    scale: Floats  # 1/(D × S) at each point's start


class Annuities:
    """Those that start at t[cell, step]. The survival is kept, to be discounted and indexed in several ways."""

    def __init__(self, starts: Starts, t: Floats, schedule: Schedule | None) -> None:
        self.starts, self.t, self.schedule = starts, t, schedule
        self._ticks = MONTHS if schedule else 2 * MONTHS
        self._year, self._month = np.divmod(starts.month, MONTHS)
        self._starting_years = int(self._year.max()) + 1
        self._within = np.flatnonzero(self._month)
        self._tick = self._month * (self._ticks // MONTHS)
        self._survivals, self._sums = dict[While, Survival](), dict[object, Sums]()
        self._dues = dict[object, tuple[Floats, Floats, Floats]]()

    def values(self, during: While, discount: Discount, indexation: float) -> Floats:
        """The value of each when it starts, if the lives are alive then."""
        (first, yearly, row, scale), n = self._summed(during, discount, indexation), self._starting_years
        index = (1 + indexation) ** np.arange(yearly.shape[1])
        tails = tail_sums(yearly[:, :n] * index[:n]) + np.einsum("rk,k->r", yearly[:, n:], index[n:])[:, None]
        later = tails.take(row * (n + 1) + self._year + 1) * self._unindexed(indexation)
        return self.starts.interpolated((first + later) * scale)

    def payments(self, during: While, amounts: Floats, discount: Discount, indexation: float) -> Floats:
        """Each coming year's payments, discounted. `amounts` is the yearly sum expected to start, discounted alike."""
        by_year = np.zeros(2 * YEARS)
        if during == ONCE:  # what falls due at a year's end belongs to that year
            year = np.maximum(np.ceil(self.t).astype(np.int64) - 1, 0)
            return by_year[:YEARS] + np.bincount(year.ravel(), amounts.ravel(), YEARS)
        (first, yearly, row, scale), n = self._summed(during, discount, indexation), self._starting_years
        lives = self.starts.shared_out(amounts) * scale
        starting = np.bincount(row * n + self._year, lives * self._unindexed(indexation), len(yearly) * n)
        started, years = starting.reshape(-1, n).cumsum(axis=1), yearly.shape[1]
        by_year[1:n] = np.einsum("rk,rk->k", started[:, :-1], yearly[:, 1:n])
        by_year[n:years] = np.einsum("r,rk->k", started[:, -1], yearly[:, n:])
        by_year *= (1 + indexation) ** np.arange(len(by_year))
        return by_year[:YEARS] + np.bincount(self._year, lives * first, YEARS)

    def _unindexed(self, indexation: float) -> Floats:
        months = np.arange(self._starting_years * MONTHS)
        return np.asarray(np.exp(months * (-np.log1p(indexation) / MONTHS)).take(self.starts.month))

    def _summed(self, during: While, discount: Discount, indexation: float) -> Sums:
        within_a_year = 0.0 if self.schedule else indexation
        if (key := (during, discount, within_a_year)) not in self._sums:
            self._sums[key] = self._sum(during, discount, within_a_year)
        return self._sums[key]

    def _sum(self, during: While, discount: Discount, within_a_year: float) -> Sums:
        lives = self._lives(during)
        years, node = min(life.alive.shape[2] for life in lives), self.starts.node
        factors, due, due_at_first = self._due(discount, within_a_year)
        if len(lives) == 1:
            yearly, row = np.einsum("irk,ik->rk", lives[0].alive, due[:, :years]), lives[0].row[node]
        else:
            yearly, row = _jointly(lives[0], lives[1], due[:, :years]), node
        first = yearly.take(row * years + self._year)
        first[self._within] = np.einsum("ip," * len(lives) + "ip->p", *(x.in_first_year for x in lives), due_at_first)
        return Sums(first, yearly, row, ratio(1.0, math.prod((life.at_start for life in lives), start=factors)))

    def _lives(self, during: While) -> list[Survival]:
        """Two lives count as one where they share a birthday, as members and their assumed spouses mostly do."""
        apart = (While(member=during.member), While(spouse=during.spouse))
        lives = [self._survival(each) for each in apart if any(each)]
        if len(lives) == 1 or not self.starts.in_step:
            return lives
        if during not in self._survivals:
            (x, y), years = lives, min(life.alive.shape[2] for life in lives)
            starting = x.at_start * y.at_start, x.in_first_year * y.in_first_year
            self._survivals[during] = Survival(x.alive[..., :years] * y.alive[..., :years], x.row, *starting)
        return [self._survivals[during]]

    def _due(self, discount: Discount, within_a_year: float) -> tuple[Floats, Floats, Floats]:
        """D at each point's start; payment × D by [tick, year]; and by [tick, point] in a first part of a year."""
        if (key := (discount, within_a_year)) not in self._dues:
            shares, ticks = _shares_of_a_year(self.schedule, within_a_year).T, np.arange(self._ticks + 1)[:, None]
            factors = discount(self.starts.first_year + ticks / self._ticks + np.arange(2 * YEARS))
            at_first = factors.take(self._year[self._within], axis=1) * shares.take(self._month[self._within], axis=1)
            self._dues[key] = factors[self._tick, self._year], factors * shares[:, :1], at_first
        return self._dues[key]

    def _survival(self, of: While) -> Survival:
        if of not in self._survivals:
            life, nodes = (of.member, self.starts.members) if of.member else (of.spouse, self.starts.spouses)
            assert life is not None
            assert nodes is not None
            distinct, row = nodes
            years = max(len(AGES) - int(distinct.months.min()) // MONTHS, self._starting_years)
            alive = life.by_tick(distinct, years, continuous=self.schedule is None)
            by_tick, place = alive.reshape(len(alive), -1), row[self.starts.node] * years + self._year
            at_start, in_first_year = by_tick[self._tick, place], by_tick.take(place[self._within], axis=1)
            self._survivals[of] = Survival(alive, row, at_start, in_first_year)
        return self._survivals[of]


def _jointly(x: Survival, y: Survival, due: Floats) -> Floats:
    """Σ due × S_x × S_y in each year, by [node, year]. A few nodes at a time stay in the cache."""
    years = due.shape[1]
    paid, alive = np.empty((len(x.alive[0]), *due.shape)), y.alive[..., :years].swapaxes(0, 1).copy()
    np.multiply(x.alive[..., :years].swapaxes(0, 1), due, out=paid)
    sums = np.empty((len(x.row), years))
    for first in range(0, len(sums), NODES_AT_ONCE):
        some = slice(first, first + NODES_AT_ONCE)
        np.einsum("nik,nik->nk", paid.take(x.row[some], axis=0), alive.take(y.row[some], axis=0), out=sums[some])
    return sums


@lru_cache
def _shares_of_a_year(schedule: Schedule | None, indexation: float) -> Floats:
    """What is paid at each tick of a year, its end too, of a pension of 1 that starts in each month: [month, tick].

    Instalments stay level through the year. A continuous pension grows all the time, and is summed by Simpson's rule.
    """
    month = np.arange(MONTHS)[:, None]
    if schedule:
        shares, j = np.zeros((MONTHS, MONTHS + 1)), schedule.instalments(1)
        shares[:, np.rint(schedule.due(j) * MONTHS).astype(np.int64)] = schedule.paid_for(j, month / MONTHS, 1)
        return shares
    since = np.arange(2 * MONTHS + 1) - 2 * month
    simpson = np.where(since % 2, 4, 2) * (since >= 0) - (since == 0)
    simpson[:, -1] = 1
    return np.asarray(simpson / (6 * MONTHS) * (1 + indexation) ** (since / (2 * MONTHS)))
