import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from actuarial.annuities.claims import Claims, Terms
from actuarial.annuities.lifetimes import variance_of_lifetimes
from actuarial.annuities.portfolio import Portfolio
from actuarial.annuities.valuation import value
from actuarial.interest import Curve
from actuarial.survival import Mortality

FEW = settings(max_examples=20)
AGES = np.arange(121)
A, B, IMPROVEMENT = 5e-5, 0.095, 0.97


def table(q):
    return Mortality(np.broadcast_to(q, (2, *np.atleast_2d(q).shape)), 2025)


def claims_aged(ages, amount=1.0, after=1.0, exact=False):
    part, whole = np.modf(np.array(ages, dtype=float))
    ones = np.ones(len(ages))
    return Claims(np.zeros(len(ages), int), whole.astype(int), amount * ones, after * ones, part if exact else None)


def hazard(start, end):
    return A / B * (np.exp(B * end) - np.exp(B * start))


# Gompertz's force of mortality, which drops by 3% on each New Year's Day.
IMPROVING = table(1 - np.exp(-hazard(AGES, AGES + 1) * IMPROVEMENT ** AGES[:, None]))
SULT = table(1 - np.exp(-0.00022 - 2.7e-6 * 1.124**AGES * 0.124 / math.log(1.124)))


def payment_by_payment(age, amount, after, rate, terms):
    """Each payment's present value and probability, by the integral of the force along the life's own line."""
    period, exposed, rows = 1 / terms.payments_a_year, 0.0, []
    for n in range(math.ceil((terms.last_age + 1 - age) / period)):
        start, year = age + n * period, n // terms.payments_a_year
        paid_for = min(period, terms.last_age + 1 - start)
        before_step = min(max(terms.step_age - start, 0), paid_for)
        due = (amount * before_step + after * (paid_for - before_step)) * (1 + terms.indexation) ** year
        after_period = exposed + hazard(start, start + period) * IMPROVEMENT**year
        t, met = (n * period, exposed) if terms.in_advance else ((n + 1) * period, after_period)
        rows.append((due / (1 + rate) ** t, math.exp(-met)))
        exposed = after_period
    return np.array(rows).T


terms = st.builds(
    Terms,
    step_age=st.sampled_from([0, 62, 65, 120]),
    last_age=st.sampled_from([100, 115]),
    payments_a_year=st.sampled_from([1, 2, 3, 4, 6, 12]),
    in_advance=st.booleans(),
    indexation=st.sampled_from([0, 0.02]),
)


def test_the_annuities_due_of_the_standard_ultimate_life_table():
    """Society of Actuaries, Standard Ultimate Life Table at 5%."""
    yearly = Terms(last_age=120, in_advance=True)
    reserves = value(Portfolio(claims_aged([20, 60, 80]), yearly, SULT, Curve.flat(0.05), 2024)).reserves
    assert reserves.round(4).tolist() == [19.9664, 14.9041, 8.5484]


@FEW
@given(st.integers(0, 100), terms, st.floats(-0.01, 0.08))
def test_whole_ages_match_the_integral_of_the_force(age, terms, rate):
    values, alive = payment_by_payment(age, 8500, 7000, rate, terms)
    portfolio = Portfolio(claims_aged([age], 8500, 7000), terms, IMPROVING, Curve.flat(rate), 2024)
    assert value(portfolio).reserves[0] == pytest.approx((values * alive).sum(), rel=1e-11)


@FEW
@given(st.integers(0, 1200), terms)
def test_a_life_meets_two_ages_rates_in_each_calendar_year(months, terms):
    values, alive = payment_by_payment(months / 12, 8500, 7000, 0.03, terms)
    portfolio = Portfolio(claims_aged([months / 12], 8500, 7000, exact=True), terms, IMPROVING, Curve.flat(0.03), 2024)
    assert value(portfolio).reserves[0] == pytest.approx((values * alive).sum(), rel=1e-11)


