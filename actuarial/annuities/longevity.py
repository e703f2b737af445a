"""The value of a portfolio of annuities in each of many futures of mortality.

A scenario's survival S*(x, k) is worked out for whole ages x and whole years k, and the portfolio is reduced to a
weight on each. Its value is then Σ weight × S*, whatever the number of claims or of payments in a year.
"""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import NamedTuple

import numpy as np

from actuarial.annuities.tally import Estimate, Tally
from actuarial.annuities.valuation import MONTHS, Portfolio
from actuarial.arrays import SEXES, Floats, Ints
from actuarial.mortality.futures import Draws, Scenarios
from actuarial.survival import survival

BLOCK = 800  # scenarios stepped together


class Weights(NamedTuple):
    """The value of the claims aged x is Σ own[k, x] S*(x, k) + older[k, x] S*(x + 1, k). Both are [year, age, sex]."""

    ages: Ints
    own: Floats
    older: Floats
    reserves: Floats  # the values when S* is the central table's, [age, sex]


class Simulation(NamedTuple):
    ages: Ints
    reserves: Floats  # [age, sex]
    by_age: Estimate  # [age, sex]
    whole: Estimate
    totals: Floats  # [scenario]


def weights_of(portfolio: Portfolio) -> Weights:
    """The ratio of a scenario's survival to the central one is interpolated between whole ages and whole years.

    With whole ages and yearly payments there is nothing to interpolate, and every scenario's value is exact.
    """
    owed = portfolio.ages if len(portfolio.ages) else portfolio.claims.age[:1]
    ages, years = np.arange(owed[0], owed[-1] + 1), len(portfolio.times) // portfolio.terms.payments_a_year
    weights, reserves = np.zeros((years + 2, 2, len(ages), len(SEXES))), np.zeros((len(ages), len(SEXES)))
    for cohort in portfolio.cohorts():
        amounts = np.einsum("psm,pmt->smt", portfolio.amounts[:, :, cohort.age], cohort.due)
        values = amounts * cohort.alive * cohort.discount_factors
        spread = _on_whole_years(values, cohort.age, portfolio)
        weights[: len(spread), :, cohort.age - ages[0]] = spread
        reserves[cohort.age - ages[0]] = values.sum(axis=(1, 2))
    return Weights(ages, weights[:, 0], weights[:, 1], reserves)


def _on_whole_years(values: Floats, age: int, portfolio: Portfolio) -> Floats:
    """Present values [sex, month, payment] as weights [year, neighbour, sex] on the survival of age and age + 1."""
    times, months = portfolio.times[: values.shape[-1]], portfolio.cells.months / MONTHS
    k, part = times.astype(np.int64), times[:, None, None] % 1
    nearness = np.stack([1 - months, months])
    q = portfolio.mortality.cohort(np.arange(len(SEXES)), [[age], [age + 1]], portfolio.year + 1, k[-1] + 1)
    # A ratio to a survival that has all but ended would be wild, so the yardstick at most halves in a year.
    yardstick = np.moveaxis(survival(np.minimum(q, 0.5)), -1, 0)
    ratio = np.moveaxis(survival(q), -1, 0) / yardstick
    between = np.einsum("nm,tns->smt", nearness, (1 - part) * ratio[k] + part * ratio[k + 1])
    shares = np.einsum("nm,smt->tns", nearness, np.divide(values, between, out=0 * values, where=between > 0))
    weights = np.zeros_like(yardstick)
    np.add.at(weights, k, (1 - part) * shares)
    np.add.at(weights, k + 1, part * shares)
    return np.where(ratio > 0, weights / yardstick, 0)


class _Valuer:
    """Steps every cohort through the years together, dropping each once it has no weight left."""

    def __init__(self, weights: Weights, scenarios: Scenarios) -> None:
        self.weights, self.scenarios = weights, scenarios
        self.has_older = bool(weights.older.any())
        k, cohort, _ = np.nonzero(weights.own + weights.older)
        self.span = int((cohort + k).max(initial=0))  # the years that the youngest cohort is followed for
        self.ages = weights.ages[0] + np.arange(self.span + self.has_older)
        self.waiting = scenarios.year - scenarios.futures.start
        self.skipped = np.maximum(np.arange(-self.waiting, min(self.span, len(weights.own) - 1)), 0)

    def __call__(self, draws: Draws) -> Floats:
        """Values as [age, sex, scenario]."""
        with np.errstate():
            np.setbufsize(16)  # until the end of this block; with a longer buffer NumPy copies what it broadcasts
            return self._values(draws)

    def _values(self, draws: Draws) -> Floats:
        own, older = self.weights.own[..., None], self.weights.older[..., None]
        alive = np.ones((len(self.weights.ages) + self.has_older, len(SEXES), len(draws.levels)))
        values, scratch = (own[0] + older[0]) * alive[: own.shape[1]], np.empty_like(alive)
        years = self.scenarios.futures.years(draws, self.ages, self.skipped)
        for k, q in enumerate(islice(years, self.waiting, None), start=1):
            n = min(len(alive), len(q))
            alive[:n] *= np.subtract(1, q[:n], out=scratch[:n])
            n -= self.has_older
            values[:n] += np.multiply(own[k, :n], alive[:n], out=scratch[:n])
            if self.has_older:
                values[:n] += np.multiply(older[k, :n], alive[1 : n + 1], out=scratch[:n])
        return np.asarray(values)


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
