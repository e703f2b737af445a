"""Random futures of a mortality basis, drawn in blocks from one seeded sequence.

A scenario's draws depend only on the seed and on its place in the sequence: not on the size of a block, nor on who
is being valued. Arrays of a year's death probabilities are q[age, sex, scenario].
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from actuarial.arrays import SEXES, Floats, Ints
from actuarial.mortality.life_table import death_probability
from actuarial.mortality.trend_shocks import common_improvement, shocked_years
from actuarial.survival import OLDEST_AGE, Mortality


class Draws(NamedTuple):
    levels: Floats  # p[scenario]
    normals: Floats  # N(0, 1)[year, series, scenario], for T and the years after it


class Futures(Protocol):
    """A stochastic model of mortality after the year T, its `start`."""

    @property
    def start(self) -> int: ...

    @property
    def series(self) -> int:
        """How many shocks it takes a year."""

    def years(self, draws: Draws, ages: Ints, skipped: Ints) -> Iterator[Floats]:
        """q at `ages` for each year after T, less as many of the youngest as `skipped` has for the year."""


@dataclass(frozen=True)
class ShockedTrend:
    """The moving-average model's shocks, laid on a central table."""

    central: Mortality
    start: int
    sigma: float
    window: int
    series = 1

    def years(self, draws: Draws, ages: Ints, skipped: Ints) -> Iterator[Floats]:
        years = self.start + np.arange(len(skipped) + 1)
        central = self.central.at(np.arange(len(SEXES)), ages[:, None], years[:, None, None])
        z = common_improvement(self.sigma * draws.normals[1 : len(years), 0], self.window)
        return shocked_years(central, draws.levels, z, skipped)


@dataclass(frozen=True)
class WalkingIndex:
    """Lee-Carter's m(x, t) = m(x, T) exp(b(x) (k(t) − k(T))), with a random walk of k whose drift is uncertain too.

    The parameters are by sex, or [sex, age].
    """

    start: int
    jump_off: Floats
    b: Floats
    drift: Floats
    drift_standard_error: Floats
    volatility: Floats
    correlation: float
    multiplier: float
    series = len(SEXES)

    def changes(self, normals: Floats) -> Floats:
        """k(t) − k(T) as [year, sex, scenario]. The draws of the year T go to the drift."""
        one, other = normals[:, 0], normals[:, 1]
        shocks = np.stack([one, self.correlation * one + np.sqrt(1 - self.correlation**2) * other], axis=1)
        drift = self.drift[:, None] + self.drift_standard_error[:, None] * shocks[0]
        return np.cumsum(drift + self.volatility[:, None] * shocks[1:], axis=0)

    def years(self, draws: Draws, ages: Ints, skipped: Ints) -> Iterator[Floats]:
        jump_off, b = (each.T.take(ages, axis=0, mode="clip")[..., None] for each in (self.jump_off, self.b))
        closed = (ages >= self.b.shape[-1] - 1).nonzero()[0].min(initial=len(ages))
        scale = self.multiplier * draws.levels
        for change, first in zip(self.changes(draws.normals[: len(skipped) + 1]), skipped, strict=True):
            q = death_probability(jump_off[first:] * np.exp(b[first:] * change))
            q *= scale
            q[max(closed - first, 0) :] = 1
            yield q.clip(0, 1, out=q)


@dataclass(frozen=True)
class InProportion:
    """The rates of `central`, moved at each age and year in the proportion in which `futures` move `theirs`."""

    central: Mortality
    futures: Futures
    theirs: Mortality

    @property
    def start(self) -> int:
        return self.futures.start

    @property
    def series(self) -> int:
        return self.futures.series

    def years(self, draws: Draws, ages: Ints, skipped: Ints) -> Iterator[Floats]:
        cells = np.arange(len(SEXES)), ages[:, None], self.start + 1 + np.arange(len(skipped))[:, None, None]
        proportions, unmoved = in_proportion(self.central.at(*cells)[..., None], self.theirs.at(*cells)[..., None])
        for t, (q, first) in enumerate(zip(self.futures.years(draws, ages, skipped), skipped, strict=True)):
            yield np.minimum(proportions[t, first:] * q + unmoved[t, first:], 1)


def in_proportion(q: Floats, leading: Floats) -> tuple[Floats, Floats]:
    """r and u, such that q is r × `leading` + u in every future. A certain death, on either, leaves q as it is."""
    moves = (leading > 0) & (leading < 1) & (q < 1)
    return np.divide(q, leading, out=np.zeros_like(q), where=moves), np.where(moves, 0, q)


@dataclass(frozen=True)
class Scenarios:
    """`count` futures, each with its level p ~ U(1 − spread, 1 + spread), for a valuation at the end of `year`."""

    futures: Futures
    year: int
    count: int
    seed: int
    level_spread: float

    def blocks(self, size: int) -> Iterator[Draws]:
        levels, shocks = np.random.default_rng(self.seed).spawn(2)
        years = self.year - self.futures.start + OLDEST_AGE + 2
        for done in range(0, self.count, size):
            n = min(size, self.count - done)
            normals = shocks.standard_normal((n, years, self.futures.series))
            p = levels.uniform(1 - self.level_spread, 1 + self.level_spread, n)
            yield Draws(p, np.moveaxis(normals, 0, -1).copy())

    def quantiles(self, probabilities: Floats, ages: Ints, years: int, most: int) -> Floats:
        """Of q[sex, age, year, probability] in the `years` after T, among the first `most` scenarios."""
        paths = self.futures.years(next(self.blocks(most)), ages, skipped=np.zeros(years, dtype=np.int64))
        return np.stack([np.quantile(np.sort(q), probabilities, axis=-1).T for q in paths], axis=2)
