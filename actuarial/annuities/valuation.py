"""Life annuities in payment: reserve = Σ A(t) D(t) S(t), over the times t at which payments fall due.

Claimants of one sex and age share their probabilities, so the work is done once for each such cell. With exact ages
there is a cell at each whole month of age, and a claim lies between two of them.

Arrays over cells are [sex, age, month]. A `part` axis has the amount before the step age, and that from it on.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from actuarial.arrays import SEXES, Flags, Floats, Ints
from actuarial.interest import Curve, discount
from actuarial.survival import OLDEST_AGE, Mortality, survival, survival_to

MONTHS = 12
AGES = OLDEST_AGE + 1
_BLOCK = 30_000  # claims that fit in the processor's cache


class Claims(NamedTuple):
    """`age` is in whole years. `past_birthday` is the further part of a year, below 1, or None to leave that out."""

    sex: Ints
    age: Ints
    amount: Floats
    amount_after_step: Floats
    past_birthday: Floats | None = None


class Terms(NamedTuple):
    """How annuities are paid. The defaults are those of the longevity study."""

    step_age: int = 65
    last_age: int = 100
    payments_a_year: int = 1
    in_advance: bool = False
    indexation: float = 0.0


class Cohort(NamedTuple):
    """The payments of annuities of 1 a year to the lives of one whole age."""

    age: int
    due: Floats  # A[part, month, payment]
    alive: Floats  # S[sex, month, payment]
    discount_factors: Floats  # D[payment]


class Valuation(NamedTuple):
    reserves: Floats  # by claim
    expected_payments: Floats  # by payment


class Cells:
    """Where the claims lie among the cells. Each counts in its two nearest in proportion to its nearness."""

    def __init__(self, claims: Claims) -> None:
        self.months = np.arange(1 if claims.past_birthday is None else MONTHS + 1)
        self.shape = (len(SEXES), AGES, len(self.months))
        self._below = claims.sex.astype(np.int16) * AGES + claims.age.astype(np.int16)
        self._beyond: Floats | None = None
        if claims.past_birthday is not None:
            months = claims.past_birthday * MONTHS
            whole = months.astype(np.int16)
            self._below, self._beyond = self._below * len(self.months) + whole, months - whole

    def totals(self, *columns: Floats) -> Floats:
        """The sum in each cell of each column of values by claim."""
        sums, moved = np.zeros((2, len(columns), math.prod(self.shape)))
        for some, below in self._blocks():
            for row, column in enumerate(columns):
                sums[row] += np.bincount(below, column[some], sums.shape[1])
                if self._beyond is not None:
                    moved[row] += np.bincount(below, column[some] * self._beyond[some], sums.shape[1])
        return np.asarray(sums - moved + np.roll(moved, 1, axis=1)).reshape(-1, *self.shape)

    def counts(self) -> Ints:
        """The number of claims of each [sex, age]."""
        return np.asarray(np.bincount(self._below, minlength=math.prod(self.shape)).reshape(self.shape).sum(axis=-1))

    def times_factors(self, factors: Floats, before: Floats, after: Floats) -> Floats:
        """For each claim, its amounts before and after the step, each times that part's factor at its age."""
        result, spare = np.empty(len(self._below)), np.empty(_BLOCK)
        for some, below in self._blocks():
            terms = result[some], spare[: len(below)]  # written in place, which is a quarter faster
            for by_cell, column, term in zip(factors, (before, after), terms, strict=True):
                by_cell.take(below, mode="clip", out=term)
                if self._beyond is not None:
                    term += self._beyond[some] * (by_cell.take(below + 1) - term)
                term *= column[some]
            np.add(*terms, out=terms[0])
        return result

    def _blocks(self) -> Iterator[tuple[slice, Ints]]:
        for first in range(0, len(self._below), _BLOCK):
            some = slice(first, first + _BLOCK)
            yield some, self._below[some].astype(np.int64)


