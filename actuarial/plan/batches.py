"""Members who are valued together, and the steps in which their service runs.

A batch has members of one group and status. Those alike in all but service and money share a cell, and probabilities
and annuities are worked once for each cell and step. Batches are small, so that their arrays stay in the cache.
"""

import math
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np
from scipy.sparse import csr_array

from actuarial.arrays import Flags, Floats, Ints
from actuarial.plan.annuities import Annuities, While
from actuarial.plan.basis import Basis, Discount, Lives
from actuarial.plan.census import Census, Status, rounded
from actuarial.plan.columns import renumbered
from actuarial.plan.commutation import Commutation
from actuarial.plan.lives import AGES, Life, People
from actuarial.plan.starts import Starts

T = TypeVar("T")
LARGEST_LOAD = 12_000  # of a batch, in members
LOAD_OF_A_CELL = 12


@dataclass
class Members:
    """What the members of a cell may differ in, each as a column."""

    count: Floats
    service: Floats
    salary: Floats
    pension: Floats
    accrued_pension: Floats


class Batch:
    """`since` takes each member's service back so many years. Step 0 has no length, and ends where the others begin."""

    def __init__(self, census: Census, basis: Basis, rows: Ints, cell: Ints, since: Floats | None) -> None:
        self.cell, self.members = cell, Members(*(getattr(census, each.name)[rows, None] for each in fields(Members)))
        self._first_members = np.flatnonzero(np.diff(cell, prepend=-1))
        self.cells = cells = census.among(rows[self._first_members])
        self.group, self.status = census.groups[cells.group[0]], Status(cells.status[0])
        self.terms, self.rates = basis.terms[self.group], basis.demography.rates[self.group]
        self.people, self._kept = People(census.year, cells.sex, cells.age), dict[Hashable, Any]()
        self.since = None if since is None else since[rows, None]
        self.first_year = 0 if self.since is None else min(math.floor(-self.since.max()), 0)
        self.years_to_normal_age = rounded(cells.normal_age(basis) - cells.age)[:, None]

        self.has_own_spouse = not np.isnan(cells.spouse_age[0])
        share = np.where(np.isnan(cells.spouse_share), self.terms.spouse_share, cells.spouse_share)
        self.spouse_share = share[:, None] * (self.status != Status.SURVIVOR)
        by_rates = self.rates.retirement is not None and np.isnan(cells.retirement_age[0])
        self.retires_by_rates = by_rates and self.status == Status.ACTIVE
        self._lay_out_steps(basis.last_age(self.group))
        self._lives = basis.demography.lives

    def kept(self, key: Hashable, make: Callable[[], T]) -> T:
        """What rests on only a part of the basis, `key`, is worked once for all the bases that share that part."""
        if key not in self._kept:
            self._kept[key] = make()
        return cast(T, self._kept[key])

    @contextmanager
    def in_passing(self) -> Iterator[None]:
        """What is worked meanwhile is not kept afterwards, so that its memory serves again while still in the cache."""
        kept = self._kept.copy()
        yield
        self._kept = kept

    def close(self) -> None:
        """What is kept refers back to the batch, and would hold its memory until the garbage collector came."""
        self._kept.clear()

    def by_cell(self, by_member: Floats) -> Floats:
        """The sums of each cell's rows."""
        if by_member.size < LARGEST_LOAD:
            return np.add.reduceat(by_member, self._first_members, axis=0)
        members = np.arange(len(by_member))  # a sparse product is five times as quick for many
        return np.asarray(
            csr_array((np.ones(len(members)), members, np.append(self._first_members, len(members)))) @ by_member
        )

    def life_in_payment(self, lives: Lives) -> Life:
        return {Status.DISABLED: lives.disabled, Status.SURVIVOR: lives.spouses}.get(self.status, lives.pensioners)

    @cached_property
    def spouses(self) -> People | None:
        """The register's or the assumed ones; None where nothing is paid to them."""
        cells, pays_on_death = self.cells, self.terms.death.pension_share > 0 and self.status <= Status.DEFERRED
        if not (pays_on_death or self.spouse_share.any()):
            return None
        if self.has_own_spouse:
            return People(cells.year, cells.spouse_sex, cells.spouse_age)
        if self.rates.married is None:
            return None
        return People(cells.year, 1 - cells.sex, cells.age + self.rates.age_difference * (1 - 2 * cells.sex))

    def annuities(self, during: While, discount: Discount) -> Annuities | Commutation:
        has_closed_form = during.member and not (self.spouses or self.terms.schedule or discount.spot_rates)
        return self._commutation if has_closed_form else self._annuities

    @cached_property
    def _commutation(self) -> Commutation:
        return Commutation(self.people, self.t, self._may_start())

    @cached_property
    def _annuities(self) -> Annuities:
        members, spouses, schedule = self.people, self.spouses, self.terms.schedule
        if schedule and self.status >= Status.RETIRED:
            members = self.life_in_payment(self._lives).between_months(members)
            spouses = spouses and self._lives.spouses.between_months(spouses)
        starts = Starts(members, spouses, self.t, self._may_start(), self.first_year, continuous=schedule is None)
        return Annuities(starts, self.t, schedule)

    def _may_start(self) -> Flags:
        """The steps at whose end a pension can start. One of no length only lets members retire."""
        at_any_time = (
            self.status >= Status.RETIRED or self.terms.death.pension_share or self.terms.disability.pension_share
        )
        has_length = np.diff(self.t, prepend=-np.inf) > 0
        retiring = self.is_birthday & (self.status == Status.ACTIVE)
        return np.asarray(retiring | (has_length & (bool(at_any_time) | (self.t >= self.years_to_normal_age))))

    def _lay_out_steps(self, last_age: int) -> None:
        """Steps end on each 31 December, and on each birthday on which members retire. r always has a column."""
        r, start = self.terms.retirement_age, self.first_year
        birthdays, rates = self.years_to_normal_age * (self.status <= Status.DEFERRED), np.ones((1, 1))
        if self.retires_by_rates and self.rates.retirement is not None:
            ages = np.flatnonzero(((self.rates.retirement > 0) & (last_age >= AGES)) | (r == AGES))
            birthdays, rates = rounded(ages - self.cells.age[:, None]), self.rates.retirement[ages][None, :]
        ends_a_step = np.broadcast_to(rates > 0, birthdays.shape)
        rates, birthdays = rates * ((birthdays > start) | (rates == 1)), np.maximum(birthdays, start)

        columns = 1 + np.floor(birthdays - start).astype(np.int64) + np.arange(birthdays.shape[1])
        self.is_birthday: Flags = np.zeros((len(birthdays), columns.max() + 1), dtype=np.bool_)
        np.put_along_axis(self.is_birthday, columns, True, axis=1)
        self.t: Floats = np.minimum(start - 1.0 + (~self.is_birthday).cumsum(axis=1), birthdays[:, -1:])
        self.t[self.is_birthday] = birthdays.ravel()
        self.retirement_rates = np.zeros_like(self.t)
        self.retirement_rates[self.is_birthday] = rates.ravel()
        self.step_ends = self.t.copy()  # as t, but a column that ends no step repeats the time before it
        self.step_ends[self.is_birthday] = np.where(ends_a_step, birthdays, start).ravel()
        np.maximum.accumulate(self.step_ends, axis=1, out=self.step_ends)


