"""The value of a portfolio of annuities in each of many futures of mortality.

A scenario gives the rates of the book's basis. Every other basis moves in the same proportion at each age and year.
"""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import NamedTuple

import numpy as np

from actuarial.annuities.portfolio import Portfolio
from actuarial.annuities.scenario_weights import Weights, weights_of
from actuarial.annuities.tally import Estimate, Tally
from actuarial.arrays import SEXES, Floats, Ints
from actuarial.mortality.futures import Draws, Scenarios, in_proportion

BLOCK = 800  # scenarios stepped together


class Simulation(NamedTuple):
    ages: Ints
    reserves: Floats  # [age, sex]
    by_age: Estimate  # [age, sex]
    whole: Estimate
    totals: Floats  # [scenario]


class _Valuer:
    """Steps every cohort through the years together, dropping each once it has no weight left."""

    def __init__(self, weights: Weights, scenarios: Scenarios) -> None:
        self.weights, self.scenarios = weights, scenarios
        self.in_use = list(zip(*np.nonzero(weights.own.any(axis=(0, 3, 4))), strict=True))  # basis, neighbour
        self.ages = weights.ages[0] + np.arange(weights.span)
        self.waiting = scenarios.year - scenarios.futures.start
        self.skipped = np.maximum(np.arange(-self.waiting, min(weights.span, len(weights.own) - 1)), 0)
        self.proportions, self.unmoved = in_proportion(weights.central[1:, ..., None], weights.central[0, ..., None])

    def __call__(self, draws: Draws) -> Floats:
        """Values as [age, sex, scenario]."""
        with np.errstate():
            np.setbufsize(16)  # until the end of this block; with a longer buffer NumPy copies what it broadcasts
            return self._values(draws)

    def _values(self, draws: Draws) -> Floats:
        alive = np.ones((len(self.weights.central), len(self.weights.ages), len(SEXES), len(draws.levels)))
        values, scratch = np.zeros_like(alive[0]), np.empty_like(alive[0])
        self._add(values, 0, alive, len(values), scratch)
        years = self.scenarios.futures.years(draws, self.ages, self.skipped) if len(self.ages) else iter(())
        for k, q in enumerate(islice(years, self.waiting, None)):
            n = min(len(values), len(q))
            alive[0, :n] *= np.subtract(1, q[:n], out=scratch[:n])
            for other, proportion, unmoved in zip(alive[1:], self.proportions, self.unmoved, strict=True):
                dying = np.multiply(proportion[k, :n], q[:n], out=scratch[:n])
                other[:n] *= np.subtract(1 - unmoved[k, :n], dying, out=dying).clip(0, 1, out=dying)
            self._add(values, k + 1, alive, n, scratch)
        return np.asarray(values)

    def _add(self, values: Floats, k: int, alive: Floats, followed: int, scratch: Floats) -> None:
        """Adds the year k's weights times S*. Only the youngest `followed` ages still have any."""
        for basis, older in self.in_use:
            n, own = followed - older, self.weights.own[k, basis, older, ..., None]
            values[:n] += np.multiply(own[:n], alive[basis, older:followed], out=scratch[:n])
        if spouses := self.weights.spouses.get(k):
            more = spouses.values(alive.reshape(len(alive), -1, values.shape[-1]))
            values.reshape(-1, values.shape[-1])[: len(more)] += more


def scenario_values(weights: Weights, scenarios: Scenarios, block: int = BLOCK, threads: int = 1) -> Iterator[Floats]:
    """The value of the claims of each age and sex, as [age, sex, scenario], a block of scenarios at a time."""
    valuer, blocks = _Valuer(weights, scenarios), scenarios.blocks(block)
    with ThreadPoolExecutor(threads) as pool:
        begun = deque(pool.submit(valuer, draws) for draws in islice(blocks, threads))
        while begun:
            yield begun.popleft().result()
            begun.extend(pool.submit(valuer, draws) for draws in islice(blocks, 1))


def simulate(portfolio: Portfolio, scenarios: Scenarios, block: int = BLOCK, threads: int = 1) -> Simulation:
    """The portfolio's value in every scenario, and estimates for it and for each age and sex."""
    weights = weights_of(portfolio)
    by_age, whole = Tally(weights.reserves, scenarios.count), Tally(weights.reserves.sum(), scenarios.count)
    totals = []
    for values in scenario_values(weights, scenarios, block, threads):
        totals.append(values.reshape(-1, values.shape[-1]).cumsum(axis=0)[-1].copy())
        by_age.add(values)
        whole.add(totals[-1])
    return Simulation(weights.ages, weights.reserves, by_age.estimate(), whole.estimate(), np.concatenate(totals))
