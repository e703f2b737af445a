"""The formula of `instalments`, summed a year at a time for the years in which a point's terms do not change.

A year's sum is then the same for all lives at a node, or all couples at two nodes, so it is tabulated once. The
expected payments use the same tables the other way round, so that their present values add up to the reserves.
Arrays are [point, year].
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from actuarial.annuities.blocks import Block, Party
from actuarial.arrays import Flags, Floats, Ints
from actuarial.survival import OLDEST_AGE

_GROUP = 4  # claimants' nodes that are paired with the same spouses' nodes


def broken_years(block: Block) -> Flags:
    """The years within which a point starts, ends, steps or leaves its guarantee, or a life's payments end."""
    broken = np.zeros((block.count, block.years), dtype=bool)
    changes = [block.start, block.guaranteed_until, block.step, block.end]
    if block.portfolio.terms.last_age < OLDEST_AGE:  # hardly anyone reaches that, so there the tables' ends will do
        changes += [party.last for party in (block.claimants, block.spouses) if party]
    for t in changes:
        inside = np.flatnonzero((t > 0) & (t < block.years) & (t <= block.end) & (t != np.floor(t)))
        broken[inside, t[inside].astype(np.int64)] = True
    broken[:, 0] |= block.in_last_year
    return broken


def _mixing(rows: Ints, nearness: Floats, count: int) -> csr_array:
    """The matrix that takes a table of `count` rows to the points, from rows[neighbour, point]."""
    starts = np.arange(0, rows.size + 1, len(rows))
    return csr_array((nearness.T.ravel(), rows.T.ravel(), starts), shape=(rows.shape[1], count))


def _from_nodes(party: Party, which: Ints | slice = slice(None)) -> csr_array:
    return _mixing(party.table.rows(party.lives)[:, which], party.lives.nearness[:, which], len(party.table.nodes))


class _Couples:
    """The pairs of nodes that a block's points lie between: each group of claimants' with all its spouses'."""

    def __init__(self, claimants: Party, spouses: Party, years: int) -> None:
        count, (group, place) = len(spouses.table.nodes), np.divmod(claimants.table.rows(claimants.lives), _GROUP)
        keys = group[:, None] * count + spouses.table.rows(spouses.lives)
        used = np.bincount(keys.ravel()) > 0
        groups, self._spouses = np.divmod(np.flatnonzero(used), count)
        self._edges = np.searchsorted(groups, np.arange(groups[-1] + 2))
        pairs = (used.cumsum() - 1).take(keys) * _GROUP + place[:, None]
        nearness = (claimants.lives.nearness / claimants.lives.nearness.sum(axis=0))[:, None] * spouses.lives.nearness
        self.to_points = _mixing(pairs.reshape(4, -1), nearness.reshape(4, -1), len(groups) * _GROUP)
        self._discount_factors, self._paid = claimants.table.discount_factors, spouses.table.paid
        self._dead = np.zeros(((len(self._edges) - 1) * _GROUP, *self._discount_factors.shape))
        self._dead[: len(claimants.table.nodes)] = 1 - claimants.table.alive
        self.years = years

    def _groups(self, dead: Floats) -> Iterator[tuple[slice, Floats, Floats]]:
        """Each as [year, node, instalment]. Their products are too small for any library to share among threads."""
        for (first, end), its_dead in zip(
            pairwise(self._edges), dead.reshape(-1, _GROUP, *dead.shape[1:]), strict=True
        ):
            paid = self._paid[self._spouses[first:end], : self.years]
            yield slice(first, end), its_dead.swapaxes(0, 1), paid.swapaxes(0, 1)

    def yearly_values(self) -> Floats:
        """Σ D S_y (1 − S_x) over each year's instalments of 1 a year, as [pair, year]."""
        values = np.empty((len(self._spouses), _GROUP, self.years))
        for some, dead, paid in self._groups(self._dead * self._discount_factors):
            values[some] = (paid @ dead.swapaxes(1, 2)).transpose(1, 2, 0)
        return values.reshape(-1, self.years)

    def payments(self, amounts: Floats) -> Floats:
        """Σ amount × S_y (1 − S_x) over the pairs, as [year, instalment], from amounts[pair, year]."""
        payments, amounts = np.zeros(self._dead.shape[1:]), amounts.reshape(-1, _GROUP, self.years)
        for some, dead, paid in self._groups(self._dead):
            payments += (dead * (np.ascontiguousarray(amounts[some].T) @ paid)).sum(axis=1)
        return payments


