"""The assets' steps: one for each way of valuing, since each rests on other things, and one for matching."""

from collections.abc import Iterator

from engine.run import Run
from engine.step import Argument, Step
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
from tasks.catalogue import model
from tasks.ingest.company_tables import add_company_table
from tasks.plan.last_year import is_valued

LIABILITIES = {"plan": PlanCashFlows, "annuities": AnnuityCashFlows}

add_company_table(Holdings)
add_company_table(AssetHistory)


@model("assets", AssetSettings)
def steps(settings: AssetSettings, run: Run) -> Iterator[Step]:
    def discounting(*names: str) -> dict[str, Argument]:
        rates = {
            name: run.setting(f"assets.{name}") for name in ("discount_rate", "inflation", "income_growth", *names)
        }
        return {"holdings": Holdings, "year": run.year, **rates}

    yield Step("assets.market", values.market_and_book, gives=[AssetValues], holdings=Holdings)
    yield Step("assets.discounted", values.by_holding, gives=[AssetValues, AssetHoldings], **discounting())
    if settings.benchmarks:
        yield Step("assets.by_group", values.by_group, gives=[AssetValues, AssetGroups], **discounting("benchmarks"))
    if settings.model_portfolio:
        given = discounting("benchmarks", "model_portfolio")
        yield Step("assets.model_portfolio", values.as_model_portfolio, gives=[AssetValues, AssetGroups], **given)
    if run.has("inputs.asset_history"):
        yield Step(
            "assets.smoothed",
            values.smoothed,
            gives=[AssetValues, AssetSmoothing],
            history=AssetHistory,
            holdings=Holdings,
            years=run.setting("assets.smoothing_years"),
            year=run.year,
        )
    yield Step("assets.duration", matching.asset_duration, gives=[AssetDurations], **discounting())
    if name := settings.liabilities:
        if not run.has(name):
            raise InputError(Problem(f"there is no section [{name}].", "Add it.", setting="assets.liabilities"))
        if name == "plan" and not is_valued(run):
            return  # the plan warns that it has not begun
        yield Step(
            "assets.matching",
            matching.match,
            gives=[AssetDurations, AssetImmunisation, AssetCashFlows],
            payments=LIABILITIES[name],
            **discounting("liabilities", "duration_tolerance"),
        )
