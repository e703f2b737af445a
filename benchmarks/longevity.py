"""The longevity simulation against a plain NumPy loop, and how it grows with scenarios and claims.

The portfolio has a claim for each sex and age from 20 to 100, on made-up mortality, with the study's conventions.
The plain loop takes one sex and age at a time, with all scenarios in one array, and is given the same random
draws. It is spared what the simulation is not: drawing them, and the sd and the error of the quantile.
The simulation has the threads that a run gives it, and the loop has one, so the ratio on one thread is shown too.

    python benchmarks/longevity.py
"""

from dataclasses import replace
from functools import partial

import numpy as np
from measure import Targets, peak_gigabytes, seconds

from actuarial.annuities.claims import Claims, Terms
from actuarial.annuities.longevity import simulate
from actuarial.annuities.portfolio import Portfolio
from actuarial.arrays import THREADS, Floats
from actuarial.interest import Curve
from actuarial.mortality.futures import Draws, Scenarios, ShockedTrend
from actuarial.mortality.moving_average import future_improvements, project
from actuarial.survival import Mortality

YEAR, RATE, SIGMA, WINDOW, SCENARIOS = 2024, 0.03, 0.01, 15, 100_000
YOUNGEST, STEP_AGE, LAST_AGE, AMOUNT, AFTER_STEP = 20, 65, 100, 8500.0, 7000.0

AGES = np.arange(111)
LEVEL = np.minimum(np.array([[1.2e-5], [2.2e-5]]) * np.exp(0.098 * AGES), 1)
PAST = np.random.default_rng(0).normal(0.02 * (1 - AGES / 110), 0.003, (2, WINDOW, len(AGES)))
IMPROVEMENTS = future_improvements(PAST, 122)
CENTRAL = Mortality(project(LEVEL, IMPROVEMENTS), YEAR)


def portfolio(copies: int) -> Portfolio:
    sex, age = (np.tile(each.ravel(), copies) for each in np.mgrid[:2, YOUNGEST : LAST_AGE + 1])
    claims = Claims(sex, age, np.full(len(age), AMOUNT), np.full(len(age), AFTER_STEP))
    return Portfolio(claims, Terms(STEP_AGE, LAST_AGE), CENTRAL, Curve(np.ones(1), np.array([RATE])), YEAR)


def plain_loop(draws: Draws) -> tuple[Floats, Floats, float]:
    """The mean and the 99.5% quantile of each [age, sex], and the portfolio's quantile."""
    common = [np.zeros_like(draws.levels)] * WINDOW
    for shock in draws.normals[1 : LAST_AGE - YOUNGEST + 2, 0]:
        common.append(sum(common[-WINDOW:]) / WINDOW + SIGMA * shock)
    (mean, stressed), total = np.empty((2, LAST_AGE + 1 - YOUNGEST, 2)), 0.0
    for sex in range(2):
        for age in range(YOUNGEST, LAST_AGE + 1):
            alive, value = 1.0, 0.0
            for k, attained in enumerate(range(age, LAST_AGE + 1), start=1):
                q = LEVEL[sex, attained] * draws.levels
                for t in range(k):
                    q *= 1 - IMPROVEMENTS[sex, t, attained] - common[WINDOW + t]
                    q.clip(0, 1, out=q)
                alive = alive * (1 - q)
                value = value + (AMOUNT if attained < STEP_AGE else AFTER_STEP) / (1 + RATE) ** k * alive
            mean[age - YOUNGEST, sex], stressed[age - YOUNGEST, sex] = np.mean(value), np.quantile(value, 0.995)
            total = total + value
    return mean, stressed, float(np.quantile(total, 0.995))


def main() -> None:
    targets, results = Targets(), {}
    scenarios = Scenarios(ShockedTrend(CENTRAL, YEAR, SIGMA, WINDOW), YEAR, SCENARIOS, seed=1, level_spread=0.1)

    as_in_a_run = partial(simulate, threads=THREADS)
    alone = seconds(lambda: simulate(portfolio(1), scenarios), repeats=2)
    ours = seconds(lambda: results.update(ours=as_in_a_run(portfolio(1), scenarios)), repeats=2)
    tenfold = seconds(lambda: as_in_a_run(portfolio(1), replace(scenarios, count=10 * SCENARIOS)), repeats=1)
    targets.at_most("ten times the scenarios, in times as long", tenfold / ours, 12)
    targets.at_most("peak memory with a million scenarios, GB", peak_gigabytes(), 1)

    many = portfolio(6_173)
    crowded = seconds(lambda: as_in_a_run(replace(many), scenarios), repeats=2)
    targets.at_most("a million claims in place of 162, in times as long", crowded / ours, 1.5)

    draws = next(scenarios.blocks(SCENARIOS))
    plain = seconds(lambda: results.update(plain=plain_loop(draws)), repeats=1)
    print(f"{SCENARIOS:,} scenarios: {ours:.2f} s on {THREADS} threads, and the plain loop {plain:.1f} s")
    print(f"on one thread: {alone:.2f} s, or {plain / alone:.1f} times faster than the plain loop")
    targets.at_least("times faster than the plain loop", plain / ours, 10)
    by_age = results["ours"].by_age  # whose last age is one above the oldest claimant's
    found = by_age.mean[:-1], by_age.stressed[:-1], results["ours"].whole.stressed
    difference = max(np.abs(one / other - 1).max() for one, other in zip(found, results["plain"], strict=True))
    targets.at_most("largest relative difference from it", difference, 1e-10)
    targets.finish()


if __name__ == "__main__":
    main()
