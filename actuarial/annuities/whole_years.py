"""The formula of `instalments`, summed a year at a time for the years in which a point's terms do not change.

A year's sum is then the same for all lives at a node, or all couples at two nodes, so it is tabulated once. The
expected payments use the same tables the other way round, so that their present values add up to the reserves.
Arrays are [point, year].
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from actuarial.annuities.blocks import Block, Party
from actuarial.arrays import Flags, Floats, Ints
from actuarial.survival import OLDEST_AGE

_COUPLES = 48  # pairs of nodes whose instalments fit in the processor's cache


def broken_years(block: Block) -> Flags:
    """The years within which a point starts, ends, steps or leaves its guarantee, or a life's payments end."""
    broken = np.zeros((len(block.places), block.years), dtype=bool)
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


def _from_nodes(party: Party) -> csr_array:
    return _mixing(party.table.rows(party.lives), party.lives.nearness, len(party.table.nodes))


class _Couples:
    """The pairs of nodes, a claimant's and a spouse's, that a block's points lie between."""

    def __init__(self, claimants: Party, spouses: Party, years: int) -> None:
        count = len(spouses.table.nodes)
        corners = claimants.table.rows(claimants.lives)[:, None] * count + spouses.table.rows(spouses.lives)
        pairs, rows = np.unique(corners.ravel(), return_inverse=True)
        nearness = claimants.lives.nearness[:, None] * spouses.lives.nearness
        self.to_points = _mixing(rows.reshape(4, -1), nearness.reshape(4, -1), len(pairs))
        self._claimant, self._spouse = np.divmod(pairs, count)
        self._dead = np.ascontiguousarray(1 - claimants.table.alive.transpose(0, 2, 1))
        self._paid, self._discount_factors = spouses.table.paid[..., :years], claimants.table.discount_factors

    def _chunks(self) -> Iterator[tuple[slice, Ints, Floats]]:
        for first in range(0, len(self._spouse), _COUPLES):
            some = slice(first, first + _COUPLES)
            yield some, self._claimant[some], self._paid[self._spouse[some]]

    def yearly_values(self) -> Floats:
        """Σ D S_y (1 − S_x) over each year's instalments of 1 a year, as [pair, year]."""
        values, dead = np.empty((len(self._spouse), self._dead.shape[-1])), self._dead * self._discount_factors
        for some, claimant, paid in self._chunks():
            np.einsum("pmk,pmk->pk", dead[claimant], paid, out=values[some])
        return values

    def payments(self, amounts: Floats) -> Floats:
        """Σ amount × S_y (1 − S_x) over the pairs, as [kind, instalment, year], from amounts[kind, pair, year]."""
        payments = np.zeros((len(amounts), *self._dead.shape[1:]))
        for some, claimant, paid in self._chunks():
            paid *= self._dead[claimant]
            payments += np.einsum("opk,pmk->omk", amounts[:, some], paid)
        return payments


class WholeYears:
    """The years of a block that are not `broken`."""

    def __init__(self, block: Block, broken: Flags) -> None:
        self.block, k = block, np.arange(block.years, dtype=np.float64)
        self.running = ~broken & (k < block.end[:, None])
        paid, early = self.running & (k >= block.start[:, None]), k < block.step[:, None]
        self.before, self.after = paid & early, paid & ~early
        self.index = np.vander(1 + block.indexation, block.years, increasing=True)
        self.inflation = (1 + block.portfolio.expenses.inflation) ** k if block.portfolio.expenses.per_claim else None
        longest = block.guaranteed_until.max(where=block.guaranteed_until > block.start, initial=0)
        self.first = slice(int(min(longest, block.years)))  # the years in which there are guarantees
        self.guaranteed = paid[:, self.first] & (k[self.first] < block.guaranteed_until[:, None])
        self.share, self.reaches_start = block.points.own.spouse_share[:, None], block.reaches_start[:, None]
        self.from_claimants = _from_nodes(block.claimants)

    @cached_property
    def couples(self) -> _Couples:
        assert self.block.spouses
        return _Couples(self.block.claimants, self.block.spouses, self.block.years)

    def factors(self) -> Floats:
        """The present value of 1 a year, as [stream, point]."""
        claimants, spouses, first = self.block.claimants, self.block.spouses, self.first
        own = self.from_claimants @ claimants.table.yearly_values
        certain = claimants.table.discount_factors[:, first].mean(axis=0)
        np.copyto(own[:, first], self.reaches_start * certain, where=self.guaranteed)
        benefit, cost = own, own
        if spouses:
            passed_on = self.couples.to_points @ self.couples.yearly_values()
            instead = (1 - self.reaches_start) * (_from_nodes(spouses) @ spouses.table.yearly_values[:, first])
            np.copyto(passed_on[:, first], instead, where=self.guaranteed)
            benefit, cost = own + self.share * passed_on, own + passed_on
        benefit = benefit * self.index
        factors = [np.einsum("pk,pk->p", benefit, years) for years in (self.before, self.after)]
        if self.inflation is not None:
            factors.append(np.einsum("pk,pk->p", cost * self.inflation, self.running))
        return np.stack(factors)

    def payments(self) -> Floats:
        """The expected benefits and, if there are any, costs, as [kind, instalment]."""
        claimants, spouses, first = self.block.claimants, self.block.spouses, self.first
        before, after, cost = self.block.points.amounts[..., None]
        kinds = [(self.index * (before * self.before + after * self.after), self.share)]
        if self.inflation is not None:
            kinds.append((cost * self.inflation * self.running, np.ones((1, 1))))
        payments = np.zeros((len(kinds), *claimants.table.discount_factors.shape))
        for paid, (amounts, share) in zip(payments, kinds, strict=True):
            guaranteed = amounts[:, first] * self.guaranteed
            amounts[:, first] -= guaranteed
            paid += np.einsum("rk,rmk->mk", self.from_claimants.T @ amounts, claimants.table.paid)
            paid[:, first] += (guaranteed * self.reaches_start).sum(axis=0) / len(paid)
            if spouses and self.block.start.any():
                instead = _from_nodes(spouses).T @ (guaranteed * share * (1 - self.reaches_start))
                paid[:, first] += np.einsum("rk,rmk->mk", instead, spouses.table.paid[..., first])
        if spouses:
            by_pair = [self.couples.to_points.T @ (amounts * share) for amounts, share in kinds]
            payments += self.couples.payments(np.stack(by_pair))
        return payments.transpose(0, 2, 1).reshape(len(kinds), -1)
