"""Model points are worked on in blocks of like ones: on one basis, of near ages, and all with a spouse or none."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from actuarial.annuities.claims import DEAD, OwnTerms, Rows
from actuarial.annuities.lives import Lives, SurvivalTable
from actuarial.annuities.portfolio import InOrder, Points, Portfolio
from actuarial.arrays import Floats
from actuarial.dates import MONTHS
from actuarial.ticks import Ticks

T = TypeVar("T")
_TICKS_APART = 300  # the most by which the ages of a block differ
_FEW = 40  # blocks that are not worth a second thread


class Party(NamedTuple):
    """The claimants of a block, or their spouses. `last` is the time at which each passes the last age."""

    lives: Lives
    table: SurvivalTable
    last: Floats


class Block:
    """Some model points with their survival."""

    def __init__(
        self, portfolio: Portfolio, points: Points, ticks: Ticks | None, spouses: SurvivalTable | None
    ) -> None:
        self.portfolio, self.points, self.count = portfolio, points, len(points.age)
        terms, own = portfolio.terms, points.own
        self.years, age = portfolio.years_paid(points.age, own), points.age + points.months / MONTHS
        self.start, self.end = np.maximum(own.start, 0), own.end
        self.deferred = np.flatnonzero(self.start)
        self.guaranteed_until = np.maximum(own.guaranteed_until, self.start)
        self.step = terms.step_age - age
        self.indexation = np.where(np.isnan(own.indexation), terms.indexation, own.indexation)

        self.in_last_year = portfolio.in_last_year(own.basis, points.sex, points.age)
        lives = Lives.aged(points.sex, points.age, points.months, self.in_last_year)
        self.claimants = self._party(lives, SurvivalTable(portfolio, ticks, lives.nodes, self.years), age)
        self.spouses = None
        if spouses is not None and own.spouse_share[0] > 0:
            self.spouses = self._party(_spouses_of(portfolio, own), spouses, own.spouse_age + own.spouse_past_birthday)
            self.in_last_year |= portfolio.in_last_year(0, own.spouse_sex, own.spouse_age)

        self.has_guarantees = bool((self.guaranteed_until > self.start).any())
        self.reaches_start = np.ones(self.count)  # the claimant's chance, on which a guarantee rests
        if self.has_guarantees:
            waiting = self.claimants.lives.of(self.deferred)
            self.reaches_start[self.deferred] = self.claimants.table.at(waiting, self.start[self.deferred])

    def _party(self, lives: Lives, table: SurvivalTable, age: Floats) -> Party:
        if len(self.deferred) and not self.portfolio.expenses.per_claim:  # then nothing falls due before the start
            lives.nearness[:, self.deferred] = table.seen_from(lives.of(self.deferred), self.start[self.deferred])
        return Party(lives, table, self.portfolio.terms.last_age + 1 - age)


def _spouses_of(portfolio: Portfolio, own: OwnTerms, rows: Rows = slice(None)) -> Lives:
    sex, age = own.spouse_sex[rows], own.spouse_age[rows]
    return Lives.aged(sex, age, own.spouse_past_birthday[rows] * MONTHS, portfolio.in_last_year(0, sex, age))


def each_block(
    portfolio: Portfolio, groups: Sequence[Points | InOrder], work: Callable[[Block], T], size: int
) -> Iterator[T]:
    """The result of the `work` on each block, in the order of the points. Each group must have like points together."""
    ordered = [each if isinstance(each, InOrder) else InOrder(each, np.arange(len(each.age))) for each in groups]
    terms = [points.own for points, _ in ordered]
    deferred_guarantees = any(((own.start > 0) & (own.guaranteed_until > 0)).any() for own in terms)
    by_month = portfolio.claims.past_birthday is not None or deferred_guarantees
    in_a_year = MONTHS if by_month else portfolio.terms.payments_a_year
    blocks = [block for group in ordered for block in _cut(group, size, in_a_year)]
    bases = {0, *(int(points.own.basis[rows[0]]) for points, rows in blocks)} - {DEAD}
    ticks = {basis: Ticks(portfolio.bases[basis], portfolio.year, portfolio.years, in_a_year) for basis in bases}
    spouses = None
    married = np.hstack([_spouses_of(portfolio, own, np.flatnonzero(own.spouse_share)).nodes for own in terms])
    if married.size:
        spouses = SurvivalTable(portfolio, ticks[0], married, portfolio.years)

    def done(block: InOrder) -> T:
        points = block.points.of(block.rows)
        with np.errstate():
            np.setbufsize(16)  # until the end of this block; with a longer buffer NumPy copies what it broadcasts
            return work(Block(portfolio, points, ticks.get(int(points.own.basis[0])), spouses))

    if len(blocks) < _FEW or portfolio.threads == 1:
        yield from map(done, blocks)
    else:
        with ThreadPoolExecutor(portfolio.threads) as pool:
            yield from pool.map(done, blocks)


def _cut(group: InOrder, size: int, ticks: int) -> Iterator[InOrder]:
    points, rows = group
    married, ages = points.own.spouse_share > 0, points.age.astype(np.int16) // (_TICKS_APART // ticks)
    kinds = (kind.take(rows) for kind in (points.own.basis.astype(np.int16), married, ages))
    changes = np.flatnonzero(np.any([kind[1:] != kind[:-1] for kind in kinds], axis=0)) + 1
    for start, end in pairwise([0, *changes, len(rows)]):
        yield from (InOrder(points, rows[at : min(at + size, end)]) for at in range(start, end, size))
