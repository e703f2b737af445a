"""Model points are worked on in blocks of like ones: on one basis, of near ages, and all with a spouse or none."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from actuarial.annuities.claims import AGES, DEAD, MONTHS
from actuarial.annuities.lives import Lives, SurvivalTable
from actuarial.annuities.portfolio import Points, Portfolio
from actuarial.arrays import Floats, Ints
from actuarial.ticks import Ticks

T = TypeVar("T")
AGES_TOGETHER = 25
_FEW = 10_000  # points that are not worth a second thread


class Party(NamedTuple):
    """The claimants of a block, or their spouses. `last` is the time at which each passes the last age."""

    lives: Lives
    table: SurvivalTable
    last: Floats


class Block:
    """Some model points with their survival. `places` says where they stand among all the points."""

    def __init__(
        self, portfolio: Portfolio, points: Points, places: Ints, ticks: Ticks | None, spouses: SurvivalTable | None
    ) -> None:
        self.portfolio, self.points, self.places = portfolio, points, places
        terms, own = portfolio.terms, points.own
        self.years, age = portfolio.years_paid(points.age, own), points.age + points.months / MONTHS
        self.start, self.end = np.maximum(own.start, 0), own.end
        self.guaranteed_until = np.maximum(own.guaranteed_until, self.start)
        self.step = terms.step_age - age
        self.indexation = np.where(np.isnan(own.indexation), terms.indexation, own.indexation)

        self.in_last_year = portfolio.in_last_year(own.basis, points.sex, points.age)
        lives = Lives.aged(points.sex, points.age, points.months, self.in_last_year)
        self.claimants = Party(lives, SurvivalTable(portfolio, ticks, lives, self.years), terms.last_age + 1 - age)
        self.spouses = None
        if spouses is not None and own.spouse_share[0] > 0:
            last = terms.last_age + 1 - own.spouse_age - own.spouse_past_birthday
            self.spouses = Party(_spouses_of(portfolio, points), spouses, last)
            self.in_last_year |= portfolio.in_last_year(0, own.spouse_sex, own.spouse_age)

        self.has_guarantees = bool((self.guaranteed_until > self.start).any())
        self.reaches_start = np.ones(len(places))  # the claimant's chance, on which a guarantee rests
        if self.has_guarantees and self.start.any():
            self.reaches_start = np.where(self.start > 0, self.claimants.table.at(lives, self.start), 1)


def _spouses_of(portfolio: Portfolio, points: Points) -> Lives:
    sex, age = points.own.spouse_sex, points.own.spouse_age
    return Lives.aged(sex, age, points.own.spouse_past_birthday * MONTHS, portfolio.in_last_year(0, sex, age))


def each_block(portfolio: Portfolio, points: Points, work: Callable[[Block], T], size: int) -> Iterator[tuple[Ints, T]]:
    """The places of each block's points and the result of its `work`, in an order that threads do not change."""
    own, married = points.own, points.own.spouse_share > 0
    by_month = portfolio.claims.past_birthday is not None or ((own.start > 0) & (own.guaranteed_until > 0)).any()
    in_a_year = MONTHS if by_month else portfolio.terms.payments_a_year
    bases = {0, *np.flatnonzero(np.bincount(own.basis[own.basis != DEAD])).tolist()}
    ticks = {basis: Ticks(portfolio.bases[basis], portfolio.year, portfolio.years, in_a_year) for basis in bases}
    spouses = None
    if married.any():
        spouses = SurvivalTable(portfolio, ticks[0], _spouses_of(portfolio, points), portfolio.years)

    def done(places: Ints) -> tuple[Ints, T]:
        some = points.of(places)
        return places, work(Block(portfolio, some, places, ticks.get(int(some.own.basis[0])), spouses))

    kind = ((own.basis - DEAD) * 2 + married) * AGES + points.age // AGES_TOGETHER
    node = (points.age % AGES_TOGETHER * 2 + points.sex) * (MONTHS + 1) + points.months.astype(np.int64)
    order = np.lexsort([node.astype(np.int16), kind.astype(np.min_scalar_type(kind.max(initial=0)))])
    edges = np.flatnonzero(np.diff(kind[order], prepend=-1, append=-1))
    blocks = [order[at : min(at + size, end)] for start, end in pairwise(edges) for at in range(start, end, size)]
    if len(order) < _FEW or portfolio.threads == 1:
        yield from map(done, blocks)
    else:
        with ThreadPoolExecutor(portfolio.threads) as pool:
            yield from pool.map(done, blocks)
