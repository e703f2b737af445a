"""The ways of valuing the assets."""

from typing import Any

import numpy as np
import polars as pl

from actuarial.arrays import sum_by, total
from actuarial.assets import prices
from engine.step import Figure, Outcome
from engine.wording import some, spans
from schemas.assets.settings import Benchmark, Kind
from schemas.assets.tables import AssetGroups, AssetHistory, AssetHoldings, AssetSmoothing, AssetValues
from schemas.problems import InputError, Problem
from schemas.table import Table
from tasks.assets.portfolio import Portfolio

DESCRIPTIONS = {
    "market": "Assets at market value",
    "book": "Assets at book value",
    "discounted": "Assets as the discounted cash flows of each holding",
    "discounted_by_group": "Assets as the discounted cash flows of each kind's benchmark",
    "model_portfolio": "Assets as the discounted cash flows of the model portfolio",
    "smoothed": "Assets at smoothed market value",
}
PLAUSIBLE_YIELDS = (-0.05, 0.5)
AGREEMENT = 0.001  # of the two inputs' market values


def market_and_book(holdings: pl.DataFrame) -> Outcome:
    """Adds up the holdings' market values, and their book values where they are given."""
    methods = (method for method in ("market", "book") if f"{method}_value" in holdings.columns)
    return _valued({}, **{method: total(holdings[f"{method}_value"]) for method in methods})


def by_holding(**given: Any) -> Outcome:
    """Discounts each holding's cash flows, and finds the return that its market value implies."""
    portfolio = Portfolio(**given)
    values, returns = portfolio.discounted_values(), portfolio.expected_returns()
    rows = portfolio.rows.with_columns(
        discounted_value=values, expected_return=returns, real_return=prices.real_rate(returns, portfolio.inflation)
    )
    outcome = _valued({AssetHoldings: rows.fill_nan(None)}, discounted=values.sum())
    low, high = PLAUSIBLE_YIELDS
    odd = some(rows["holding_id"].filter(portfolio.is_bond & ~((low < returns) & (returns < high))))
    barren = some(rows["holding_id"].filter(values == 0))
    doubts = {
        f"These bonds yield less than {low:.0%} or more than {high:.0%}. Check their nominal and market value": odd,
        "These holdings have no income, and so a discounted value of zero": barren,
    }
    outcome.warnings = [f"{doubt}: {named}." for doubt, named in doubts.items() if named]
    return outcome


def by_group(benchmarks: dict[Kind, Benchmark], **given: Any) -> Outcome:
    """Discounts each kind's market value as if it were all in that kind's benchmark; other kinds holding by holding."""
    portfolio = Portfolio(**given)
    rows = portfolio.rows.with_columns(discounted_value=portfolio.discounted_values())
    ratios = {kind: portfolio.benchmark_ratio(kind, benchmarks) for kind in benchmarks}
    in_benchmark = pl.col("market_value") * pl.col("kind").replace_strict(ratios, default=None)
    groups = sum_by(rows, ["kind"], ["market_value", "discounted_value"])
    return _of_groups(
        "discounted_by_group", groups.with_columns(discounted_value=pl.coalesce(in_benchmark, "discounted_value"))
    )


def as_model_portfolio(benchmarks: dict[Kind, Benchmark], model_portfolio: dict[Kind, float], **given: Any) -> Outcome:
    """Discounts the whole market value as if it were in the model portfolio's benchmarks."""
    portfolio, kinds = Portfolio(**given), sorted(model_portfolio)
    invested = total(portfolio.rows["market_value"]) * np.array([model_portfolio[kind] for kind in kinds])
    values = invested * [portfolio.benchmark_ratio(kind, benchmarks) for kind in kinds]
    return _of_groups(
        "model_portfolio", pl.DataFrame({"kind": kinds, "market_value": invested, "discounted_value": values})
    )


def smoothed(history: pl.DataFrame, holdings: pl.DataFrame, years: int, year: int) -> Outcome:
    """Values today's units at their mean price of the last years, the price being chained from the yearly results."""
    if missing := set(range(year - years + 1, year + 1)) - set(history["year"]):
        message = f"smoothing over {years} years needs the market values of {spans(missing)}."
        raise InputError(Problem(message, "Add them, or lower assets.smoothing_years.", "asset_history"))
    rows = AssetHistory.complete(history).sort("year").with_columns(investment_result=AssetHistory.result())
    market = rows["market_value"].to_numpy()
    unit_prices = prices.unit_prices(market, rows["investment_result"].to_numpy())
    values = prices.smoothed_values(market, unit_prices, years)
    table = rows.with_columns(unit_price=unit_prices, smoothed_value=values).fill_nan(None)
    outcome = _valued({AssetSmoothing: table}, smoothed=values[-1])
    if abs((held := total(holdings["market_value"])) / market[-1] - 1) > AGREEMENT:
        outcome.warnings = [
            f"The holdings are worth {held:,.0f}, but the smoothed value rests on the history's {market[-1]:,.0f}."
        ]
    return outcome


def _of_groups(method: str, groups: pl.DataFrame) -> Outcome:
    table = groups.with_columns(method=pl.lit(method))
    return _valued({AssetGroups: table}, **{method: total(groups["discounted_value"])})


def _valued(tables: dict[type[Table], pl.DataFrame], **values: float) -> Outcome:
    summary = pl.DataFrame({"method": list(values), "value": list(values.values())})
    figures = [Figure(f"assets_{method}", value, "currency", DESCRIPTIONS[method]) for method, value in values.items()]
    return Outcome({**tables, AssetValues: summary}, figures=figures)
