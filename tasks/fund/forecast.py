"""The forecast of funded pensions by birth cohort, and how far it is from that of each member."""

import numpy as np
import polars as pl

from actuarial.arrays import Floats, Ints, from_grid
from actuarial.fund.forecast import Pensions, compounded, forecast, unsplit_error_bound
from engine.step import Figure, Outcome
from schemas.fund.settings import Override
from schemas.fund.tables import FundForecast, FundForecastErrors
from schemas.members import Members, Need
from schemas.problems import InputError, Problem
from tasks.fund.pensions import ACTIVE, COHORT
from tasks.fund.rates import rates_by_cohort


def cohort_forecast(
    pensions: pl.DataFrame,
    register: pl.DataFrame,
    year: int,
    retirement_age: int,
    forecast_years: int,
    overrides: list[Override],
    rule_change_year: float | None = None,
    split_cohorts: bool = False,
    **usual: float,
) -> Outcome:
    """Forecasts each cohort's funded pension from its sums and its mean year of entry."""
    Members.valued(register, Need("target_pension", "the fund's forecast", ACTIVE))
    rows = pensions.filter(ACTIVE)
    if rows.is_empty():
        raise InputError(
            Problem("there are no active members to forecast.", "Remove it.", setting="fund.forecast_years")
        )
    birth_years, cohort = np.unique(rows.select(COHORT).to_series().to_numpy(), return_inverse=True)
    members = _pensions(rows, year, retirement_age)
    cohorts, years = members.grouped(cohort), year + np.arange(forecast_years + 1)
    rates = {name: rates_by_cohort(name, rate, overrides, birth_years, years[1:]) for name, rate in usual.items()}
    growth = compounded(1 + rates["salary_growth"], cohorts.years_left)

    changed = rule_change_year or year
    joined_later = (rows["accrues_from"] > changed).fill_null(False).to_numpy()
    split = _split_forecast(members, cohort, joined_later, growth)
    closed = split if split_cohorts else forecast(cohorts, np.arange(len(birth_years)), growth)
    exact = forecast(members, cohort, growth)
    lower, middle, upper = (
        compounded((1 + added * rates["joiner_share"]) * (1 - rates["leaver_share"]), cohorts.years_left)
        for added in (0, 0.5, 1)
    )
    axes = {"birth_year": birth_years, "year": years}
    table = from_grid(
        axes,
        mean_entry_year=cohorts.mean_entry_year(year)[:, None],
        target_pension=cohorts.target[:, None] * growth * middle,
        funded_pension=closed * middle,
        funded_lower=closed * lower,
        funded_upper=closed * upper,
    )
    later_targets = np.bincount(cohort, members.target * joined_later).astype(np.float64)
    bound = unsplit_error_bound(cohorts, later_targets, year - changed, growth)
    errors = from_grid(
        axes, member_by_member=exact, error=closed - exact, birth_date_error=split - exact, unsplit_bound=bound
    )
    next_year = f"Funded pensions of today's active members and those who join them, at the end of {year + 1}"
    notes = ["The forecast is of the active members. It has no deaths or other exits but those of leaver_share."]
    if rates["leaver_share"].any():
        notes.append("Leavers take out the same share of a cohort's funded pensions as of its target pensions.")
    return Outcome(
        {FundForecast: table.fill_nan(None), FundForecastErrors: errors.fill_nan(None)},
        figures=[Figure("fund_forecast_pension", (closed * middle)[:, 1].sum(), "currency a year", next_year)],
        notes=notes,
    )


def _pensions(rows: pl.DataFrame, year: int, retirement_age: int) -> Pensions:
    columns = rows.select(
        pl.col("target_pension", "funded_pension", "balance") * pl.col("count"),
        years_left=pl.col("born") + retirement_age - year,
        years_served=(year - pl.col("accrues_from")).fill_null(0),
    )
    return Pensions(*(column.to_numpy() for column in columns))


def _split_forecast(members: Pensions, cohort: Ints, joined_later: np.ndarray, growth: Floats) -> Floats:
    parts, part = np.unique(2 * cohort + joined_later, return_inverse=True)
    return forecast(members.grouped(part), parts // 2, growth)
