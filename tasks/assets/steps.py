"""The assets' steps: one for each way of valuing, since each rests on other things, and one for matching."""

from collections.abc import Iterator
from typing import TypedDict

import polars as pl

from engine.run import Run
from engine.step import Step, rows
from schemas.annuities.tables import AnnuityCashFlows
from schemas.assets.settings import AssetSettings
from schemas.assets.tables import (
    AssetCashFlows,
    AssetDurations,
    AssetGroups,
    AssetHistory,
    AssetHoldings,
    AssetImmunisation,
    AssetSmoothing,
    AssetValues,
    Holdings,
)
from schemas.plan.valuation import PlanCashFlows
from schemas.problems import InputError, Problem
from tasks.assets import matching, values
from tasks.assets.portfolio import Economy
from tasks.catalogue import model
from tasks.ingest.company_tables import add_company_table
from tasks.plan.last_year import is_valued

add_company_table(Holdings)
add_company_table(AssetHistory)


class Discounting(TypedDict):
    """The arguments of the steps that discount the holdings' cash flows."""

    holdings: pl.DataFrame
    year: int
    economy: Economy


@model("assets", AssetSettings)
def steps(settings: AssetSettings, run: Run) -> Iterator[Step]:
    assets, holdings = run.assumed(AssetSettings), rows(Holdings)
    economy = Economy(assets.discount_rate, assets.inflation, assets.income_growth)
    discounting, of_groups = Discounting(holdings=holdings, year=run.year, economy=economy), [AssetValues, AssetGroups]

    yield Step("assets.market", values.market_and_book, gives=[AssetValues], holdings=holdings)
    yield Step("assets.discounted", values.by_holding, gives=[AssetValues, AssetHoldings], **discounting)
    if settings.benchmarks:
        yield Step("assets.by_group", values.by_group, gives=of_groups, benchmarks=assets.benchmarks, **discounting)
    if settings.model_portfolio:
        yield Step(
            "assets.model_portfolio",
            values.as_model_portfolio,
            gives=of_groups,
            benchmarks=assets.benchmarks,
            shares=assets.model_portfolio,
            **discounting,
        )
    if run.has("inputs.asset_history"):
        yield Step(
            "assets.smoothed",
            values.smoothed,
            gives=[AssetValues, AssetSmoothing],
            history=rows(AssetHistory),
            holdings=holdings,
            years=assets.smoothing_years,
            year=run.year,
        )
    yield Step("assets.duration", matching.asset_duration, gives=[AssetDurations], **discounting)
    if name := settings.liabilities:
        if not run.has(name):
            raise InputError(Problem(f"there is no section [{name}].", "Add it.", setting="assets.liabilities"))
        if name == "plan" and not is_valued(run):
            return  # the plan warns that it has not begun
        yield Step(
            "assets.matching",
            matching.match,
            gives=[AssetDurations, AssetImmunisation, AssetCashFlows],
            payments=rows(PlanCashFlows if name == "plan" else AnnuityCashFlows),
            liabilities=assets.liabilities,
            duration_tolerance=assets.duration_tolerance,
            **discounting,
        )
