"""The value of a book: reserve = Σ E(t) D(t), over the instalments, with the expected payments E of `instalments`.

Each model point's years are taken whole where they can be, and instalment by instalment where its terms change.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from actuarial.annuities.blocks import Block, each_block
from actuarial.annuities.instalments import Instalments
from actuarial.annuities.portfolio import AFTER, BEFORE, COST, Portfolio
from actuarial.annuities.whole_years import WholeYears, broken_years
from actuarial.arrays import Floats

BLOCK = 6_000  # model points


class Payments(NamedTuple):
    """What all claims are expected to be paid, and to cost, at each of a portfolio's `times`."""

    benefits: Floats
    costs: Floats  # by claim
    share: float

    @property
    def expenses(self) -> Floats:
        return self.share * self.benefits + self.costs

    @property
    def total(self) -> Floats:
        return self.benefits + self.expenses


@dataclass(frozen=True)
class Factors:
    """The present value of 1 a year in each stream of each of a portfolio's model points."""

    portfolio: Portfolio
    by_point: Floats  # [stream, point]

    def times(self, amounts: dict[int, Floats | float]) -> Floats:
        """For each claim, the value of yearly amounts in some of its streams."""
        portfolio, factors = self.portfolio, [self.by_point[stream] for stream in amounts]
        cells, singly = len(portfolio.occupied), portfolio.singly
        by_cell = np.zeros((len(amounts), np.prod(portfolio.cells.shape)))
        by_cell[:, portfolio.occupied] = [factor[:cells] for factor in factors]
        values = portfolio.cells.times_factors(by_cell, list(amounts.values()))
        own = (np.broadcast_to(amount, len(values))[singly] for amount in amounts.values())
        values[singly] = sum(amount * factor[cells:] for amount, factor in zip(own, factors, strict=True))
        return values

    def reserves_of(self, amount: Floats, amount_after_step: Floats) -> Floats:
        """Each claim's reserve, with its expenses, if it had these amounts."""
        values, expenses = self.times({BEFORE: amount, AFTER: amount_after_step}), self.portfolio.expenses
        if expenses.share:
            values *= 1 + expenses.share
        return values + self.costs if expenses.per_claim else values

    @cached_property
    def reserves(self) -> Floats:
        return self.reserves_of(self.portfolio.claims.amount, self.portfolio.claims.amount_after_step)

    @cached_property
    def costs(self) -> Floats:
        """The part of each reserve that is for the cost by claim."""
        return self.times({COST: self.portfolio.expenses.per_claim})

    @property
    def expenses(self) -> Floats:
        claims = self.portfolio.claims
        benefits = self.times({BEFORE: claims.amount, AFTER: claims.amount_after_step})
        return self.portfolio.expenses.share * benefits + self.costs


class Valuation(NamedTuple):
    factors: Factors
    payments: Payments

    @property
    def reserves(self) -> Floats:
        return self.factors.reserves


def value(portfolio: Portfolio) -> Valuation:
    return _value(portfolio, with_factors=True, with_payments=True)


def annuity_factors(portfolio: Portfolio) -> Factors:
    return _value(portfolio, with_factors=True, with_payments=False).factors


def expected_payments(portfolio: Portfolio) -> Payments:
    return _value(portfolio, with_factors=False, with_payments=True).payments


def total_reserve(portfolio: Portfolio) -> float:
    """Σ E(t) D(t), which spares giving each claim its own reserve."""
    return float((expected_payments(portfolio).total * portfolio.discount_factors).sum())


def _value(portfolio: Portfolio, with_factors: bool, with_payments: bool) -> Valuation:
    def of_block(block: Block) -> tuple[Floats | None, Floats | None]:
        whole = WholeYears(block, broken := broken_years(block))
        factors, payments = whole.factors() if with_factors else None, whole.payments() if with_payments else None
        for instalments in Instalments.of_years(block, *broken):
            _add_instalments(instalments, factors, payments)
        return factors, payments

    by_block, payments = [], np.zeros((2, len(portfolio.times)))
    for its_factors, its_payments in each_block(portfolio, portfolio.points(), of_block, BLOCK):
        if its_factors is not None:
            by_block.append(its_factors)
        if its_payments is not None:
            payments[: len(its_payments), : its_payments.shape[1]] += its_payments
    return Valuation(_joined(portfolio, by_block), Payments(payments[0], payments[1], portfolio.expenses.share))


def first_year_factors(portfolio: Portfolio) -> tuple[Factors, Factors]:
    """Of the first year's instalments alone: undiscounted, and discounted."""

    def of_block(block: Block) -> Floats:
        factors = np.zeros((2, COST + 1, block.count))
        for each in Instalments.of_years(block, np.arange(block.count), np.zeros(block.count, dtype=np.int64)):
            expected = each.expected()
            factors[0][: len(expected), each.which] = expected.sum(axis=1)
            factors[1][: len(expected), each.which] = np.einsum("sjp,j->sp", expected, year.discount_factors)
        return factors

    year = replace(portfolio, within=1)
    by_block = list(each_block(year, year.points(), of_block, BLOCK))
    return _joined(year, [each[0] for each in by_block]), _joined(year, [each[1] for each in by_block])


def _joined(portfolio: Portfolio, by_block: list[Floats]) -> Factors:
    """Without a cost by claim, the blocks may lack that stream."""
    factors = np.zeros((COST + 1, sum(each.shape[1] for each in by_block)))
    if by_block:
        np.concatenate(by_block, axis=1, out=factors[: len(by_block[0])])
    return Factors(portfolio, factors)


def _add_instalments(instalments: Instalments, factors: Floats | None, payments: Floats | None) -> None:
    expected, which = instalments.expected(), instalments.which
    if factors is not None:
        for stream, values in enumerate(np.einsum("sjp,jp->sp", expected, instalments.discount_factors)):
            factors[stream] += np.bincount(which, values, factors.shape[1])
    if payments is not None:
        paid = expected * instalments.block.points.amounts[: len(expected), None, which]
        for kind, amounts in enumerate([paid[BEFORE] + paid[AFTER], *paid[COST:]]):
            payments[kind] += np.bincount(instalments.j.ravel(), amounts.ravel(), payments.shape[1])


def amounts_due(portfolio: Portfolio) -> Floats:
    """The claims' full benefits at each of the portfolio's `times`, where anyone could be paid them."""

    def of_block(block: Block) -> Floats:
        instalments = Instalments.all_of(block)
        dues = (
            due.times(block.points.amounts * [[1], [1], [0]])
            for due in (instalments.claimant, instalments.spouse)
            if due
        )
        return np.asarray(np.max([due.for_life + due.guaranteed for due in dues], axis=0).sum(axis=1))

    amounts = np.zeros_like(portfolio.times)
    for due in each_block(portfolio, portfolio.points(), of_block, BLOCK):
        amounts[: len(due)] += due
    return amounts
