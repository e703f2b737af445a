"""Claims that differ only in sex, age and amounts are summed into cells, and each cell is valued once.

With exact ages there is a cell at each whole month of age, from 0 to 12, and a claim lies between two of them.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from actuarial.annuities.claims import AGES, Claims
from actuarial.arrays import SEXES, Flags, Floats, Ints
from actuarial.dates import MONTHS

_BLOCK = 30_000  # claims that fit in the processor's cache


class Cells:
    """Where the claims lie among the cells. Each counts in its two nearest in proportion to its nearness."""

    def __init__(self, claims: Claims) -> None:
        self.months = np.arange(1 if claims.past_birthday is None else MONTHS + 1)
        self.shape = (len(SEXES), AGES, len(self.months))
        age = claims.age.astype(np.int16)
        self._below, self._ages = claims.sex.astype(np.int16) * AGES + age, (age.min(initial=AGES), age.max(initial=0))
        self._beyond: Floats | None = None
        if claims.past_birthday is not None:
            months = claims.past_birthday * MONTHS
            whole = months.astype(np.int16)
            self._below, self._beyond = self._below * len(self.months) + whole, months - whole

    def totals(self, *columns: Floats | None, among: Flags | None = None) -> Floats:
        """The sum in each cell of each column of values by claim, as [column, cell]. None counts the claims."""
        sums, moved = np.zeros((2, len(columns), math.prod(self.shape)))
        for some, below in self._blocks():
            for row, column in enumerate(columns):
                values = None if column is None else column[some]
                if among is not None:
                    values = np.where(among[some], 1.0 if values is None else values, 0)
                sums[row] += np.bincount(below, values, sums.shape[1])
                if self._beyond is not None:
                    beyond = self._beyond[some] if values is None else self._beyond[some] * values
                    moved[row] += np.bincount(below, beyond, sums.shape[1])
        return np.asarray(sums - moved + np.roll(moved, 1, axis=1))

    def spanned(self) -> Ints:
        """The cells of both sexes from the youngest claimant's age to the oldest's."""
        first, last = self._ages
        return np.arange(math.prod(self.shape)).reshape(self.shape)[:, first : last + 1].ravel()

    def counts(self) -> Ints:
        """The number of claims of each [sex, age]."""
        return np.asarray(np.bincount(self._below, minlength=math.prod(self.shape)).reshape(self.shape).sum(axis=-1))

    def times_factors(self, factors: Floats, amounts: Sequence[Floats | float]) -> Floats:
        """For each claim, the sum of its amounts, each times that row of factors[amount, cell] at its age."""
        result, spare = np.empty(len(self._below)), np.empty(_BLOCK)
        for some, below in self._blocks():
            for row, (by_cell, amount) in enumerate(zip(factors, amounts, strict=True)):
                term = spare[: len(below)] if row else result[some]  # written in place, which is a quarter faster
                by_cell.take(below, mode="clip", out=term)
                if self._beyond is not None:
                    term += self._beyond[some] * (by_cell.take(below + 1) - term)
                term *= amount[some] if isinstance(amount, np.ndarray) else amount
                if row:
                    result[some] += term
        return result

    def _blocks(self) -> Iterator[tuple[slice, Ints]]:
        for first in range(0, len(self._below), _BLOCK):
            some = slice(first, first + _BLOCK)
            yield some, self._below[some].astype(np.int64)
