"""Members who are valued together: of one group and status, and of near ages."""

import math
from collections.abc import Iterator
from contextlib import closing
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from actuarial.arrays import Flags, Floats, Ints
from actuarial.dates import MONTHS
from actuarial.plan.basis import Basis
from actuarial.plan.cells import Cells
from actuarial.plan.census import Census, Status
from actuarial.plan.columns import renumbered
from actuarial.plan.keeping import Kept
from actuarial.plan.proxies import proxies_of

LARGEST_LOAD = 100_000  # of a batch, in members
LOAD_OF_A_CELL, LOAD_OF_A_MONTH_OF_AGE = 6, 250
AT_ONCE = 100_000  # members times steps, which stay in the processor's cache


class Batch:
    """The members are these `rows` of the census, each in a `cell` of the `exact` ones.

    Chances and annuities are worked for the cells' `proxies`. `since` takes each member's service back so many years.
    """

    def __init__(self, census: Census, basis: Basis, rows: Ints, cell: Ints, since: Floats | None) -> None:
        self.census, self.rows, self.cell, self.since = census, rows, cell, since
        first_year = 0 if since is None else min(math.floor(-since.take(rows).max()), 0)
        self.exact = self.proxies = Cells(census.among(rows[_firsts(cell)]), basis, first_year)
        self._weights = None
        if found := proxies_of(self.exact, basis.economy.discount):
            self.proxies, self._weights = Cells(found.census, basis, first_year), found.weights

    def members(self) -> Iterator["Members"]:
        """A few at a time, in their order."""
        few = AT_ONCE // self.exact.t.shape[1]
        for first in range(0, len(self.rows), few):
            members = Members(self, slice(first, first + few))
            with closing(members.kept):
                yield members

    def to_cells(self, by_proxy: Floats) -> Floats:
        return by_proxy if self._weights is None else np.asarray(self._weights @ by_proxy)

    def to_members(self, by_proxy: Floats) -> Floats:
        return self.to_cells(by_proxy).take(self.cell, axis=0)

    def to_proxies(self, by_cell: Floats) -> Floats:
        """The reverse of `to_cells`: amounts are shared out among the proxies."""
        return by_cell if self._weights is None else np.asarray(self._weights.T @ by_cell)


class Members:
    """`some` of a batch's members, whose arrays have only as many `steps` as they need."""

    def __init__(self, batch: Batch, some: slice) -> None:
        self.batch, self.some, cell = batch, some, batch.cell[some]
        self.cells, self.cell = slice(cell[0], cell[-1] + 1), cell - cell[0]
        self.steps, self.kept = batch.exact.steps[self.cells].max(), Kept()
        self.since = None if batch.since is None else self._column(batch.since)

    def __getitem__(self, name: str) -> Floats:
        """Their part of a column of the census."""
        return self.kept(name, lambda: self._column(getattr(self.batch.census, name)))

    def _column(self, values: Floats) -> Floats:
        return values[self.batch.rows[self.some]][:, None]

    def of(self, by_cell: Floats) -> Floats:
        """Each member's row of an array by the batch's [cell, step]."""
        return np.asarray(by_cell[self.cells, : self.steps].take(self.cell, axis=0))

    @cached_property
    def t(self) -> Floats:
        """The end of each step."""
        return self.of(self.batch.exact.t)

    def summed(self, amount: Floats, shape: Floats | None) -> Floats:
        """Σ amount × shape, for each of their `cells`."""
        if shape is None or shape.size < AT_ONCE // 10:
            return np.add.reduceat(amount if shape is None else amount * shape, self._first_of_each_cell, axis=0)
        self._summing.data = amount[:, 0]  # a sparse product is five times as quick for many
        return np.asarray(self._summing @ shape)

    @cached_property
    def _first_of_each_cell(self) -> Ints:
        return _firsts(self.cell)

    @cached_property
    def _summing(self) -> csr_array:
        members = np.arange(len(self.cell))
        return csr_array((np.ones(len(members)), members, np.append(self._first_of_each_cell, len(members))))


def _firsts(cell: Ints) -> Ints:
    return np.searchsorted(cell, np.arange(cell[-1] + 1))


def in_batches(census: Census, among: Flags | None = None) -> Iterator[tuple[Ints, Ints]]:
    """The rows of each batch, sorted by cell, and the cell of each."""
    own_age, own_spouse = ~np.isnan(census.retirement_age) & ~census.in_payment, ~np.isnan(census.spouse_age)
    kinds, kind = renumbered(((census.group * len(Status) + census.status) * 2 + own_age) * 2 + own_spouse)
    others = [census.spouse_share, census.spouse_alive, census.spouse_sex, census.spouse_age, census.retirement_age]
    others = [column for column in others if column.strides != (0,)]  # those that the register has
    kind = kind.astype(np.min_scalar_type(len(kinds)))
    for each in range(len(kinds)):
        if not len(rows := np.flatnonzero(kind == each if among is None else (kind == each) & among)):
            continue
        day, sex = (census.age.take(rows) * 500).astype(np.uint16), census.sex.take(rows).astype(np.uint8)
        rows = rows.take(np.lexsort((day, sex)))  # small whole numbers sort quickly, and leave little to do
        keys = [key for column in others if np.ptp(key := np.fmax(column[rows], -1))]
        keys.append(census.age.take(rows) + census.sex.take(rows) * 1_000)
        order = np.lexsort(keys)
        is_new = np.any([np.diff(key.take(order), prepend=np.nan) != 0 for key in keys], axis=0)
        cell = is_new.cumsum()
        months = (np.diff(np.floor(keys[-1].take(order) * MONTHS), prepend=-1) != 0).cumsum()
        load = np.arange(len(rows)) + LOAD_OF_A_CELL * cell + LOAD_OF_A_MONTH_OF_AGE * months
        cuts = np.flatnonzero(np.diff(load // LARGEST_LOAD)) + 1
        for some, cells in zip(np.split(rows[order], cuts), np.split(cell, cuts), strict=True):
            yield some, cells - cells[0]
