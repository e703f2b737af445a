"""A portfolio reduced to weights on a scenario's survival S*(x, k), at whole ages x and whole years k.

The ratio of a scenario's survival to the central one is interpolated between whole ages and whole years. With whole
ages and yearly payments there is nothing to interpolate. A scenario's value is then a sum of weights times one life's
S* or two lives', whatever the number of claims or of payments in a year.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from actuarial.annuities.blocks import Block, each_block
from actuarial.annuities.claims import AGES
from actuarial.annuities.instalments import BLOCK, Instalments
from actuarial.annuities.portfolio import Portfolio
from actuarial.annuities.sampling import sample
from actuarial.annuities.valuation import annuity_factors
from actuarial.arrays import SEXES, Floats, Ints
from actuarial.dates import MONTHS
from actuarial.survival import Mortality, survival

NOBODY = -1
CELLS = (AGES + 1) * len(SEXES)  # a cell is an [age, sex]


class SpouseWeights(NamedTuple):
    """One year's terms in a spouse's S*, which is on the book's basis. The first have a claimant's S* as a factor."""

    from_spouses: csr_array  # [term, cell]
    claimants: Ints  # their places in S*[basis, cell]
    to_cells: csr_array  # [cell, term]

    def values(self, alive: Floats) -> Floats:
        """[cell, scenario], from S*[basis, cell, scenario]."""
        terms = self.from_spouses @ alive[0]
        terms[: len(self.claimants)] *= alive.reshape(-1, alive.shape[-1])[self.claimants]
        return np.asarray(self.to_cells @ terms)


class Weights(NamedTuple):
    """The value of the claims aged x is Σ own[k, basis, n, x] S*(x + n, k), for n = 0 and 1, plus the spouses' part.

    Every x is an [age, sex]. `ages` runs to one above the oldest life.
    """

    ages: Ints
    own: Floats
    spouses: dict[int, SpouseWeights]  # by year
    reserves: Floats  # the values when S* is the central table's, [age, sex]
    span: int  # the years for which a life of the youngest age would be followed
    central: Floats  # q[basis, k, age at the valuation, sex]


class _Life(NamedTuple):
    """The two whole ages around each of some lives, as [neighbour, point]. A life's ratio is Σ scale × S* over them."""

    keys: Ints
    scale: Floats  # [neighbour, year, point]
    ratio: Floats  # of the central survival to the yardstick, [year, point]

    @classmethod
    def aged(cls, block: Block, basis: Mortality, sex: Ints, age: Ints, fraction: Floats, keys: Ints) -> "_Life":
        q = basis.padded().cohort(sex, age + np.array([[0], [1]]), block.portfolio.year + 1, block.years)
        # A ratio to a survival that has all but ended would be wild, so the yardstick at most halves in a year.
        alive, yardstick = (survival(each).transpose(0, 2, 1) for each in (q, np.minimum(q, 0.5)))
        nearness = np.stack([1 - fraction, fraction])
        scale = np.where(alive > 0, nearness[:, None] / yardstick, 0)
        return cls(keys, scale, (scale * alive).sum(axis=0))

    @classmethod
    def nobody(cls, block: Block) -> "_Life":
        ones = np.ones((1, block.years + 1, block.count))
        return cls(np.full((1, block.count), NOBODY), ones, ones[0])


class _Terms(NamedTuple):
    """Weights [term, year], each on a claimant's basis and neighbour and on a spouse's cell, for a cell's value."""

    keys: Ints  # [cell, claimant, spouse; term]
    weights: Floats

    def merged(self) -> "_Terms":
        order = np.lexsort(self.keys)
        starts = np.flatnonzero(np.diff(self.keys[:, order], prepend=NOBODY - 1).any(axis=0))
        return _Terms(self.keys[:, order[starts]], np.add.reduceat(self.weights[order], starts))


def weights_of(portfolio: Portfolio) -> Weights:
    claims, reserves = portfolio.claims, annuity_factors(portfolio).reserves
    points = portfolio.points_of_cells(), portfolio.points_of_claims(*sample(portfolio, reserves))
    found, parts = np.zeros(CELLS), []
    for values, terms in each_block(portfolio, points, _of_block, BLOCK):
        found += values
        parts.append(terms._replace(weights=np.pad(terms.weights, [(0, 0), (0, AGES + 1 - terms.weights.shape[1])])))
    (cell, claimant, spouse), weights = _Terms(
        np.concatenate([part.keys for part in parts], axis=1), np.concatenate([part.weights for part in parts])
    ).merged()
    exact = np.bincount(claims.age * len(SEXES) + claims.sex, reserves, CELLS).astype(np.float64)
    weights *= np.divide(exact, found, out=np.zeros(CELLS), where=found > 0)[cell, None]
    return _arranged(portfolio, cell, claimant, spouse, weights[:, : portfolio.years + 1], exact)


