"""Duration, immunisation and the cash-flow gap."""

import numpy as np
import polars as pl

from actuarial.assets.matching import Exposure, Flows, redington
from engine.step import Figure, Outcome
from schemas.assets.tables import AssetCashFlows, AssetDurations, AssetImmunisation
from tasks.assets.portfolio import Economy, Portfolio


def asset_duration(holdings: pl.DataFrame, year: int, economy: Economy) -> Outcome:
    """Measures how the assets' discounted value answers to the rate of interest."""
    row = _durations("assets", Portfolio(holdings, year, economy).exposure(), economy.discount_rate)
    if (duration := row["duration"].item()) is None:
        return Outcome({AssetDurations: row}, notes=["The assets' cash flows have no value, and so no duration."])
    figure = Figure("assets_duration", duration, "years", "Macaulay duration of the assets")
    return Outcome({AssetDurations: row}, figures=[figure])


def match(
    holdings: pl.DataFrame,
    year: int,
    economy: Economy,
    payments: pl.DataFrame,
    liabilities: str | None,
    duration_tolerance: float,
) -> Outcome:
    """Compares the assets' cash flows with the expected payments: by Redington's conditions, and year by year."""
    portfolio = Portfolio(holdings, year, economy)
    benefits = Flows(payments["expected_payment"].to_numpy(), payments["time"].to_numpy())
    held, owed = portfolio.exposure(), Exposure.of_flows(benefits, portfolio.rate)
    row = _durations("liabilities", owed, portfolio.rate)
    conditions = {
        "condition": ["value", "duration", "convexity"],
        "assets": list(held),
        "liabilities": list(owed),
        "holds": list(redington(held, owed, duration_tolerance)),
    }
    # A year's mean time may lie on its very edge, so the benefits keep the years that their own model gave them.
    benefit_years = payments["year"].to_numpy() - year - 1
    years = 1 + max(benefit_years.max(initial=0), portfolio.dated_flows().years.max())
    income, paid = portfolio.income_by_year(years), np.bincount(benefit_years, benefits.amounts, years)
    gaps = {"year": year + 1 + np.arange(years), "income": income, "benefits": paid, "gap": income - paid}
    figures = []
    if owed.value > 0:
        gap = (1 + portfolio.rate) * (held.slope - owed.slope) / owed.value
        what = "Assets' duration × funding ratio, less the liabilities'"
        figures.append(Figure("assets_duration_gap", gap, "years", what))
    return Outcome(
        {
            AssetDurations: row,
            AssetImmunisation: pl.DataFrame(conditions),
            AssetCashFlows: pl.DataFrame(gaps).with_columns(cumulative_gap=np.cumsum(income - paid)),
        },
        figures,
        notes=[f"The payments of the {liabilities} are discounted at the assets' rate, not at that model's own."],
    )


def _durations(side: str, exposure: Exposure, rate: float) -> pl.DataFrame:
    value = exposure.value if exposure.value > 0 else np.nan
    modified = exposure.slope / value
    row = (side, exposure.value, (1 + rate) * modified, modified, exposure.curvature / value)
    return pl.DataFrame([row], schema=AssetDurations.types(), orient="row").fill_nan(None)
