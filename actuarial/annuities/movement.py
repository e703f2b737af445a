"""What a portfolio expects of its first year, claim by claim, for the analysis of change."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from actuarial.annuities.claims import DEAD, Claims
from actuarial.annuities.lives import Lives, SurvivalTable
from actuarial.annuities.portfolio import Portfolio
from actuarial.annuities.valuation import annuity_factors, first_year_factors
from actuarial.arrays import Floats, Ints
from actuarial.confidence import poisson_ratio
from actuarial.dates import MONTHS
from actuarial.ticks import Ticks

_BLOCK = 100_000  # claims


class FirstYear(NamedTuple):
    """With E the expected payments, D the discount factors and G(t) = D(t)/D(1)."""

    opening: Floats  # Σ E D
    paid: Floats  # Σ E, over the year's instalments
    accumulated: Floats  # Σ E G, over the same
    growth: float  # 1/D(1)

    @classmethod
    def of(cls, portfolio: Portfolio, reserves: Floats | None = None) -> "FirstYear":
        """`reserves` are the portfolio's, if they are known already."""
        paid, discounted = (factors.reserves for factors in first_year_factors(portfolio))
        growth = float(1 / portfolio.curve.factors(1))
        opening = annuity_factors(replace(portfolio)).reserves if reserves is None else reserves
        return cls(opening, paid, discounted * growth, growth)

    @property
    def interest(self) -> Floats:
        return self.opening * (self.growth - 1) - (self.accumulated - self.paid)

    @property
    def expected_closing(self) -> Floats:
        """Σ E G, over the later instalments."""
        return self.opening * self.growth - self.accumulated


def indexed_once(claims: Claims, indexation: float) -> Claims:
    """`indexation` is that of the claims which have none of their own."""
    growth = 1 + (np.nan_to_num(claims.own.indexation, nan=indexation) if claims.own else indexation)
    return claims._replace(amount=claims.amount * growth, amount_after_step=claims.amount_after_step * growth)


def after_deaths(claims: Claims, claimants: Ints, before_the_start: Ints, spouses: Ints) -> Claims:
    """The claims once these rows' lives have died. A death before the start leaves no guarantee."""

    def changed(column: np.ndarray, rows: Ints, value: int) -> np.ndarray:
        if len(rows):
            column = column.copy()
            column[rows] = value
        return column

    own = claims.terms
    own = own._replace(
        basis=changed(own.basis, claimants, DEAD),
        guaranteed_until=changed(own.guaranteed_until, before_the_start, 0),
        spouse_share=changed(own.spouse_share, spouses, 0),
    )
    return claims._replace(own=own)


def chance_of_dying(portfolio: Portfolio, until: Floats) -> Floats:
    """Each claimant's, before a time of their own within the first year."""
    q, bases = np.empty(len(until)), [Ticks(basis, portfolio.year, 1, MONTHS) for basis in portfolio.bases]
    for first in range(0, len(q), _BLOCK):
        its_bases = portfolio.claims.terms.basis[first : first + _BLOCK]
        for basis in np.flatnonzero(np.bincount(its_bases)).tolist():
            rows = first + np.flatnonzero(its_bases == basis)
            sex, age, fraction = portfolio.claims.sex[rows], portfolio.claims.age[rows], portfolio.claims.past_birthday
            months = np.zeros(len(rows)) if fraction is None else fraction[rows] * MONTHS
            lives = Lives.aged(sex, age, months, portfolio.in_last_year(basis, sex, age))
            q[rows] = 1 - SurvivalTable(portfolio, bases[basis], lives.nodes, 1).at(lives, until[rows])
    return q.clip(min=0, out=q)


class Deaths(NamedTuple):
    actual: float
    expected: float
    ratio: float | None = None
    lower: float | None = None
    upper: float | None = None

    @classmethod
    def weighted(cls, w: Floats, q: Floats, died: Ints) -> "Deaths":
        """Σw over the dead against Σwq, with the ratio's 95% limits."""
        actual, expected = float(w[died].sum()), float((w * q).sum())
        if not expected:
            return cls(actual, expected)
        return cls(actual, expected, *map(float, poisson_ratio(actual, expected, (w * w * q).sum() / expected)))
