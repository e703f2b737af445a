from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm
from trend_paths import trend_scenarios

from actuarial.annuities.claims import Claims, Terms
from actuarial.annuities.longevity import scenario_values, simulate
from actuarial.annuities.portfolio import Portfolio
from actuarial.annuities.scenario_weights import weights_of
from actuarial.annuities.tally import Tally
from actuarial.annuities.valuation import value
from actuarial.interest import Curve
from actuarial.mortality import lee_carter
from actuarial.mortality.futures import Scenarios, ShockedTrend, WalkingIndex
from actuarial.survival import Mortality, multiplied

START, YEAR = 2022, 2024
AGES = np.arange(111)
JUMP_OFF = np.array([[1.2e-5], [2.2e-5]]) * np.exp(0.096 * AGES)
B = np.tile(np.linspace(0.02, 0, 111), (2, 1))
WALK = WalkingIndex(START, JUMP_OFF, B, np.array([-2.0, -1.5]), np.array([0.3, 0.4]), np.array([2.0, 2.5]), 0.6, 1.2)
CURVE = Curve(np.array([1.0, 10, 30]), np.array([0.01, 0.025, 0.03]))
REAL = Terms(65, 120, 12, in_advance=True, indexation=0.01)


def lee_carter_table(change, level=1.0):
    q = lee_carter.death_probabilities(JUMP_OFF[:, None], B[:, None], change[..., None])
    return multiplied(q, WALK.multiplier * level)


CENTRAL = Mortality(lee_carter_table(WALK.drift[:, None] * np.arange(124)), START)
TREND = ShockedTrend(CENTRAL, START, sigma=0.01, window=15)
both_models = pytest.mark.parametrize("futures", [TREND, WALK], ids=["trend", "walk"])


def portfolio(terms=REAL, ages=(3, 40, 41, 64, 80, 95)):
    age, n = np.array(ages), len(ages)
    past_birthday = np.linspace(0.03, 0.97, n) if terms == REAL else None
    claims = Claims(np.arange(n) % 2, age, np.full(n, 8500.0), np.full(n, 7000.0), past_birthday)
    return Portfolio(claims, terms, CENTRAL, CURVE, YEAR)


def tables(futures, draws):
    """Each scenario as a whole table."""
    if futures is TREND:
        return trend_scenarios(CENTRAL.q, draws.levels, 0.01 * draws.normals[1:, 0].T, 15)
    return map(lee_carter_table, WALK.changes(draws.normals).T, draws.levels)


@both_models
@pytest.mark.parametrize(
    ("terms", "tolerance"), [(Terms(), 1e-12), (Terms(60, 120, in_advance=True), 1e-12), (REAL, 5e-4)]
)
def test_a_scenario_is_worth_what_a_full_valuation_on_its_table_gives(futures, terms, tolerance):
    annuities, scenarios = portfolio(terms), Scenarios(futures, YEAR, 12, seed=3, level_spread=0.1)
    (values,) = scenario_values(weights_of(annuities), scenarios)
    found = values[annuities.claims.age - 3, annuities.claims.sex].T
    for scenario, q in zip(found, tables(futures, next(scenarios.blocks(12))), strict=True):
        full = value(replace(annuities, mortality=Mortality(q, START + 1))).reserves
        assert scenario == pytest.approx(full, rel=tolerance)


@pytest.mark.parametrize(
    "futures", [replace(TREND, sigma=0), replace(WALK, volatility=0 * B[:, 0], drift_standard_error=0 * B[:, 0])]
)
@pytest.mark.parametrize("ages", [(0, 50, 109, 110, 120), (109,), (110,), (120,)])
def test_without_shocks_every_scenario_is_the_reserve(futures, ages):
    annuities = portfolio(ages=ages)
    simulation = simulate(annuities, Scenarios(futures, YEAR, 3, seed=1, level_spread=0))
    assert simulation.totals == pytest.approx(value(annuities).reserves.sum(), rel=1e-12)


@both_models
def test_no_bit_depends_on_blocks_or_threads(futures):
    annuities, scenarios = portfolio(ages=(70, 71, 90)), Scenarios(futures, YEAR, 201, seed=5, level_spread=0.1)
    first, *others = (
        simulate(annuities, scenarios, block, threads) for block, threads in [(800, 1), (100, 3), (17, 2)]
    )
    for other in others:
        for mine, theirs in zip(
            (*first.by_age, *first.whole, first.totals), (*other.by_age, *other.whole, other.totals), strict=True
        ):
            assert np.array_equal(mine, theirs)
    assert not np.array_equal(first.totals, simulate(annuities, replace(scenarios, seed=6)).totals)


def test_a_claim_meets_the_same_scenarios_whoever_else_is_valued():
    scenarios = Scenarios(TREND, YEAR, 100, seed=1, level_spread=0.1)
    alone, among = (simulate(portfolio(Terms(), ages), scenarios) for ages in [(80,), (80, 3)])
    assert alone.by_age.stressed[0, 0] == among.by_age.stressed[80 - 3, 0]


def test_the_index_spreads_as_a_random_walk_with_an_uncertain_drift():
    change = WALK.changes(next(Scenarios(WALK, YEAR, 8000, 1, 0).blocks(8000)).normals[:31])[-1]
    assert change.mean(axis=1) == pytest.approx(30 * WALK.drift, rel=0.02)
    assert change.var(axis=1) == pytest.approx(30 * WALK.volatility**2 + 900 * WALK.drift_standard_error**2, rel=0.05)
    assert np.corrcoef(change)[0, 1] == pytest.approx(0.6, abs=0.03)


@pytest.mark.parametrize("count", [2, 100, 20_000])
def test_a_tally_gives_what_all_the_values_would(count):
    values = np.random.default_rng(0).normal(50, 2, (3, count))
    tally = Tally(np.full(3, 49.0), count)
    for block in np.array_split(values, min(count, 37), axis=1):
        tally.add(block)
    mean, sd, stressed, _ = tally.estimate()
    assert mean == pytest.approx(values.mean(axis=1), rel=1e-12)
    assert sd == pytest.approx(values.std(axis=1, ddof=1), rel=1e-10)
    assert stressed == pytest.approx(np.quantile(values, 0.995, axis=1), rel=1e-12)


def test_the_monte_carlo_error_is_how_far_the_quantile_strays():
    tally = Tally(np.zeros(400), 10_000)
    tally.add(np.random.default_rng(1).standard_normal((400, 10_000)))
    *_, stressed, error = tally.estimate()
    assert error.mean() == pytest.approx(np.sqrt(np.mean((stressed - norm.ppf(0.995)) ** 2)), rel=0.1)
