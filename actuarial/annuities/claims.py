"""Claims and their terms, as arrays. Times are in years from the valuation date."""

from typing import NamedTuple

import numpy as np

from actuarial.arrays import Flags, Floats, Ints
from actuarial.payments import Schedule
from actuarial.survival import OLDEST_AGE

AGES = OLDEST_AGE + 2  # a year's movement values the oldest claimants a year on
DEAD = -1  # in place of a basis, for a claimant who has died

Rows = Ints | Flags | slice


class OwnTerms(NamedTuple):
    """What a claim may have of its own. A `spouse_share` of 0 means no spouse, and an `indexation` of NaN the book's.

    `basis` counts from 0, the book's, through the portfolio's other bases.
    """

    spouse_share: Floats
    spouse_sex: Ints
    spouse_age: Ints
    spouse_past_birthday: Floats
    start: Floats
    end: Floats
    guaranteed_until: Floats
    indexation: Floats
    basis: Ints

    @classmethod
    def none(cls, count: int) -> "OwnTerms":
        """Those of claims that have none. They take no memory."""
        return cls(*(np.broadcast_to(each, count) for each in (0.0, 0, 0, 0.0, 0.0, np.inf, 0.0, np.nan, 0)))

    def of(self, rows: Rows) -> "OwnTerms":
        return OwnTerms._make(column[rows] for column in self)


class Claims(NamedTuple):
    """`age` is in whole years. `past_birthday` is the further part of a year, below 1, or None to leave that out."""

    sex: Ints
    age: Ints
    amount: Floats
    amount_after_step: Floats
    past_birthday: Floats | None = None
    own: OwnTerms | None = None

    @property
    def terms(self) -> OwnTerms:
        return self.own or OwnTerms.none(len(self.age))

    def of(self, rows: Rows) -> "Claims":
        fraction = None if self.past_birthday is None else self.past_birthday[rows]
        amounts = self.amount[rows], self.amount_after_step[rows]
        return Claims(self.sex[rows], self.age[rows], *amounts, fraction, self.own and self.own.of(rows))


class Terms(NamedTuple):
    """How a book's annuities are paid. The defaults are those of the longevity study."""

    step_age: int = 65
    last_age: int = 100
    payments_a_year: int = 1
    in_advance: bool = False
    indexation: float = 0.0

    @property
    def schedule(self) -> Schedule:
        return Schedule(self.payments_a_year, self.in_advance)


class Expenses(NamedTuple):
    """A `share` of each benefit, and a yearly cost `per_claim` that rises by `inflation`."""

    share: float = 0.0
    per_claim: float = 0.0
    inflation: float = 0.0
