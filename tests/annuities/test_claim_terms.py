from dataclasses import replace

import numpy as np
import pytest
from books import YEAR, chances, payment_by_payment, pieces, random_book

from actuarial.annuities import sampling
from actuarial.annuities.claims import DEAD
from actuarial.annuities.lifetimes import variance_of_lifetimes
from actuarial.annuities.longevity import simulate
from actuarial.annuities.valuation import value
from actuarial.mortality.futures import Scenarios, ShockedTrend


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("ages", ["exact", "whole"])
def test_any_mix_of_terms_is_worth_its_payments_one_by_one(seed, ages):
    book = random_book(seed, 20, ages)
    if ages == "exact":  # in a cell, the instalment in which a plain claim passes the last age is interpolated too
        book = book.of(book.singly)
    benefits, costs = np.stack([payment_by_payment(book, i) for i in range(len(book.claims.age))], axis=1)
    expenses = book.expenses.share * benefits + costs
    factors, payments = value(book)
    assert factors.reserves == pytest.approx((benefits + expenses) @ book.discount_factors, rel=1e-4)
    assert factors.expenses == pytest.approx(expenses @ book.discount_factors, rel=1e-4)
    assert payments.benefits == pytest.approx(benefits.sum(axis=0), rel=1e-4, abs=0.05)
    assert payments.expenses == pytest.approx(expenses.sum(axis=0), rel=1e-4, abs=0.01)
    assert payments.total @ book.discount_factors == pytest.approx(factors.reserves.sum(), rel=1e-12)


def test_a_claims_value_depends_neither_on_the_other_claims_nor_on_threads():
    book = random_book(1, 12_000, payments_a_year=4)
    alone, threaded = value(book), value(replace(book, threads=3))
    assert np.array_equal(alone.reserves, threaded.reserves)
    assert np.array_equal(alone.payments.total, threaded.payments.total)
    assert value(book.of(slice(30))).reserves == pytest.approx(alone.reserves[:30], rel=1e-12)


def test_a_dead_claimant_leaves_the_guarantee_and_then_the_spouses_pension():
    book = random_book(3, 30, "months")
    dead = replace(book, claims=book.claims._replace(own=book.claims.own._replace(basis=np.full(30, DEAD))))
    expected = np.zeros(30)
    for i in range(30):
        own, spouse = book.claims.own.of(i), chances(book, i)[1]
        for j, test, to_claimant, to_spouse in pieces(book, i):
            certain = test == 0 and own.start <= 0 < own.guaranteed_until
            benefit, cost = to_claimant if certain else to_spouse * spouse(book.times[j])
            expected[i] += (benefit * (1 + book.expenses.share) + cost) * book.discount_factors[j]
    assert value(dead).reserves == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_the_variance_is_that_over_every_pair_of_times_of_death(seed):
    book, expected = random_book(seed, 10, "months", payments_a_year=2), 0
    weights = np.array([1 + book.expenses.share, 1])
    for i in range(10):
        j, tests, to_claimant, to_spouse = map(np.array, zip(*pieces(book, i), strict=True))
        (claimant, spouse), due = chances(book, i), book.times[j]
        lasts = [np.append(-1, np.unique(times)) for times in (tests, due)]  # the last time at which each is alive
        odds = [-np.diff([1, *map(life, last[1:]), 0]) for life, last in zip((claimant, spouse), lasts, strict=True)]
        x, y = lasts[0][:, None] >= tests, lasts[1][:, None] >= due
        first, second = (amounts @ weights * book.discount_factors[j] for amounts in (to_claimant, to_spouse))
        outcomes = (x @ first)[:, None] + (~x * second) @ y.T
        expected += np.cov(outcomes.ravel(), aweights=np.outer(*odds).ravel(), ddof=0)
    assert variance_of_lifetimes(book, value(book).reserves) == pytest.approx(expected, rel=1e-4)


def levels_only(book, count):
    return Scenarios(ShockedTrend(book.mortality, YEAR, sigma=0, window=15), YEAR, count, seed=1, level_spread=0.2)


@pytest.mark.parametrize(
    ("ages", "payments", "tolerance"), [("whole", 1, 1e-12), ("exact", 12, 1e-3), ("exact", 4, 1e-3)]
)
def test_in_a_scenario_both_lives_and_every_basis_move_together(ages, payments, tolerance):
    book = random_book(payments, 40, ages, payments_a_year=payments, last_age=100)
    if ages == "whole":  # then only a guarantee that is yet to start is interpolated
        book = book.of((book.claims.own.start <= 0) | (book.claims.own.guaranteed_until <= 0))
    scenarios, reserve = levels_only(book, 4), value(book).reserves.sum()
    full = [value(book.with_mortality_times(level)).reserves.sum() for level in next(scenarios.blocks(4)).levels]
    assert simulate(book, scenarios).totals == pytest.approx(full, rel=tolerance)
    assert simulate(book, replace(scenarios, level_spread=0)).totals == pytest.approx(reserve, rel=1e-12)


def test_a_sample_of_a_large_book_gives_nearly_its_risks(monkeypatch):
    book = random_book(5, 6000, "whole", payments_a_year=1)
    scenarios, reserves = levels_only(book, 2), value(book).reserves

    def risks():
        return variance_of_lifetimes(book, reserves) ** 0.5, *(simulate(book, scenarios).totals - reserves.sum())

    exact = risks()
    monkeypatch.setattr(sampling, "MOST", 1000)
    monkeypatch.setattr(sampling, "FROM_EACH_AGE", 20)
    assert len(sampling.sample(book, reserves)[0]) < 2300
    assert risks() == pytest.approx(exact, rel=0.02)
