"""The formula of a claim, instalment by instalment. An instalment A(t) is expected to cost

    A(t) [P(t) + spouse_share × S_spouse(t) × (1 − P(t))]

where P(t) is the claimant's survival to t or, within the guarantee, to the start. Arrays are [instalment, point], and
may have the streams on an axis before those.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from actuarial.annuities.blocks import Block, Party
from actuarial.annuities.portfolio import COST
from actuarial.arrays import Floats, Ints
from actuarial.payments import to_spouse

BLOCK = 96  # points whose every instalment fits in the processor's cache


class Due(NamedTuple):
    """What one of the two lives is paid if it is the one to be paid, outside the guarantee and within it."""

    for_life: Floats
    guaranteed: Floats

    def weighted(self, for_life: Floats, guaranteed: Floats) -> Floats:
        expected = self.for_life * for_life
        if self.guaranteed.any():
            expected += self.guaranteed * guaranteed
        return expected

    def times(self, amounts: Floats) -> "Due":
        """The sum over the streams, from amounts[stream, point]."""
        return Due(*(np.einsum("sjp,sp->jp", each, amounts[: len(each)]) for each in self))


class Instalments:
    """The instalments of 1 a year in each stream, for `which` points of a block in years[year, point]."""

    def __init__(self, block: Block, which: Ints, years: Ints, guarantees: bool) -> None:
        self.block, self.which, self._guarantees = block, which, guarantees
        expenses, in_a_year = block.portfolio.expenses, block.portfolio.terms.payments_a_year
        self.j = (years[:, None] * in_a_year + np.arange(in_a_year)[:, None]).reshape(len(years) * in_a_year, -1)
        self._years, streams = years[:, None], 3 if expenses.per_claim else 2
        start, end, step = (each[which] for each in (block.start, block.end, block.step))
        self._from = np.stack([start, np.maximum(start, step), start][:streams])[:, None, None]
        self._to = np.stack([np.minimum(end, step), end, end][:streams])[:, None, None]
        index = np.exp(np.log1p(block.indexation[which]) * self._years)
        self._index = np.stack(
            np.broadcast_arrays(index, index, np.exp(np.log1p(expenses.inflation) * self._years))[:streams]
        )
        self.shares = np.stack([share := block.points.own.spouse_share[which], share, share > 0][:streams])

        self.reaches_start = block.reaches_start[which]
        self.alive = block.claimants.table.when_due(block.claimants.lives, which, years)
        self.claimant = self._due(block.claimants, guarantee_outlasts=True)
        self.spouse, self.spouse_alive = None, np.zeros((1, 1))
        if block.spouses:
            self.spouse_alive = block.spouses.table.when_due(block.spouses.lives, which, years)
            neither_ends = (np.minimum(block.claimants.last, block.spouses.last)[which] >= years + 1).all()
            self.spouse = self.claimant if neither_ends else self._due(block.spouses, guarantee_outlasts=False)

    @classmethod
    def all_of(cls, block: Block) -> "Instalments":
        return cls(block, np.arange(block.count), np.arange(block.years)[:, None], block.has_guarantees)

    @classmethod
    def of_years(cls, block: Block, which: Ints, year: Ints) -> Iterator["Instalments"]:
        """A year of each of some points. Those without a guarantee in it, which are quicker, come apart."""
        guaranteed = block.guaranteed_until[which] > np.maximum(block.start[which], year)
        for guarantees in (False, True):
            if len(some := np.flatnonzero(guaranteed == guarantees)):
                yield cls(block, which[some], year[None, some], guarantees)

    def _indexed(self, start: Floats | float, end: Floats, streams: slice = slice(None)) -> Floats:
        """The instalments for the time from `start` to `end`, as [stream, instalment, point]."""
        schedule = self.block.portfolio.terms.schedule
        due = schedule.paid_for(schedule.instalments(1)[:, None], start - self._years, end - self._years)
        due *= self._index[streams]
        return due.reshape(len(due), -1, len(self.which))

    def _due(self, party: Party, guarantee_outlasts: bool) -> Due:
        until, to_last_age = self.block.guaranteed_until[self.which], np.minimum(self._to, party.last[self.which])
        for_life, cost = self._indexed(np.maximum(self._from, until), to_last_age), slice(COST, None)
        if len(for_life) > COST and len(self.block.deferred):  # the cost runs in deferment too
            for_life[cost] += self._indexed(0.0, np.minimum(self._from, to_last_age)[cost], cost)
        if not self._guarantees:
            return Due(for_life, np.zeros((len(for_life), 1, 1)))
        return Due(
            for_life, self._indexed(self._from, np.minimum(self._to if guarantee_outlasts else to_last_age, until))
        )

    @property
    def discount_factors(self) -> Floats:
        return np.asarray(self.block.portfolio.discount_factors[self.j])

    def expected(self) -> Floats:
        """[stream, instalment, point]."""
        expected = self.claimant.weighted(self.alive, self.reaches_start)
        if self.spouse:
            passed_on = self.spouse.weighted(
                *(to_spouse(p, self.spouse_alive) for p in (self.alive, self.reaches_start))
            )
            passed_on *= self.shares[:, None]
            expected += passed_on
        return expected

    def present_values(self) -> tuple[Due, Due | None]:
        """Of the points' own amounts with all expenses, to the claimant and to the spouse, before any chance."""
        share = self.block.portfolio.expenses.share
        amounts = (self.block.points.amounts[:, self.which] * np.array([[1 + share], [1 + share], [1]]))[
            : len(self.shares)
        ]

        def discounted(due: Due) -> Due:
            return Due(*(each * self.discount_factors for each in due))

        spouse = self.spouse and discounted(self.spouse.times(amounts * self.shares))
        return discounted(self.claimant.times(amounts)), spouse