class WholeYears:
    """The years of a block that are not `broken`, which are given as their points and their years."""

    def __init__(self, block: Block, broken: tuple[Ints, Ints]) -> None:
        self.block, self.broken, k = block, broken, np.arange(block.years, dtype=np.float64)
        end = np.ceil(block.end).clip(0, block.years)
        start = np.minimum(np.ceil(block.start), end)
        # Each point's years fall in four stretches: deferred, before the step, from it on, and ended.
        edges = [np.zeros_like(end), start, np.ceil(block.step).clip(start, end), end]
        self.edges = (np.stack(edges, axis=1) + block.years * np.arange(len(end))[:, None]).astype(np.int64).ravel()
        self.lengths = np.diff(self.edges, append=block.years * len(end))

        rates = np.log1p(block.indexation if np.ptp(block.indexation) else block.indexation[:1])
        self.index = np.multiply.outer(rates, k)
        np.exp(self.index, out=self.index)
        self.inflation = (1 + block.portfolio.expenses.inflation) ** k if block.portfolio.expenses.per_claim else None

        self.sure = np.flatnonzero(block.guaranteed_until > block.start)  # the points with a guarantee
        until = block.guaranteed_until[self.sure, None]
        self.first = slice(int(min(until.max(initial=0), block.years)))  # the years in which there is any
        self.guaranteed = (k[self.first] >= start[self.sure, None]) & (k[self.first] < until)
        self.share, self.reaches_start = block.points.own.spouse_share[:, None], block.reaches_start[self.sure, None]
        self.from_claimants = _from_nodes(block.claimants)
        self.couples = block.spouses and _Couples(block.claimants, block.spouses, block.years)

    def _by_stretch(self, values: Floats) -> Floats:
        """Their sums, as [stretch, point]."""
        values[self.broken] = 0
        sums, some = np.zeros(len(self.edges)), self.lengths > 0
        sums[some] = np.add.reduceat(values.ravel(), self.edges[some])
        return sums.reshape(-1, 4).T

    def _by_year(self, *stretches: Floats | float) -> Floats:
        """The reverse: each stretch's amount in each of its years."""
        amounts = np.stack(np.broadcast_arrays(*stretches), axis=1).repeat(self.lengths).reshape(-1, self.block.years)
        amounts[self.broken] = 0
        return amounts

    def _with_guarantees(self, values: Floats, guaranteed: Floats) -> Floats:
        values[self.sure, self.first] = np.where(self.guaranteed, guaranteed, values[self.sure, self.first])
        return values

    def factors(self) -> Floats:
        """The present value of 1 a year, as [stream, point]."""
        table, spouses, costs = self.block.claimants.table, self.block.spouses, []
        certain = table.discount_factors[self.first].mean(axis=1)
        own, passed_on = (
            self._with_guarantees(self.from_claimants @ table.yearly_values, self.reaches_start * certain),
            None,
        )
        if spouses and self.couples:
            alone = _from_nodes(spouses, self.sure) @ spouses.table.yearly_values[:, self.first]
            passed_on = self.couples.to_points @ self.couples.yearly_values()
            passed_on = self._with_guarantees(passed_on, (1 - self.reaches_start) * alone)
        if self.inflation is not None:
            costs = [self._by_stretch((own if passed_on is None else own + passed_on) * self.inflation)[:3].sum(axis=0)]
        if passed_on is not None:
            passed_on *= self.share
            own += passed_on
        own *= self.index
        return np.stack([*self._by_stretch(own)[1:3], *costs])

    def payments(self) -> Floats:
        """The expected benefits and, if there are any, costs, as [kind, instalment]."""
        before, after, cost = self.block.points.amounts
        kinds = [self._payments(self._by_year(0.0, before, after, 0.0) * self.index, self.share)]
        if self.inflation is not None:
            kinds.append(
                self._payments(self._by_year(cost, cost, cost, 0.0) * self.inflation, np.ones_like(self.share))
            )
        return np.stack(kinds)

    def _payments(self, amounts: Floats, share: Floats) -> Floats:
        spouses, first = self.block.spouses, self.first
        guaranteed = amounts[self.sure, first] * self.guaranteed
        amounts[self.sure, first] -= guaranteed
        paid = np.einsum("rk,rkm->km", self.from_claimants.T @ amounts, self.block.claimants.table.paid)
        paid[first] += (guaranteed * self.reaches_start).sum(axis=0)[:, None] / paid.shape[1]
        if spouses and self.couples:
            amounts *= share
            paid += self.couples.payments(self.couples.to_points.T @ amounts)
            if (self.reaches_start < 1).any():
                instead = _from_nodes(spouses, self.sure).T @ (guaranteed * share[self.sure] * (1 - self.reaches_start))
                some = np.flatnonzero(instead.any(axis=1))
                paid[first] += np.einsum("rk,rkm->km", instead[some], spouses.table.paid[some, first])
        return np.asarray(paid.ravel())