@dataclass(frozen=True)
class Portfolio:
    """Annuities on 31 December of `year`, to claimants no older than the last age."""

    claims: Claims
    terms: Terms
    mortality: Mortality
    curve: Curve
    year: int

    @cached_property
    def cells(self) -> Cells:
        return Cells(self.claims)

    @cached_property
    def amounts(self) -> Floats:
        """Yearly amounts [part, sex, age, month]."""
        return self.cells.totals(self.claims.amount, self.claims.amount_after_step)

    @cached_property
    def ages(self) -> Ints:
        """The whole ages at which anything is owed."""
        return np.flatnonzero(self.amounts.any(axis=(0, 1, 3)))

    @cached_property
    def times(self) -> Floats:
        """Years from the valuation date to each payment, for as long as the youngest claimant can be paid."""
        years = self.terms.last_age + 1 - self.ages.min(initial=self.terms.last_age)
        periods = np.arange(years * self.terms.payments_a_year) + (not self.terms.in_advance)
        return np.asarray(periods / self.terms.payments_a_year, dtype=np.float64)

    @cached_property
    def spot_rates(self) -> Floats:
        return self.curve.spot(self.times)

    @cached_property
    def discount_factors(self) -> Floats:
        return discount(self.spot_rates, self.times)

    def cohorts(self) -> Iterator[Cohort]:
        """Time and age move in ticks: months with exact ages, and otherwise the periods between payments."""
        terms = self.terms
        ticks = terms.payments_a_year if self.claims.past_birthday is None else MONTHS
        period, years = ticks // terms.payments_a_year, len(self.times) // terms.payments_a_year
        dying = deaths_by_tick(self.mortality, self.year + 1, years, ticks)
        shares = _shares_of_a_year(np.arange(dying.shape[-1]), period, ticks, terms)
        year = np.arange(years * ticks) // ticks
        ageing = self.cells.months[:, None] + np.arange(years * ticks)  # ticks past the whole age, [month, tick]
        life_line = year * dying.shape[-1] + ageing
        index = (1 + terms.indexation) ** year[::period]
        dying = dying.reshape(len(SEXES), -1)
        for age in self.ages.tolist():
            start, left = age * ticks, (terms.last_age + 1 - age) * ticks
            alive = survival(dying.take(start + life_line[:, :left], axis=1))[..., ::period]
            due = shares.take(start + ageing[:, :left:period], axis=1) * index[: left // period]
            paid = alive[..., :-1] if terms.in_advance else alive[..., 1:]
            yield Cohort(age, due, paid, self.discount_factors[: left // period])


def _shares_of_a_year(attained: Ints, period: int, ticks: int, terms: Terms) -> Floats:
    """The time lived before the step age, and from it to the end of the last age, in a period from an attained age."""
    end = (terms.last_age + 1) * ticks
    to_step, to_end = (np.clip(limit - attained, 0, period) for limit in (min(terms.step_age * ticks, end), end))
    return np.asarray(np.stack([to_step, to_end - to_step]) / ticks)


def deaths_by_tick(mortality: Mortality, first_year: int, years: int, ticks: int) -> Floats:
    """The probability of dying within each 1/`ticks` of a year of age, as [sex, calendar year, age in ticks].

    Through a calendar year a life moves along that year's period table, and so changes rates on its birthday.
    """
    sex, year, age = np.ogrid[: len(SEXES), first_year : first_year + years, : AGES + 1]
    q = mortality.at(sex, age, year)
    if ticks == 1:
        return q
    certain = q == 1  # set aside, so that the ages after a certain death keep their own rates
    alive = survival_to(np.where(certain, 0, q), np.arange(q.shape[-1] * ticks + 1) / ticks)
    surviving = np.divide(alive[..., 1:], alive[..., :-1], out=np.zeros_like(alive[..., 1:]), where=alive[..., 1:] > 0)
    return np.where(certain.repeat(ticks, axis=-1), 1, 1 - surviving)


def value(portfolio: Portfolio) -> Valuation:
    """Each claim's reserve, and the expected payments of them all at each of the portfolio's `times`."""
    factors, payments = _value_cells(portfolio)
    reserves = portfolio.cells.times_factors(factors, portfolio.claims.amount, portfolio.claims.amount_after_step)
    return Valuation(reserves, payments)


def expected_payments(portfolio: Portfolio) -> Floats:
    return _value_cells(portfolio)[1]


def _value_cells(portfolio: Portfolio) -> tuple[Floats, Floats]:
    """The value of 1 a year as [part, sex, age, month], and the expected payments."""
    factors, payments = np.zeros_like(portfolio.amounts), np.zeros_like(portfolio.times)
    for age, due, alive, discount_factors in portfolio.cohorts():
        expected = due[:, None] * alive
        factors[:, :, age] = np.einsum("psmt,t->psm", expected, discount_factors)
        payments[: len(discount_factors)] += np.einsum("psm,psmt->t", portfolio.amounts[:, :, age], expected)
    return factors, payments


def amounts_due(portfolio: Portfolio) -> Floats:
    """What would be paid at each of the portfolio's `times` if nobody died."""
    amounts = np.zeros_like(portfolio.times)
    for age, due, *_ in portfolio.cohorts():
        amounts[: due.shape[-1]] += np.einsum("psm,pmt->t", portfolio.amounts[:, :, age], due)
    return amounts


def variance_of_lifetimes(portfolio: Portfolio) -> float:
    """The variance of the present value of all payments, when the table is right and lives are independent.

    With C(t) the present value of the payments up to t, a life's second moment is Σ S(t) (C(t)² − C(t − 1)²).
    """
    parts = portfolio.claims.amount, portfolio.claims.amount_after_step
    products = np.stack([portfolio.cells.totals(*(one * other for other in parts)) for one in parts])
    variance = 0.0
    for age, due, alive, discount_factors in portfolio.cohorts():
        values = due * discount_factors
        so_far = values.cumsum(axis=-1)
        second = np.einsum("pqmt,smt->pqsm", np.diff(so_far[:, None] * so_far, prepend=0), alive)
        mean = np.einsum("pmt,smt->psm", values, alive)
        variance += (products[:, :, :, age] * (second - mean[:, None] * mean)).sum()
    return max(variance, 0.0)


def beyond_the_table(portfolio: Portfolio) -> Flags:
    """The claimants whose death in the coming year is certain."""
    sex, age = np.ogrid[: len(SEXES), :AGES]
    certain = portfolio.mortality.at(sex, age, portfolio.year + 1) == 1
    return np.asarray(certain.take(portfolio.claims.sex * AGES + portfolio.claims.age))
