"""The formula of `instalments`, summed a year at a time for the years in which a point's terms do not change.

A year's sum is then the same for all lives at a node, or all couples at two nodes, so it is tabulated once. The
expected payments use the same tables the other way round, so that their present values add up to the reserves.
Arrays are [point, year].
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from actuarial.annuities.blocks import Block, Party
from actuarial.arrays import Floats, Ints
from actuarial.survival import OLDEST_AGE

_GROUP = 4  # claimants' nodes that are paired with the same spouses' nodes


def broken_years(block: Block) -> tuple[Ints, Ints]:
    """Each point and year within which it starts, ends, steps or leaves its guarantee, or a life's payments end."""
    broken = np.zeros((block.count, block.years), dtype=bool)
    changes = [block.start, block.guaranteed_until, block.step, block.end]
    if block.portfolio.terms.last_age < OLDEST_AGE:  # hardly anyone reaches that, so there the tables' ends will do
        changes += [party.last for party in (block.claimants, block.spouses) if party]
    for t in changes:
        inside = np.flatnonzero((t > 0) & (t < block.years) & (t <= block.end) & (t != np.floor(t)))
        broken[inside, t[inside].astype(np.int64)] = True
    broken[:, 0] |= block.in_last_year
    which = (places := np.flatnonzero(broken)) // block.years
    return which, places - which * block.years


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
        self._pairs = ((used.cumsum() - 1).take(keys) * _GROUP + place[:, None]).reshape(4, -1)
        nearness = (claimants.lives.nearness / claimants.lives.nearness.sum(axis=0))[:, None] * spouses.lives.nearness
        self._nearness = nearness.reshape(4, -1)
        self._discount_factors, self._paid = claimants.table.discount_factors, spouses.table.paid
        self._dead = np.zeros(((len(self._edges) - 1) * _GROUP, *self._discount_factors.shape))
        self._dead[: len(claimants.table.nodes)] = 1 - claimants.table.alive
        self.years = years

    def to_points(self, share: Floats | float) -> csr_array:
        return _mixing(self._pairs, self._nearness * share, len(self._spouses) * _GROUP)

    def _groups(self, dead: Floats) -> Iterator[tuple[slice, Floats, Floats]]:
        """Each as [year, node, instalment]. Their products are too small for any library to share among threads."""
        for (first, end), its_dead in zip(
            pairwise(self._edges), dead.reshape(-1, _GROUP, *dead.shape[1:]), strict=True
        ):
            paid = self._paid[self._spouses[first:end], : self.years]
            yield slice(first, end), its_dead.swapaxes(0, 1), paid.swapaxes(0, 1)

    @cached_property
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
        self.block, self.broken, self.expenses = block, broken, block.portfolio.expenses
        end = np.ceil(block.end).clip(0, block.years)
        start = np.minimum(np.ceil(block.start), end)
        # Each point's years fall in four stretches: deferred, before the step, from it on, and ended.
        self.edges = np.array([0 * end, start, np.ceil(block.step).clip(start, end), end], dtype=np.int64)

        self.sure = np.flatnonzero(block.guaranteed_until > block.start)  # the points with a guarantee
        until = block.guaranteed_until[self.sure, None]
        self.first = slice(int(min(until.max(initial=0), block.years)))  # the years in which there is any
        k = np.arange(self.first.stop)
        self.guaranteed = (k >= start[self.sure, None]) & (k < until)
        self.reaches_start = block.reaches_start[self.sure, None]
        self.from_claimants = _from_nodes(block.claimants)
        self.couples = block.spouses and _Couples(block.claimants, block.spouses, block.years)

    def factors(self) -> Floats:
        """The present value of 1 a year, as [stream, point]."""
        block = self.block
        _, before, after = self._by_stretch(self._values(block.points.own.spouse_share), block.indexation)
        if not self.expenses.per_claim:
            return np.stack([before, after])
        costs = self._by_stretch(self._values(np.ones(block.count)), self.expenses.inflation).sum(axis=0)
        return np.stack([before, after, costs])

    def _values(self, share: Floats) -> Floats:
        """The present value of each year's instalments of 1 a year, with this share of them for the spouse."""
        table, spouses, sure = self.block.claimants.table, self.block.spouses, (self.sure, self.first)
        values: Floats = self.from_claimants @ table.yearly_values
        guaranteed = self.reaches_start * table.discount_factors[self.first].mean(axis=1)
        if spouses and self.couples:
            values += self.couples.to_points(share) @ self.couples.yearly_values
            alone = _from_nodes(spouses, self.sure) @ spouses.table.yearly_values[:, self.first]
            guaranteed += share[self.sure, None] * (1 - self.reaches_start) * alone
        values[sure] = np.where(self.guaranteed, guaranteed, values[sure])
        values[self.broken] = 0
        return values

    def _by_stretch(self, values: Floats, rise: Floats | float) -> Floats:
        """Σ (1 + rise)^k × the value of year k, as [stretch, point]. Horner's rule spares working each power."""
        (count, years), first, end = values.shape, self.edges[:-1], self.edges[1:]
        rest, points = np.empty((years + 1, count)), np.arange(count)  # of a year's stretch, from that year on
        rest[:years], rest[years] = 1 + rise, 0  # at first, the weight of the next year's
        rest.put((end - 1) * count + points, 0)
        for k in reversed(range(years)):
            rest[k] *= rest[k + 1]
            rest[k] += values[:, k]
        return np.asarray(rest.take(first * count + points) * np.exp(np.log1p(rise) * first) * (first < end))

    def payments(self) -> Floats:
        """The expected benefits and, if there are any, costs, as [kind, instalment]."""
        block, (before, after, cost) = self.block, self.block.points.amounts
        kinds = [
            self._payments(self._by_year([0 * cost, before, after], block.indexation), block.points.own.spouse_share)
        ]
        if self.expenses.per_claim:
            kinds.append(self._payments(self._by_year([cost] * 3, self.expenses.inflation), np.ones(block.count)))
        return np.stack(kinds)

    def _by_year(self, stretches: list[Floats], rise: Floats | float) -> Floats:
        """The reverse of `_by_stretch`: each stretch's amount, as it has risen, in each of its years."""
        years, forces = self.block.years, np.atleast_1d(np.log1p(rise))
        lengths = np.diff(self.edges, axis=0, append=years).T.ravel()
        amounts = np.column_stack([*stretches, 0 * stretches[0]]).repeat(lengths).reshape(-1, years)
        index = np.einsum("p,k->pk", forces if np.ptp(forces) else forces[:1], np.arange(years, dtype=np.float64))
        amounts *= np.exp(index, out=index)
        amounts[self.broken] = 0
        return amounts

    def _payments(self, amounts: Floats, share: Floats) -> Floats:
        spouses, first = self.block.spouses, self.first
        guaranteed = amounts[self.sure, first] * self.guaranteed
        amounts[self.sure, first] -= guaranteed
        paid = np.einsum("rk,rkm->km", self.from_claimants.T @ amounts, self.block.claimants.table.paid)
        paid[first] += (guaranteed * self.reaches_start).sum(axis=0)[:, None] / paid.shape[1]
        if spouses and self.couples:
            paid += self.couples.payments(self.couples.to_points(share).T @ amounts)
            if (self.reaches_start < 1).any():
                passed_on = guaranteed * share[self.sure, None] * (1 - self.reaches_start)
                instead = _from_nodes(spouses, self.sure).T @ passed_on
                some = np.flatnonzero(instead.any(axis=1))
                paid[first] += np.einsum("rk,rkm->km", instead[some], spouses.table.paid[some, first])
        return np.asarray(paid.ravel())
