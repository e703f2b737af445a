"""The ways of valuing the assets."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from actuarial.arrays import sum_by, total
from actuarial.assets import prices
from engine.step import Caution, Figure, Outcome
from engine.wording import some, spans
from schemas.assets.settings import Benchmark, Kind
from schemas.assets.tables import AssetGroups, AssetHistory, AssetHoldings, AssetSmoothing, AssetValues
from schemas.problems import InputError, Problem
from schemas.table import Table
from tasks.assets.portfolio import Economy, Portfolio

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


def by_holding(holdings: pl.DataFrame, year: int, economy: Economy) -> Outcome:
    """Discounts each holding's cash flows, and finds the return that its market value implies."""
    portfolio = Portfolio(holdings, year, economy)
    values, returns = portfolio.discounted_values(), portfolio.expected_returns()
    rows = portfolio.rows.with_columns(
        discounted_value=values, expected_return=returns, real_return=prices.real_rate(returns, portfolio.inflation)
    )
    outcome = _valued({AssetHoldings: rows.fill_nan(None)}, discounted=values.sum())
    outcome.warnings = list(_doubts(rows.with_columns(is_bond=portfolio.is_bond)))
    return outcome


def _doubts(rows: pl.DataFrame) -> Iterator[Caution]:
    (low, high), market, discounted = PLAUSIBLE_YIELDS, pl.col("market_value"), pl.col("discounted_value")
    doubts = {
        f"These bonds yield less than {low:.0%} or more than {high:.0%}. Check their nominal and market value": (
            pl.col("is_bond") & (market > 0) & ~pl.col("expected_return").is_between(low, high)
        ),
        "These holdings have no income. Give the income expected, or their discounted value is zero": (
            (market > 0) & (discounted == 0)
        ),
        "These holdings have no market value, yet their payments count in the discounted value. If they are written "
        "off, set their nominal or income to 0": (market == 0) & (discounted > 0),
    }
    for doubt, which in doubts.items():
        if (named := rows.filter(which)).height:
            at_stake = total((named["discounted_value"] - named["market_value"]).abs())
            yield Caution(f"{doubt}: {some(named['holding_id'])}.", at_stake)


def by_group(holdings: pl.DataFrame, year: int, economy: Economy, benchmarks: dict[Kind, Benchmark]) -> Outcome:
    """Discounts each kind's market value as if it were all in that kind's benchmark; other kinds holding by holding."""
    portfolio = Portfolio(holdings, year, economy)
    rows = portfolio.rows.with_columns(discounted_value=portfolio.discounted_values())
    ratios = {kind: portfolio.benchmark_ratio(kind, benchmarks) for kind in benchmarks}
    in_benchmark = pl.col("market_value") * pl.col("kind").replace_strict(ratios, default=None)
    groups = sum_by(rows, ["kind"], ["market_value", "discounted_value"])
    return _of_groups(
        "discounted_by_group", groups.with_columns(discounted_value=pl.coalesce(in_benchmark, "discounted_value"))
    )


def as_model_portfolio(
    holdings: pl.DataFrame, year: int, economy: Economy, benchmarks: dict[Kind, Benchmark], shares: dict[Kind, float]
) -> Outcome:
    """Discounts the whole market value as if it were in the model portfolio's benchmarks."""
    portfolio, kinds = Portfolio(holdings, year, economy), sorted(shares)
    invested = total(portfolio.rows["market_value"]) * np.array([shares[kind] for kind in kinds])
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
    held = total(holdings["market_value"])
    if abs(held - market[-1]) > AGREEMENT * market[-1]:
        text = (
            f"The holdings are worth {held:,.0f}, but the smoothed value rests on the {market[-1]:,.0f} that "
            f"asset_history gives for {year}. Correct one of the two inputs."
        )
        outcome.warnings = [Caution(text, held - market[-1])]
    return outcome


def _of_groups(method: str, groups: pl.DataFrame) -> Outcome:
    table = groups.with_columns(method=pl.lit(method))
    return _valued({AssetGroups: table}, **{method: total(groups["discounted_value"])})


def _valued(tables: dict[type[Table], pl.DataFrame], **values: float) -> Outcome:
    summary = pl.DataFrame({"method": list(values), "value": list(values.values())})
    figures = [Figure(f"assets_{method}", value, "currency", DESCRIPTIONS[method]) for method, value in values.items()]
    return Outcome({**tables, AssetValues: summary}, figures=figures)
