"""The forecast of funded pensions and their reserve by birth cohort, and how far it is from that of each member."""

from typing import NamedTuple

import numpy as np
import polars as pl

from actuarial.arrays import Floats, Ints, from_grid, total
from actuarial.fund.forecast import Pensions, compounded, forecast, mean_by_cohort, unsplit_error_bound
from actuarial.survival import Mortality
from engine.step import Figure, Outcome
from schemas.fund.settings import Override
from schemas.fund.tables import FundForecast, FundForecastErrors
from schemas.members import ACTIVE, Members, Need
from schemas.table import Table
from tasks.fund.pensions import COHORT
from tasks.fund.rates import rates_by_cohort
from tasks.fund.values import distinct, later_unit_pensions


class UsualRates(NamedTuple):
    """The settings that `overrides` can replace."""

    salary_growth: float | None
    joiner_share: float
    leaver_share: float


def cohort_forecast(
    pensions: pl.DataFrame,
    register: pl.DataFrame,
    liability: pl.DataFrame,
    mortality: pl.DataFrame,
    discount_rate: float,
    year: int,
    retirement_age: int,
    forecast_years: int | None,
    usual: UsualRates,
    overrides: list[Override],
    rule_change_year: float | None,
    split_cohorts: bool,
) -> Outcome:
    """Forecasts each cohort's funded pension from its sums and its mean year of entry, and values it."""
    assert forecast_years, "there is no forecast without it"
    Members.valued(register, Need("target_pension", "the fund's forecast", ACTIVE))
    rows = pensions.filter(ACTIVE)
    if rows.is_empty():
        tables: list[type[Table]] = [FundForecast, FundForecastErrors]
        empty = {table: pl.DataFrame(schema=table.types()) for table in tables}
        return Outcome(empty, _figures(empty[FundForecast], year), notes=["There are no active members to forecast."])
    birth_years, cohort = np.unique(rows.select(COHORT).to_series().to_numpy(), return_inverse=True)
    members = _pensions(rows, year, retirement_age)
    cohorts, years = members.grouped(cohort), year + np.arange(forecast_years + 1)
    rates = {
        name: rates_by_cohort(name, rate, overrides, birth_years, years[1:]) for name, rate in usual._asdict().items()
    }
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
    lives, life = distinct(rows.select("sex", "born"))
    its_cohort = np.searchsorted(birth_years, lives.select(COHORT).to_series().to_numpy())
    own = later_unit_pensions(
        lives, Mortality.from_frame(mortality), retirement_age, discount_rate, year, forecast_years
    )
    annuity = mean_by_cohort(own, forecast(members, life, growth[its_cohort]), its_cohort)

    axes = {"birth_year": birth_years, "year": years}
    table = from_grid(
        axes,
        mean_entry_year=cohorts.mean_entry_year(year)[:, None],
        target_pension=cohorts.target[:, None] * growth * middle,
        funded_pension=closed * middle,
        funded_lower=closed * lower,
        funded_upper=closed * upper,
        reserve=closed * middle * annuity,
        reserve_lower=closed * lower * annuity,
        reserve_upper=closed * upper * annuity,
    ).fill_nan(None)
    later_targets = np.bincount(cohort, members.target * joined_later).astype(np.float64)
    bound = unsplit_error_bound(cohorts, later_targets, year - changed, growth)
    errors = from_grid(
        axes, member_by_member=exact, error=closed - exact, birth_date_error=split - exact, unsplit_bound=bound
    )
    today = table.filter(year=year)
    retiring = today.filter(pl.col("birth_year") + retirement_age <= year)
    notes = [
        f"The forecast is of the active members, who have {total(today['reserve']):,.0f} of today's liability of "
        f"{total(liability['mean']):,.0f}. It has no deaths or other exits but those of leaver_share."
    ]
    if retiring.height:
        notes.append(
            f"Active members who have reached {retirement_age} have a reserve of {total(retiring['reserve']):,.0f} "
            "today. They count as pensioners from next year, so the forecast reserve leaves them out."
        )
    if rates["leaver_share"].any():
        notes.append("Leavers take out the same share of a cohort's funded pensions as of its target pensions.")
    return Outcome({FundForecast: table, FundForecastErrors: errors.fill_nan(None)}, _figures(table, year), notes)


def _figures(table: pl.DataFrame, year: int) -> list[Figure]:
    pension, reserve = map(total, table.filter(year=year + 1).select("funded_pension", "reserve"))
    whose = f"of today's active members and those who join them, at the end of {year + 1}"
    return [
        Figure("fund_forecast_pension", pension, "currency a year", f"Funded pensions {whose}"),
        Figure("fund_forecast_reserve", reserve, "currency", f"Reserve for the future pensions {whose}"),
    ]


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
