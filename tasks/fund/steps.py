"""The fund's steps: the members' funded pensions, and from those the liability, its test and the forecast."""

from collections.abc import Iterator
from typing import TypedDict

from engine.run import Run
from engine.step import Step, rows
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
from tasks.fund.forecast import UsualRates, cohort_forecast
from tasks.fund.liability import cohort_tests, fund_liability
from tasks.fund.pensions import funded_pensions
from tasks.ingest.company_tables import add_company_table
from tasks.mortality import basis_named

add_company_table(FundBalances)


class Terms(TypedDict):
    """The arguments that all the steps take."""

    year: int
    retirement_age: int


@model("fund", FundSettings)
def steps(settings: FundSettings, run: Run) -> Iterator[Step]:
    fund = run.assumed(FundSettings)
    changed = settings.rule_change_year
    if changed and changed > run.year:
        message, remedy = f"{changed:g} is after the valuation year {run.year}.", "Correct it, or remove it."
        raise InputError(Problem(message, remedy, setting="fund.rule_change_year"))
    terms = Terms(year=run.year, retirement_age=fund.retirement_age)
    yield Step(
        "fund.pensions",
        funded_pensions,
        gives=[FundPensions],
        register=rows(Members),
        balances=rows(FundBalances) if changed else None,
        rule_change_year=fund.rule_change_year,
        has_plan=run.has("plan"),
        **terms,
    )
    yield Step(
        "fund.liability",
        fund_liability,
        gives=[FundLiability, FundIntervals],
        pensions=rows(FundPensions),
        mortality=basis_named(run, "fund.mortality"),
        discount_rate=fund.discount_rate,
        confidence=fund.confidence,
        **terms,
    )
    yield Step(
        "fund.cohort_tests",
        cohort_tests,
        gives=[FundCohortTests],
        liability=rows(FundLiability),
        intervals=rows(FundIntervals),
        joiner_share=fund.joiner_share,
        overrides=fund.overrides,
        **terms,
    )
    if settings.forecast_years:
        yield Step(
            "fund.forecast",
            cohort_forecast,
            gives=[FundForecast, FundForecastErrors],
            pensions=rows(FundPensions),
            register=rows(Members),
            liability=rows(FundLiability),
            mortality=basis_named(run, "fund.mortality"),
            discount_rate=fund.discount_rate,
            forecast_years=fund.forecast_years,
            usual=UsualRates(fund.salary_growth, fund.joiner_share, fund.leaver_share),
            overrides=fund.overrides,
            rule_change_year=fund.rule_change_year if changed else None,
            split_cohorts=fund.split_cohorts if changed else False,
            **terms,
        )
