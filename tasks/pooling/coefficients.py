"""The theoretical coefficients, and the cohort's path under them."""

from typing import Any

import numpy as np
import polars as pl

from actuarial.arrays import SEXES, Floats, Ints, from_grid
from actuarial.pooling import pool
from actuarial.pooling.capital_values import old_age_values
from actuarial.pooling.cohort import ACTIVE, AGES, LIVING, Benefits, Cohort
from actuarial.pooling.pool import Money, Terms
from actuarial.pooling.scheme import Scheme
from engine.step import Outcome
from schemas.pooling.settings import DisabilityLoadings
from schemas.pooling.tables import (
    PoolingCapitalValues,
    PoolingCoefficients,
    PoolingImmediate,
    PoolingPaths,
    PoolingProbabilities,
)
from schemas.problems import InputError, Problem
from schemas.table import STATES, Table
from tasks.pooling.inputs import Generation, Observed, ages_named, scheme_of


def pooled_contribution(
    benefits: str,
    mortality: pl.DataFrame,
    intensities: pl.DataFrame | None,
    year: int,
    birth_year: int | None,
    first_age: int,
    retirement_ages: list[int],
    loadings: DisabilityLoadings | None,
    own_tariff: pl.DataFrame | None,
    disabled_multiplier: float = 1,
    **terms: Any,
) -> Outcome:
    """Follows those who enter at each age, and finds the share of their contributions that leaves the pool at zero."""
    basis, observed = Generation.of(mortality, birth_year or year - first_age), Observed(intensities)
    probabilities = observed.completed(basis.q, disabled_multiplier).under(Benefits[benefits])
    warnings = observed.check(probabilities, Benefits[benefits], first_age, max(retirement_ages))
    schemes = [scheme_of(probabilities, first_age, w, loadings, own_tariff) for w in sorted(retirement_ages)]
    solved = [_solved(scheme, basis.q, Terms(**terms), benefits) for scheme in schemes]
    tables = {table: pl.concat(each[table] for each in solved) for table in solved[0]}
    tables[PoolingProbabilities] = _by_age(AGES[first_age:], basis_death=basis.q, **probabilities._asdict())
    notes = [basis.note, "Deaths follow the experience wherever it has them, and the basis elsewhere."]
    if loadings:
        origin = "derived from the transition probabilities" if own_tariff is None else "those of your own tariff"
        notes.append(f"The capital values of disability and early-retirement pensions are {origin}.")
    labelled = {table: rows.with_columns(benefits=pl.lit(benefits)) for table, rows in tables.items()}
    return Outcome(labelled, notes=notes, warnings=warnings)


def pooled_immediate(
    mortality: pl.DataFrame,
    intensities: pl.DataFrame | None,
    year: int,
    birth_year: int | None,
    first_age: int,
    ages: list[int],
    **given: Any,
) -> Outcome:
    """Finds the share of a single premium that pays for the indexation of a pension that starts at once."""
    basis, terms = Generation.of(mortality, birth_year or year - first_age), Terms(**given)
    starts = np.arange(ages[0], ages[1] + 1)
    values = old_age_values(basis.q, ages[0], terms.funding_rate)
    money = pool.immediate_money(Observed(intensities).completed(basis.q).active_death, values, starts, terms)
    markups = _balancing(money, starts, terms, "pensions that start at once")
    return Outcome({PoolingImmediate: _coefficients(starts, markups, values.at_age)}, notes=[basis.note])


def _solved(scheme: Scheme, q: Floats, terms: Terms, benefits: str) -> dict[type[Table], pl.DataFrame]:
    w, ages = scheme.retirement_age, scheme.entry_ages
    cohort = scheme.cohort(terms.wage_growth, terms.inflation)
    money = scheme.money(cohort, old_age_values(q, w, terms.funding_rate), terms)
    markups = _balancing(money, ages, terms, f'the benefits "{benefits}" with retirement at {w}')
    at_entry = (slice(None), np.arange(len(ages)), ages)
    unit_premiums = np.zeros_like(markups)
    unit_premiums[:, ages] = money.premium[at_entry] / cohort.bought[ACTIVE][at_entry]
    tables: dict[type[Table], pl.DataFrame] = {
        PoolingCoefficients: _coefficients(ages, markups, unit_premiums),
        PoolingPaths: _path(scheme, cohort, money, markups, terms),
    }
    if scheme.loadings:
        tables[PoolingCapitalValues] = _by_age(ages, **scheme.disability_values(terms.funding_rate)._asdict())
    return {table: rows.with_columns(retirement_age=w) for table, rows in tables.items()}


def _balancing(money: Money, ages: Ints, terms: Terms, what: str) -> Floats:
    markups = pool.balancing_markups(money, ages, terms)
    if unpriced := ages_named(np.isin(AGES, ages) & (np.einsum("sex->sx", money.premium) == 0)):
        message = f"nobody on this basis lives to draw the pension, for {what}, at these ages: {unpriced}."
        raise InputError(Problem(message, "Lower the ages, or take another basis.", setting="pooling.mortality"))
    if unbalanced := ages_named(np.isnan(pool.coefficient(markups))):
        message = (
            f"no coefficient below 1 balances the pool for {what}, at these ages: {unbalanced}. "
            "It would have to hand back more than the whole net premium."
        )
        remedy = "Check the rates: the technical rate may be too far above the funding rate."
        raise InputError(Problem(message, remedy, setting="pooling"))
    return markups


def _coefficients(ages: Ints, markups: Floats, premiums: Floats) -> pl.DataFrame:
    return _by_age(ages, coefficient=pool.coefficient(markups), net_premium=premiums, pooled_amount=markups * premiums)


def _path(scheme: Scheme, cohort: Cohort, money: Money, markups: Floats, terms: Terms) -> pl.DataFrame:
    """Of the youngest entrants."""
    group, own = Cohort(*(total[:, :, 0] for total in cohort)), Money(*(amount[:, 0] for amount in money))
    dying = np.einsum("nsx,sxn->sx", group.heads, scheme.probabilities.deaths)
    return _by_age(
        AGES[scheme.first_age :],
        **{STATES[state]: group.heads[state] for state in LIVING},
        dead=np.pad(np.cumsum(dying, axis=-1)[:, :-1], [(0, 0), (1, 0)]),
        target_pension=group.target.sum(axis=0),
        earned_pension=group.earned.sum(axis=0),
        funded_pension=group.funded.sum(axis=0),
        funded_in_payment=group.in_payment.sum(axis=0) * bool(scheme.loadings),
        net_premium=own.premium,
        reserve=own.reserve,
        pool_contribution=markups * own.premium,
        pool_interest=pool.interest_surplus(own.reserve, terms),
        pool_cost=own.cost,
        pool_balance=pool.balances(pool.gains(money, markups, terms), terms)[:, 0],
    )


def _by_age(ages: Ints, **columns: Floats) -> pl.DataFrame:
    return from_grid({"sex": SEXES, "age": ages}, **{name: values[:, ages] for name, values in columns.items()})
