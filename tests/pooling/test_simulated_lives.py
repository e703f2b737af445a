"""Individual lives under the solved coefficients. Nothing here comes from Vastuu but the tables of a run."""

from functools import cache

import numpy as np
import pytest
from scipy.integrate import quad

LIVES, W, SEX, SHIFT = 60_000, 65, "male", -2
FUNDING, TECHNICAL, WAGES, PRICES = 0.05, 0.06, 0.035, 0.02
STATES = ["active", "disabled", "early_retired", "unemployed", "dead"]
ACTIVE, DISABLED, EARLY, UNEMPLOYED, DEAD = range(5)


def alive(age, until):
    return np.exp(-5e-5 / 0.095 * (np.exp(0.095 * (until + SHIFT)) - np.exp(0.095 * (age + SHIFT))))


@cache
def annuity(age):
    return quad(lambda t: alive(age, t) * (1 + FUNDING) ** (age - t), max(age, W), 135)[0]


def chances(rows, benefits, age):
    """P[from, to] for the year from an age."""
    p = np.zeros((5, 5))
    p[:, DEAD] = 1 - alive(age, age + 1)
    for leaves, enters, probability in rows.get(age, []):
        covered = benefits != "old_age" and (enters != "unemployed" or benefits == "unemployment")
        if enters == "dead" or (covered and age + 1 < W):
            p[STATES.index(leaves), STATES.index(enters)] = probability
    p[[EARLY, UNEMPLOYED], DEAD], p[DEAD, DEAD] = p[ACTIVE, DEAD], 1
    return p + np.diag(1 - p.sum(axis=1))


def disability_tariff(p):
    """a by [age, state], Π and A, as sums over the years to come."""
    v = 1 / (1 + FUNDING)
    a, risk, single = np.zeros((W + 1, 5)), np.zeros(W + 1), np.zeros(W + 1)

    def value(state, x, amounts):
        staying = np.cumprod([1, *(p[y][state, state] for y in range(x, W - 1))])
        return (staying * v ** np.arange(W - x) * amounts).sum()

    for state in (DISABLED, EARLY):
        a[:W, state] = [value(state, x, v**0.5) for x in range(W)]
    risk[:W] = [v * p[x][ACTIVE] @ a[x + 1] for x in range(W)]
    single[:W] = [value(ACTIVE, x, risk[x:W]) for x in range(W)]
    return a, risk, single


def simulate(study, benefits, entry, error=0.0):
    """Each life's final balance with the pool, and the share in each state at 64."""
    random = np.random.default_rng(entry)
    rows = study.table("transition_intensities").filter(sex=SEX)
    rows = rows.select("age", "from_state", "to_state", "probability").rows_by_key("age")
    c = dict(enumerate(study.coefficients(benefits=benefits, sex=SEX, retirement_age=W) + error, start=20))
    p = [chances(rows, benefits, age) for age in range(121)]
    a, risk, single = disability_tariff(p)
    state, target = np.zeros(LIVES, int), np.ones(LIVES)
    earned, funded, in_payment, last_reserve, pool = np.zeros((5, LIVES))
    for x in range(entry, 121):
        if x > entry:
            before = state
            draw = random.random(LIVES)
            state = sum(draw > threshold[before] for threshold in p[x - 1].cumsum(axis=1).T[:-1])
            starts = (before == ACTIVE) & ((state == DISABLED) | (state == EARLY))
            in_payment = np.where(starts, target - earned + funded, in_payment * (state == before))
            index = 1 + ((WAGES + PRICES) / 2 if x < 65 else 0.2 * WAGES + 0.8 * PRICES)
            target, earned, funded = (each * (state != DEAD) for each in (target * index, earned * index, funded))
        active, paid_in, cost = state == ACTIVE, 0, target - funded
        if x < W:
            target[active] = (1 + WAGES) ** (x - entry)
            bought = (target - earned) / (W - x)
            earned, funded = earned + bought, funded + bought * active
            premium, cost, shares = bought * annuity(x), 0, np.bincount(state, minlength=5) / LIVES
        reserve = 1.01 * funded * annuity(x + 0.5)
        if x < W and benefits in ("disability", "unemployment"):
            premium += 1.012 * bought * single[x] + 1.025 * (target - earned) * risk[x]
            reserve += 1.01 * (1.012 * funded * active * single[x + 1] + in_payment * a[x + 1][state])
            cost = (target - in_payment) * ~active
        if x < W:
            paid_in = c[x] / (1 - c[x]) * premium * active
        half_year = (1 + TECHNICAL) ** 0.5
        surplus = (TECHNICAL - FUNDING) / half_year * (last_reserve + reserve) / 2
        pool, last_reserve = pool * (1 + TECHNICAL) + half_year * (paid_in - cost) + surplus, reserve
    return pool, shares


def standard_errors(pool):
    return pool.mean() / (pool.std() / np.sqrt(LIVES))


@pytest.mark.parametrize("entry", [20, 55])
@pytest.mark.parametrize("benefits", ["old_age", "waiver", "disability", "unemployment"])
def test_the_pool_of_simulated_lives_ends_at_zero(study, benefits, entry):
    pool, shares = simulate(study, benefits, entry)
    assert abs(standard_errors(pool)) < 3
    if entry == 20:
        path = study.table("pooling_paths").filter(benefits=benefits, sex=SEX, retirement_age=W, age=W - 1)
        assert shares == pytest.approx(path.select(STATES).row(0), abs=3.5 * 0.5 / np.sqrt(LIVES))


def test_the_simulation_notices_coefficients_that_are_off_by_a_hundredth(study):
    assert standard_errors(simulate(study, "unemployment", 20, error=0.01)[0]) > 4