def in_batches(census: Census, among: Flags | None = None) -> Iterator[tuple[Ints, Ints]]:
    """The rows of each batch, sorted by cell, and the cell of each."""
    own_age, own_spouse = ~np.isnan(census.retirement_age) & ~census.in_payment, ~np.isnan(census.spouse_age)
    kinds, kind = renumbered(((census.group * len(Status) + census.status) * 2 + own_age) * 2 + own_spouse)
    others = [census.spouse_share, census.spouse_alive, census.spouse_sex, census.spouse_age, census.retirement_age]
    others = [column for column in others if not (np.isnan(column).all() or (column == column[0]).all())]
    kind = kind.astype(np.min_scalar_type(len(kinds)))
    for each in range(len(kinds)):
        if not len(rows := np.flatnonzero(kind == each if among is None else (kind == each) & among)):
            continue
        keys = [key for column in others if np.ptp(key := np.fmax(column.take(rows), -1))]
        keys.append(census.age[rows] * 2 + census.sex[rows] * 1_000)
        order = np.lexsort(keys) if len(keys) > 1 else np.argsort(keys[0])
        is_new = np.any([np.diff(key[order], prepend=np.nan) != 0 for key in keys], axis=0)
        cell = is_new.cumsum()
        cuts = np.flatnonzero(np.diff((np.arange(len(rows)) + LOAD_OF_A_CELL * cell) // LARGEST_LOAD)) + 1
        for some, cells in zip(np.split(rows[order], cuts), np.split(cell, cuts), strict=True):
            yield some, cells - cells[0]
