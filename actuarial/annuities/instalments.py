"""The formula of a claim, instalment by instalment. An instalment A(t) is expected to cost

    A(t) [P(t) + spouse_share × S_spouse(t) × (1 − P(t))]

where P(t) is the claimant's survival to t or, within the guarantee, to the start. Arrays are [instalment, point], and
may have the streams on an axis before those.
"""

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

    def times(self, amounts: Floats) -> "Due":
        """The sum over the streams, from amounts[stream, point]."""
        return Due(*(np.einsum("sjp,sp->jp", each, amounts[: len(each)]) for each in self))


class Instalments:
    """The instalments of 1 a year in each stream, for `which` points of a block in years[year, point]."""

    def __init__(self, block: Block, which: Ints, years: Ints) -> None:
        self.block, self.which = block, which
        expenses, in_a_year = block.portfolio.expenses, block.portfolio.terms.payments_a_year
        self.j = (years[:, None] * in_a_year + np.arange(in_a_year)[:, None]).reshape(len(years) * in_a_year, -1)
        start, end, step, growth = (each[which] for each in (block.start, block.end, block.step, 1 + block.indexation))
        streams = 3 if expenses.per_claim else 2
        self._from = np.stack([start, np.maximum(start, step), start])[:streams, None]
        self._to = np.stack([np.minimum(end, step), end, end])[:streams, None]
        index = np.broadcast_arrays(*[growth**years] * 2, (1 + expenses.inflation) ** years)
        self._index = np.stack(index[:streams]).repeat(in_a_year, axis=1)
        self.shares = np.stack([share := block.points.own.spouse_share[which], share, share > 0])[:streams]

        self.reaches_start = block.reaches_start[which]
        self.alive = block.claimants.table.when_due(block.claimants.lives, which, years)
        self.claimant = self._due(block.claimants, guarantee_outlasts=True)
        self.spouse, self.spouse_alive = None, np.zeros((1, 1))
        if block.spouses:
            self.spouse_alive = block.spouses.table.when_due(block.spouses.lives, which, years)
            self.spouse = self._due(block.spouses, guarantee_outlasts=False)

    @classmethod
    def all_of(cls, block: Block) -> "Instalments":
        return cls(block, np.arange(len(block.places)), np.arange(block.years)[:, None])

    def _due(self, party: Party, guarantee_outlasts: bool) -> Due:
        paid_for, block = self.block.portfolio.terms.schedule.paid_for, self.block
        until, to_last_age = block.guaranteed_until[self.which], np.minimum(self._to, party.last[self.which])
        for_life = paid_for(self.j, np.maximum(self._from, until), to_last_age)
        if len(for_life) > COST and block.start.any():  # the cost runs in deferment too
            for_life[COST] += paid_for(self.j, 0, np.minimum(self._from[COST], to_last_age[COST]))
        for_life *= self._index
        if not block.has_guarantees:
            return Due(for_life, np.zeros((len(for_life), 1, 1)))
        guaranteed = paid_for(self.j, self._from, np.minimum(self._to if guarantee_outlasts else to_last_age, until))
        return Due(for_life, guaranteed * self._index)

    @property
    def discount_factors(self) -> Floats:
        return np.asarray(self.block.portfolio.discount_factors[self.j])

    def expected(self) -> Floats:
        """[stream, instalment, point]."""
        expected = self.claimant.for_life * self.alive + self.claimant.guaranteed * self.reaches_start
        if self.spouse:
            passed_on = self.spouse.for_life * to_spouse(self.alive, self.spouse_alive)
            passed_on += self.spouse.guaranteed * to_spouse(self.reaches_start, self.spouse_alive)
            expected += self.shares[:, None] * passed_on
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
