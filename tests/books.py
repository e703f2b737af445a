"""Random claims with every mix of terms, and their payments worked out one by one from the law of mortality."""

import math
from functools import cache

import numpy as np

from actuarial.annuities.claims import Claims, Expenses, OwnTerms, Terms
from actuarial.annuities.portfolio import Portfolio
from actuarial.interest import Curve
from actuarial.survival import Mortality

YEAR, B, IMPROVEMENT = 2024, 0.095, 0.985
LEVELS = [(2e-5, 4e-5), (9e-5, 1.5e-4)]  # of Gompertz's law, by basis and sex; it drops on each New Year's Day
CURVE = Curve(np.array([0.5, 3, 10, 30]), np.array([0.005, 0.015, 0.025, 0.03]))


def basis(levels):
    sex, year, age = np.ogrid[:2, :123, :121]
    force = np.array(levels)[sex] / B * np.exp(B * age) * np.expm1(B) * IMPROVEMENT**year
    return Mortality(-np.expm1(-force), YEAR + 1)


@cache
def _hazard_of_years(whole):
    return sum(IMPROVEMENT**k * math.exp(B * k) * math.expm1(B) for k in range(whole))


def alive(level, age, t):
    whole = int(t)
    hazard = _hazard_of_years(whole) + IMPROVEMENT**whole * (math.exp(B * t) - math.exp(B * whole))
    return math.exp(-level / B * math.exp(B * age) * hazard)


def random_book(seed, count, ages="exact", **given):
    """`ages` are exact, in whole months, or whole. Many dates fall on the end of a month or a year."""
    random = np.random.default_rng(seed)

    def sometimes(values, otherwise):
        return np.where(random.random(count) < 0.5, values, otherwise)

    def times(longest):
        t = random.uniform(0, longest, count)
        return sometimes(t, sometimes(np.round(t * 12) / 12, np.round(t)))

    def fractions():
        return {"exact": random.random(count), "months": random.integers(0, 12, count) / 12, "whole": np.zeros(count)}[
            ages
        ]

    age, start = random.integers(45, 100, count), sometimes(times(8) - 2, 0)
    own = OwnTerms(
        sometimes(random.uniform(0.1, 1, count), 0),
        random.integers(0, 2, count),
        np.minimum(age + random.integers(-15, 10, count), 100),
        fractions(),
        start,
        sometimes(np.maximum(start, 0) + times(20), np.inf),
        sometimes(start + times(12), 0),
        sometimes(random.uniform(-0.01, 0.04, count), np.nan),
        sometimes(1, 0),
    )
    amounts = random.uniform(1000, 9000, (2, count))
    claims = Claims(random.integers(0, 2, count), age, *amounts, None if ages == "whole" else fractions(), own)
    terms = Terms(65, int(random.choice([100, 112])), int(random.choice([1, 4, 12])), random.random() < 0.5, 0.01)
    expenses = Expenses(0.02, 80, 0.025) if random.random() < 0.7 else Expenses()
    book, *others = map(basis, LEVELS)
    return Portfolio(claims, terms._replace(**given), book, CURVE, YEAR, others, expenses)


def pieces(portfolio, i):
    """Each stretch of time over which nothing changes, as (instalment, test, to claimant, to spouse).

    The claimant is paid if alive at the time `test`. If not, the spouse is paid if alive when the instalment is due.
    The amounts are a benefit and a cost.
    """
    claims, terms, expenses = portfolio.claims, portfolio.terms, portfolio.expenses
    own = OwnTerms(*(column[i] for column in claims.own))
    age, spouse_age = ages_of(portfolio, i)
    growth = 1 + (terms.indexation if np.isnan(own.indexation) else own.indexation)
    step, last, spouse_last = terms.step_age - age, terms.last_age + 1 - age, terms.last_age + 1 - spouse_age
    for j in range(len(portfolio.times)):
        begins, ends, year = j / terms.payments_a_year, (j + 1) / terms.payments_a_year, j // terms.payments_a_year
        dates = own.start, own.end, own.guaranteed_until, step, last, spouse_last
        edges = sorted({begins, ends, *(t for t in dates if begins < t < ends)})
        for a, b in zip(edges, edges[1:], strict=False):  # noqa: RUF007
            if (middle := (a + b) / 2) > own.end:
                return
            amount = claims.amount[i] if middle < step else claims.amount_after_step[i]
            benefit = amount * growth**year * (b - a) * (middle > own.start)
            cost = expenses.per_claim * (1 + expenses.inflation) ** year * (b - a)
            guaranteed = own.start < middle < own.guaranteed_until
            test = max(own.start, 0) if guaranteed else begins if terms.in_advance else ends
            to_claimant = np.array([benefit, cost]) * (guaranteed or middle < last)
            to_spouse = np.array([benefit * own.spouse_share, cost * (own.spouse_share > 0)]) * (middle < spouse_last)
            yield j, test, to_claimant, to_spouse


def ages_of(portfolio, i):
    claims = portfolio.claims
    fraction = 0 if claims.past_birthday is None else claims.past_birthday[i]
    return claims.age[i] + fraction, claims.own.spouse_age[i] + claims.own.spouse_past_birthday[i]


def chances(portfolio, i):
    """The survival of the claimant and of the spouse, as functions of time."""
    claims, (age, spouse_age) = portfolio.claims, ages_of(portfolio, i)
    level, spouse_level = LEVELS[claims.own.basis[i]][claims.sex[i]], LEVELS[0][claims.own.spouse_sex[i]]
    return lambda t: alive(level, age, t), lambda t: alive(spouse_level, spouse_age, t)


def payment_by_payment(portfolio, i):
    """The expected benefits and costs of a claim, as [kind, instalment]."""
    (claimant, spouse), expected = chances(portfolio, i), np.zeros((2, len(portfolio.times)))
    for j, test, to_claimant, to_spouse in pieces(portfolio, i):
        p = claimant(test)
        expected[:, j] += to_claimant * p + to_spouse * spouse(portfolio.times[j]) * (1 - p)
    return expected