def _arranged(
    portfolio: Portfolio, cell: Ints, claimant: Ints, spouse: Ints, weights: Floats, reserves: Floats
) -> Weights:
    youngest = np.append(cell, spouse[spouse != NOBODY]).min() // len(SEXES)
    oldest = np.maximum(cell // len(SEXES) + (claimant != NOBODY) * (claimant % 2), spouse // len(SEXES))
    ages, bases = np.arange(youngest, oldest.max() + 2), len(portfolio.bases)
    term, k = np.nonzero(weights)
    first, size = youngest * len(SEXES), len(ages) * len(SEXES)
    row, alone = np.where(claimant == NOBODY, 2 * bases, claimant) * size + cell - first, spouse == NOBODY
    own = np.zeros((weights.shape[1], 2 * bases * size))
    own[:, row[alone]] = weights[alone].T
    spouses = {}
    for year in np.flatnonzero(weights[~alone].any(axis=0)).tolist():
        some = np.flatnonzero(~alone & (weights[:, year] != 0))
        rows, terms = np.unique(row[some], return_inverse=True)
        whose, cells = np.divmod(rows, size)
        spouses[year] = SpouseWeights(
            csr_array((weights[some, year], (terms, spouse[some] - first)), shape=(len(rows), size)),
            (whose // 2 * size + whose % 2 * len(SEXES) + cells)[whose < 2 * bases],
            csr_array((np.ones(len(rows)), (cells, np.arange(len(rows)))), shape=(cells.max() + 1, len(rows))),
        )
    cohorts = np.arange(len(SEXES)), ages[:, None], portfolio.year + 1, len(own)
    return Weights(
        ages,
        own.reshape(len(own), bases, 2, len(ages), len(SEXES)),
        spouses,
        np.pad(reserves, (0, len(SEXES)))[first : first + size].reshape(len(ages), len(SEXES)),
        int((oldest[term] - youngest + k).max(initial=0)),
        np.stack([np.moveaxis(basis.padded().cohort(*cohorts), -1, 0) for basis in portfolio.bases]),
    )


def _of_block(block: Block) -> tuple[Floats, _Terms]:
    """The value of each cell, and the terms."""
    points, basis, pair = block.points, int(block.points.own.basis[0]), np.array([[0], [1]])
    cell, own = points.age * len(SEXES) + points.sex, points.own
    keys = np.broadcast_to(2 * basis + pair, (2, len(cell)))
    claimant = _Life.aged(block, block.portfolio.bases[basis], points.sex, points.age, points.months / MONTHS, keys)
    nobody, instalments = _Life.nobody(block), Instalments.all_of(block)
    (for_life, guaranteed), to_spouse = instalments.present_values()
    x, y, reached = instalments.alive, instalments.spouse_alive, instalments.reaches_start
    # Each part has two lives, present values that rest on them when due, and those that rest on them at the start.
    parts = [(claimant, nobody, for_life * x, guaranteed.sum(axis=0) * reached)]
    if to_spouse:
        keys = (own.spouse_age + pair) * len(SEXES) + own.spouse_sex
        spouse = _Life.aged(
            block, block.portfolio.mortality, own.spouse_sex, own.spouse_age, own.spouse_past_birthday, keys
        )
        # What a guarantee that is yet to start takes from the spouse follows the spouse's survival to its start.
        withheld = (to_spouse.guaranteed * y).sum(axis=0) * reached
        parts.append((nobody, spouse, (to_spouse.for_life + to_spouse.guaranteed * (1 - reached)) * y, withheld))
        parts.append((claimant, spouse, -to_spouse.for_life * x * y, -withheld))
    terms = [term for part in parts for term in _terms(block, cell, *part)]
    values = sum(when_due.sum(axis=0) + at_start for *_, when_due, at_start in parts)
    keys, weights = np.concatenate([t.keys for t in terms], axis=1), np.concatenate([t.weights for t in terms])
    return np.asarray(np.bincount(cell, values, CELLS), dtype=np.float64), _Terms(keys, weights).merged()


def _terms(block: Block, cell: Ints, one: _Life, other: _Life, when_due: Floats, at_start: Floats) -> Iterator[_Terms]:
    schedule, ratio = block.portfolio.terms.schedule, one.ratio * other.ratio
    part = schedule.due(schedule.instalments(1))[:, None]
    weights = _on_whole_years(when_due.reshape(block.years, len(part), -1), part, ratio)
    if block.has_guarantees:
        year, part = np.divmod(block.start, 1)
        weights += _on_whole_years((np.arange(block.years)[:, None, None] == year) * at_start, part, ratio)
    for claimant, scale in zip(one.keys, one.scale, strict=True):
        for spouse, other_scale in zip(other.keys, other.scale, strict=True):
            weighted = (weights * scale * other_scale).T
            some = weighted.any(axis=1) | (spouse == NOBODY) & (claimant % 2 == 0)
            yield _Terms(np.stack([cell, claimant, spouse])[:, some], weighted[some])


def _on_whole_years(values: Floats, part: Floats, ratio: Floats) -> Floats:
    """Present values [year, instalment, point], due a `part` into their year, as weights [year, point] on a ratio."""
    between = (1 - part) * ratio[:-1, None] + part * ratio[1:, None]
    shares = np.divide(values, between, out=np.zeros_like(between), where=between > 0)
    weights = np.zeros_like(ratio)
    weights[:-1] = ((1 - part) * shares).sum(axis=1)
    weights[1:] += (part * shares).sum(axis=1)
    return weights
