"""Life annuities in payment: reserve = Σ A(t) D(t) S(t), over the times t at which payments fall due.

Claimants of one sex and age share their probabilities, so the work is done once for each such cell. With exact ages
there is a cell at each whole month of age, and a claim lies between two of them.

Arrays over cells are [sex, age, month]. A `part` axis has the amount before the step age, and that from it on.
"""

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
        self._below = claims.sex * AGES + claims.age
        self._beyond: Floats | None = None
        if claims.past_birthday is not None:
            self._beyond, month = np.modf(claims.past_birthday * MONTHS)
            self._below = self._below * len(self.months) + month.astype(np.int64)

    def total(self, by_claim: Floats) -> Floats:
        """The sum in each cell."""
        sums = np.bincount(self._below, by_claim, int(np.prod(self.shape)))
        if self._beyond is not None:
            moved = np.bincount(self._below, by_claim * self._beyond, len(sums))
            sums = sums - moved + np.roll(moved, 1)
        return np.asarray(sums, dtype=np.float64).reshape(self.shape)

    def counts(self) -> Ints:
        """The number of claims of each [sex, age]."""
        return np.asarray(np.bincount(self._below, minlength=int(np.prod(self.shape))).reshape(self.shape).sum(axis=-1))

    def read(self, by_cell: Floats) -> Floats:
        """The value at each claim's age."""
        values = by_cell.take(self._below)
        if self._beyond is not None:
            values += self._beyond * np.diff(by_cell.ravel()).take(self._below)
        return values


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
        return np.stack([self.cells.total(self.claims.amount), self.cells.total(self.claims.amount_after_step)])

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
        terms, months = self.terms, self.cells.months[:, None]
        ticks = terms.payments_a_year if self.claims.past_birthday is None else MONTHS
        period = ticks // terms.payments_a_year
        dying = deaths_by_tick(self.mortality, self.year + 1, len(self.times) // terms.payments_a_year, ticks)
        for age in self.ages:
            tick = np.arange((terms.last_age + 1 - age) * ticks)
            attained = age * ticks + months + tick
            alive = survival(dying[:, tick // ticks, attained])[..., ::period]
            index = (1 + terms.indexation) ** (tick[::period] // ticks)
            due = _ticks_paid(attained[:, ::period], period, ticks, terms) * (index / ticks)
            paid = alive[..., :-1] if terms.in_advance else alive[..., 1:]
            yield Cohort(int(age), due, paid, self.discount_factors[: len(index)])


def _ticks_paid(attained: Ints, period: int, ticks: int, terms: Terms) -> Ints:
    """How much of a period that starts at an attained age is lived before the step age, and from it to the last."""
    end = (terms.last_age + 1) * ticks
    step = min(terms.step_age * ticks, end)
    until = np.minimum(np.maximum(np.array([step, end])[:, None, None] - attained, 0), period)
    until[1] -= until[0]
    return np.asarray(until)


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
    claims, cells = portfolio.claims, portfolio.cells
    reserves = claims.amount * cells.read(factors[0])
    reserves += claims.amount_after_step * cells.read(factors[1])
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
    products = np.array([[portfolio.cells.total(one * other) for other in parts] for one in parts])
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
