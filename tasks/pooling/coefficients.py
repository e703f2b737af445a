"""The theoretical coefficients, and the cohort's path under them."""

from dataclasses import replace
from typing import TypedDict, Unpack

import numpy as np
import polars as pl

from actuarial.arrays import Floats, Ints
from actuarial.pooling import pool
from actuarial.pooling.capital_values import DisabilityValues, old_age_values
from actuarial.pooling.cohort import ACTIVE, LIVING, Benefits, Cohort, Probabilities
from actuarial.pooling.pool import Loadings, Money, Terms
from actuarial.pooling.scheme import Scheme
from actuarial.survival import AGES
from engine.step import Outcome
from schemas.pooling.tables import (
    PoolingCapitalValues,
    PoolingCoefficients,
    PoolingImmediate,
    PoolingPaths,
    PoolingProbabilities,
)
from schemas.problems import InputError, Problem
from schemas.table import STATES, Table
from tasks.pooling.checks import doubts, refuse_gaps
from tasks.pooling.grid import Grid
from tasks.pooling.lives import Lives, Scope


class LivesGiven(TypedDict):
    """The arguments of `Lives`."""

    mortality: pl.DataFrame
    pensioner_mortality: pl.DataFrame | None
    intensities: pl.DataFrame | None
    scope: Scope
    widest: str
    year: int


def pooled_contribution(
    benefits: str,
    terms: Terms,
    disabled_multiplier: float,
    loadings: Loadings | None,
    own_tariff: pl.DataFrame | None,
    **given: Unpack[LivesGiven],
) -> Outcome:
    """Follows those who enter at each age, and finds the share of their contributions that leaves the pool at zero."""
    lives, cover = Lives(**given), Benefits[benefits]
    grid, first_age, ages = lives.grid, lives.scope.first_age, sorted(lives.scope.retirement_ages)
    q = lives.rates(first_age, "pooling.first_age")
    used, left_out = lives.probabilities(cover, disabled_multiplier)
    if cover > Benefits.old_age:
        refuse_gaps(lives, used)
    schemes = [scheme_of(grid, used, first_age, w, loadings, own_tariff) for w in ages]
    solved = [_solved(grid, scheme, q, terms, benefits) for scheme in schemes]
    tables = {table: pl.concat(each[table] for each in solved) for table in solved[0]}
    tables[PoolingProbabilities] = grid.table(AGES[first_age:], basis_death=q, **used._asdict()).with_columns(
        pl.when(pl.col("age") >= ages[0]).then(pl.col("pensioner_death", "disabled_pensioner_death"))
    )
    notes = lives.notes(left_out)
    warnings: list[str] = []
    if loadings:
        origin = "derived from the transition probabilities" if own_tariff is None else "those of your own tariff"
        notes.append(f"The capital values of disability and early-retirement pensions are {origin}.")
    if benefits == given["widest"]:  # it has every doubt of the narrower sets, so they are told once
        warnings += doubts(lives, cover)
        if thin := lives.named(left_out):
            given["scope"] = lives.scope._replace(min_expected_deaths=0)
            every_row, _ = Lives(**given).probabilities(cover, disabled_multiplier)
            warnings.append(_too_few_lives(thin, _largest_change(schemes, every_row, q, terms)))
    labelled = {table: rows.with_columns(benefits=pl.lit(benefits)) for table, rows in tables.items()}
    return Outcome(labelled, notes=notes, warnings=warnings)


def pooled_immediate(ages: list[int], terms: Terms, **given: Unpack[LivesGiven]) -> Outcome:
    """Finds the share of a single premium that pays for the indexation of a pension that starts at once."""
    lives, starts, setting = Lives(**given), np.arange(ages[0], ages[1] + 1), "pooling.immediate.ages"
    values = old_age_values(lives.rates(ages[0], setting), ages[0], terms.funding_rate)
    deaths, thin = lives.deaths("active_death", lives.rates(ages[0], setting, of_pensioners=True))
    money = pool.immediate_money(deaths, values, starts, terms)
    markups = _balancing(lives.grid, money, starts, terms, f"pensions that start at once ({setting})")
    table = _coefficients(lives.grid, starts, markups, values.at_age)
    return Outcome({PoolingImmediate: table}, notes=lives.notes({"active": thin}))


