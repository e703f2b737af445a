"""The fund's steps: the members' funded pensions, and from those the liability, its test and the forecast."""

from collections.abc import Iterator

from engine.run import Run

from engine.step import Argument, Step
from schemas.fund.settings import FundSettings
from schemas.fund.tables import (
    FundBalances,
    FundCohortTests,
    FundForecast,
    FundForecastErrors,
    FundIntervals,
    FundLiability,
    FundPensions,
)
from schemas.members import Members
from schemas.problems import InputError, Problem
from tasks.catalogue import model
from tasks.fund.forecast import cohort_forecast
from tasks.fund.liability import cohort_tests, fund_liability
from tasks.fund.pensions import funded_pensions
from tasks.ingest.company_tables import add_company_table
from tasks.mortality import basis_named

add_company_table(FundBalances)


@model("fund", FundSettings)
def steps(settings: FundSettings, run: Run) -> Iterator[Step]:
    def given(*names: str) -> dict[str, Argument]:
        return {"year": run.year} | {name: run.setting(f"fund.{name}") for name in ("retirement_age", *names)}

    changed = settings.rule_change_year
    if changed and changed > run.year:
        message, remedy = f"{changed:g} is after the valuation year {run.year}.", "Correct it, or remove it."
        raise InputError(Problem(message, remedy, setting="fund.rule_change_year"))
    yield Step(
        "fund.pensions",
        funded_pensions,
        gives=[FundPensions],
        register=Members,
        balances=FundBalances if changed else None,
        **given("rule_change_year"),
    )
    yield Step(
        "fund.liability",
        fund_liability,
        gives=[FundLiability, FundIntervals],
        pensions=FundPensions,
        mortality=basis_named(run, "fund.mortality"),
        **given("discount_rate", "confidence"),
    )
    yield Step(
        "fund.cohort_tests",
        cohort_tests,
        gives=[FundCohortTests],
        liability=FundLiability,
        intervals=FundIntervals,
        **given("joiner_share", "overrides"),
    )
    if settings.forecast_years:
        rates = ("salary_growth", "joiner_share", "leaver_share", "overrides")
        yield Step(
            "fund.forecast",
            cohort_forecast,
            gives=[FundForecast, FundForecastErrors],
            pensions=FundPensions,
            register=Members,
            **given("forecast_years", *rates, *(["rule_change_year", "split_cohorts"] if changed else [])),
        )
