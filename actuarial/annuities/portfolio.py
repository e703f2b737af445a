"""A book of annuities with all that its value rests on, and the model points that stand for its claims."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from actuarial.annuities.cells import Cells
from actuarial.annuities.claims import AGES, DEAD, Claims, Expenses, OwnTerms, Rows, Terms
from actuarial.arrays import SEXES, Flags, Floats, Ints
from actuarial.dates import MONTHS
from actuarial.interest import Curve, discount
from actuarial.survival import Mortality

BEFORE, AFTER, COST = range(3)  # the streams of a claim: its amounts before the step age and from it, and its cost


class Points(NamedTuple):
    """Model points: each is a cell of plain claims, or one claim with terms of its own."""

    sex: Ints
    age: Ints
    months: Floats  # past the birthday
    own: OwnTerms
    amounts: Floats  # [stream, point]

    def of(self, rows: Rows) -> "Points":
        amounts = np.stack([stream[rows] for stream in self.amounts])
        return Points(self.sex[rows], self.age[rows], self.months[rows], self.own.of(rows), amounts)


class InOrder(NamedTuple):
    """Some `rows` of the points. They are gathered a block at a time, which spares a sorted copy of a large book."""

    points: Points
    rows: Ints


@dataclass(frozen=True)
class Portfolio:
    """Annuities on 31 December of `year`. `mortality` is the book's basis, and that of every spouse.

    With `within`, only the instalments of that many years count. No figure depends on `threads`.
    """

    claims: Claims
    terms: Terms
    mortality: Mortality
    curve: Curve
    year: int
    other_bases: Sequence[Mortality] = ()
    expenses: Expenses = Expenses()  # noqa: RUF009  (a tuple)
    within: int = AGES
    threads: int = 1

    def of(self, rows: Rows) -> "Portfolio":
        return replace(self, claims=self.claims.of(rows))

    def with_mortality_times(self, multiplier: float) -> "Portfolio":
        book, *others = (basis.times(multiplier) for basis in self.bases)
        return replace(self, mortality=book, other_bases=others)

    @property
    def bases(self) -> list[Mortality]:
        return [self.mortality, *self.other_bases]

    def years_paid(self, age: Ints, own: OwnTerms | None) -> int:
        """The number of years in which any of some claims can be paid, and at least 1."""
        last = self.terms.last_age
        if own is None:
            return int(np.clip(last + 1 - age.min(initial=last), 1, self.within))
        lives = last + 1 - np.where(own.spouse_share > 0, np.minimum(age, own.spouse_age), age)
        longest = np.minimum(np.maximum(lives, own.guaranteed_until), own.end).max(initial=1)
        return min(int(np.ceil(longest)), self.within)

    @cached_property
    def years(self) -> int:
        return self.years_paid(self.claims.age, self.claims.own)

    @cached_property
    def times(self) -> Floats:
        """Years from the valuation date to each instalment."""
        return self.terms.schedule.due(self.terms.schedule.instalments(self.years))

    @cached_property
    def spot_rates(self) -> Floats:
        return self.curve.spot(self.times)

    @cached_property
    def discount_factors(self) -> Floats:
        return discount(self.spot_rates, self.times)

    @cached_property
    def _certain_deaths(self) -> Flags:
        """[basis, sex, age], and for `DEAD` a last basis that has none."""
        sex, age = np.ogrid[: len(SEXES), :AGES]
        certain = [basis.at(sex, age, self.year + 1) == 1 for basis in self.bases]
        return np.stack([*certain, np.zeros_like(certain[DEAD])])

    def in_last_year(self, basis: Ints | int, sex: Ints, age: Ints) -> Flags:
        """The lives who are at an age at which their basis has a q of 1."""
        return np.asarray(self._certain_deaths.take((basis * len(SEXES) + sex) * AGES + age))

    @cached_property
    def plain(self) -> Flags | None:
        """The claims that cells can stand for, or None where that is all of them."""
        claims, own = self.claims, self.claims.own
        if own is None and claims.past_birthday is None:
            return None
        plain = np.ones(len(claims.age), dtype=bool)
        if claims.past_birthday is not None:  # in a table's last year, survival is far from linear in age
            plain &= ~self.in_last_year(0, claims.sex, claims.age)
        if own is not None:
            plain &= (own.spouse_share == 0) & (own.basis == 0)
            plain &= (own.start <= 0) & (own.guaranteed_until <= 0) & (own.end == np.inf)
            plain &= np.isnan(own.indexation) | (own.indexation == self.terms.indexation)
        return None if plain.all() else plain

    @cached_property
    def singly(self) -> Ints:
        """The claims that are each a model point, in the order of their basis, their having a spouse, and their age."""
        if self.plain is None:
            return np.zeros(0, dtype=np.int64)
        claims, rows = self.claims, np.flatnonzero(~self.plain)
        kind = (claims.terms.basis[rows] * 2 + (claims.terms.spouse_share[rows] > 0)).astype(np.int16)
        month = 0 if claims.past_birthday is None else claims.past_birthday[rows] * MONTHS
        age = ((claims.age[rows] * len(SEXES) + claims.sex[rows]) * MONTHS + month).astype(np.int16)
        return rows.take(np.lexsort([age, kind]))

    @cached_property
    def cells(self) -> Cells:
        return Cells(self.claims)

    @cached_property
    def _plain_counts(self) -> Floats:
        return np.asarray(self.cells.totals(None, among=self.plain)[0])

    @cached_property
    def occupied(self) -> Ints:
        """The cells that are model points. Those of whole ages are so few that it is quicker to value them all."""
        if self.claims.past_birthday is None and self.plain is None:
            return self.cells.spanned()
        return np.flatnonzero(self._plain_counts)

    def points_of_cells(self, cells: Ints | None = None, amounts: Floats | None = None) -> Points:
        """By default the `occupied` ones, with their claims' amounts."""
        if cells is None or amounts is None:
            totals = self.cells.totals(self.claims.amount, self.claims.amount_after_step, among=self.plain)
            costs = self.expenses.per_claim * self._plain_counts if self.expenses.per_claim else 0 * totals[0]
            cells, amounts = self.occupied, np.vstack([totals, costs])[:, self.occupied]
        sex, age, month = np.unravel_index(cells, self.cells.shape)
        return Points(sex, age, month.astype(np.float64), OwnTerms.none(len(cells)), amounts)

    def points_of_claims(self, rows: Rows, multiples: Floats | float = 1.0) -> Points:
        claims = self.claims.of(rows)
        months = np.zeros(len(claims.age)) if claims.past_birthday is None else claims.past_birthday * MONTHS
        amounts = np.stack(np.broadcast_arrays(claims.amount, claims.amount_after_step, self.expenses.per_claim))
        amounts *= multiples
        return Points(claims.sex, claims.age, months, claims.terms, amounts)

    def points(self) -> list[Points | InOrder]:
        """The `occupied` cells, and then the claims that are valued `singly`."""
        singly = [InOrder(self.points_of_claims(slice(None)), self.singly)] if len(self.singly) else []
        return [self.points_of_cells(), *singly]