def scheme_of(
    grid: Grid, used: Probabilities, first_age: int, w: int, loadings: Loadings | None, own_tariff: pl.DataFrame | None
) -> Scheme:
    if loadings is None or own_tariff is None:
        return Scheme(used, first_age, w, loadings)
    rows, needed = own_tariff.filter(retirement_age=w), (first_age <= AGES) & (w > AGES)
    values = np.array([grid.array(rows, name) for name in DisabilityValues._fields])
    if absent := grid.named(needed & np.isnan(values[0])):
        message = f"these ages are missing for the retirement age {w}: {absent}."
        raise InputError(Problem(message, "Add a row for each.", "disability_tariff"))
    return Scheme(used, first_age, w, loadings, DisabilityValues(*np.where(needed, values, 0)))


def _largest_change(schemes: list[Scheme], other: Probabilities, q: Floats, terms: Terms) -> float:
    """Of any coefficient, if the cohort met other probabilities."""
    changes = []
    for scheme in schemes:
        old_age = old_age_values(q, scheme.retirement_age, terms.funding_rate)
        before, after = (each.coefficients(old_age, terms) for each in (scheme, replace(scheme, probabilities=other)))
        changes.append(np.nan_to_num(np.abs(after - before), nan=1).max())
    return float(max(changes))


def _too_few_lives(rows: str, change: float) -> str:
    return (
        f"The experience has too few lives to give the pooled contribution its deaths at these ages, so the basis "
        f"gives them: {rows}. Its own deaths would move a coefficient by up to {change:.2g}. Check that the basis "
        "suits those ages, or lower pooling.min_expected_deaths to use the rows."
    )


def _solved(grid: Grid, scheme: Scheme, q: Floats, terms: Terms, benefits: str) -> dict[type[Table], pl.DataFrame]:
    w, ages = scheme.retirement_age, scheme.entry_ages
    cohort = scheme.cohort(terms.wage_growth, terms.inflation)
    money = scheme.money(cohort, old_age_values(q, w, terms.funding_rate), terms)
    markups = _balancing(grid, money, ages, terms, f'the benefits "{benefits}" with retirement at {w}')
    at_entry = (slice(None), np.arange(len(ages)), ages)
    unit_premiums = np.zeros_like(markups)
    unit_premiums[:, ages] = money.premium[at_entry] / cohort.bought[ACTIVE][at_entry]
    tables: dict[type[Table], pl.DataFrame] = {
        PoolingCoefficients: _coefficients(grid, ages, markups, unit_premiums),
        PoolingPaths: _path(grid, scheme, cohort, money, markups, terms),
    }
    if scheme.loadings:
        tables[PoolingCapitalValues] = grid.table(ages, **scheme.disability_values(terms.funding_rate)._asdict())
    return {table: rows.with_columns(retirement_age=w) for table, rows in tables.items()}


def _balancing(grid: Grid, money: Money, ages: Ints, terms: Terms, what: str) -> Floats:
    markups = pool.balancing_markups(money, ages, terms)
    if unpriced := grid.named(np.isin(AGES, ages) & (np.einsum("sex->sx", money.premium) == 0)):
        message = f"nobody on this basis lives to draw the pension, for {what}, at these ages: {unpriced}."
        raise InputError(Problem(message, "Lower the ages, or take another basis.", setting="pooling.mortality"))
    if unbalanced := grid.named(np.isnan(pool.coefficient(markups))):
        message = (
            f"no coefficient below 1 balances the pool for {what}, at these ages: {unbalanced}. "
            "It would have to hand back more than the whole net premium."
        )
        remedy = "Check the rates: the technical rate may be too far above the funding rate."
        raise InputError(Problem(message, remedy, setting="pooling"))
    return markups


def _coefficients(grid: Grid, ages: Ints, markups: Floats, premiums: Floats) -> pl.DataFrame:
    return grid.table(
        ages, coefficient=pool.coefficient(markups), net_premium=premiums, pooled_amount=markups * premiums
    )


def _path(grid: Grid, scheme: Scheme, cohort: Cohort, money: Money, markups: Floats, terms: Terms) -> pl.DataFrame:
    """Of the youngest entrants."""
    group, own = Cohort(*(total[:, :, 0] for total in cohort)), Money(*(amount[:, 0] for amount in money))
    dying = np.einsum("nsx,sxn->sx", group.heads, scheme.probabilities.deaths(scheme.retirement_age))
    return grid.table(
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