def test_ages_between_whole_months_are_within_a_hundred_thousandth():
    ages, monthly = np.arange(0, 105, 1.0) + 6.5 / 12, Terms(65, 119, 12, in_advance=True)
    exact = [np.prod(payment_by_payment(age, 8500, 7000, 0.03, monthly), axis=0).sum() for age in ages]
    portfolio = Portfolio(claims_aged(ages, 8500, 7000, exact=True), monthly, IMPROVING, Curve.flat(0.03), 2024)
    valuation = value(portfolio)
    reserves, payments = valuation.reserves, valuation.payments.total
    assert reserves == pytest.approx(exact, rel=1e-5)
    assert (payments * portfolio.discount_factors).sum() == pytest.approx(reserves.sum(), rel=1e-12)


def test_a_certain_death_comes_within_that_year_of_age_and_spares_those_already_older():
    q = np.where(AGES == 70, 1.0, np.where(AGES == 73, 1.0, 0.0))
    portfolio = Portfolio(claims_aged([69.5, 71.25], exact=True), Terms(65, 120, 12), table(q), Curve.flat(0), 2024)
    assert value(portfolio).reserves == pytest.approx([0.5 + 11 / 24, 1.75 + 11 / 24])


@pytest.mark.parametrize(("age", "months"), [(100, 6.5), (100.5, 3.5), (100 + 10.5 / 12, 4 / 3), (100.99, 1)])
def test_the_deaths_of_the_last_year_of_age_are_spread_evenly(age, months):
    closed, monthly = table(np.where(AGES < 100, 0.3, 1)), Terms(65, 120, 12, in_advance=True)
    portfolio = Portfolio(claims_aged([age], exact=True), monthly, closed, Curve.flat(0), 2024)
    assert value(portfolio).reserves == pytest.approx([months / 12])


@FEW
@given(terms, st.integers(66, 115), st.floats(0.9, 0.999), st.integers(0, 2**32))
def test_a_value_is_continuous_across_birthdays_and_up_to_the_tables_end(terms, end, improvement, seed):
    noise = np.random.default_rng(seed).uniform(0.8, 1.2, len(AGES))
    q = np.where(end > AGES, (1 - np.exp(-hazard(AGES, AGES + 1) * noise)) * improvement ** AGES[:, None], 1)
    oldest = min(end, terms.last_age)
    months = np.arange(12 * 55, 12 * (oldest + 1))
    ages = np.concatenate([months - 1e-7, months + 1e-7, [12 * (oldest + 1) - 1e-7]]) / 12
    reserves = value(Portfolio(claims_aged(ages, 1, 0.8, exact=True), terms, table(q), Curve.flat(0.02), 2024)).reserves
    assert reserves[: len(months)] == pytest.approx(reserves[len(months) : -1], abs=1e-5)
    # On the last day, all that is left is an instalment that is due at once.
    at_once = terms.in_advance and end < terms.last_age
    assert reserves[-1] == pytest.approx(
        at_once * (1 if terms.step_age > end else 0.8) / terms.payments_a_year, abs=1e-5
    )


@FEW
@given(terms)
def test_the_variance_is_that_over_every_possible_time_of_death(terms):
    ages, expected = [30.25, 63.5, 63.5, 88.75], 0
    amounts, afters = np.array([100.0, 8500, 300, 20]), np.array([0.0, 7000, 900, 50])
    for claim in zip(ages, amounts, afters, strict=True):
        values, alive = payment_by_payment(*claim, 0.02, terms)
        outcomes, chances = np.append(0, values.cumsum()), -np.diff(alive, prepend=1, append=0)
        expected += np.cov(outcomes, aweights=chances, ddof=0)
    portfolio = Portfolio(claims_aged(ages, amounts, afters, exact=True), terms, IMPROVING, Curve.flat(0.02), 2024)
    assert variance_of_lifetimes(portfolio, value(portfolio).reserves) == pytest.approx(expected, rel=1e-9)
