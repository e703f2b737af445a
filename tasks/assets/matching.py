"""Duration, immunisation and the cash-flow gap."""

from typing import Any

import numpy as np
import polars as pl

from actuarial.assets.matching import Exposure, Flows, redington
from actuarial.errors import ModelError
from engine.step import Figure, Outcome
from schemas.assets.tables import AssetCashFlows, AssetDurations, AssetImmunisation
from tasks.assets.portfolio import Portfolio


def asset_duration(**given: Any) -> Outcome:
    """Measures how the assets' discounted value answers to the rate of interest."""
    portfolio = Portfolio(**given)
    row = _durations("assets", portfolio.exposure(), portfolio.rate)
    figure = Figure("assets_duration", row["duration"].item(), "years", "Macaulay duration of the assets")
    return Outcome({AssetDurations: row}, figures=[figure])


def match(payments: pl.DataFrame, liabilities: str, duration_tolerance: float, year: int, **given: Any) -> Outcome:
    """Compares the assets' cash flows with the expected benefits: by Redington's conditions, and year by year."""
    portfolio = Portfolio(year=year, **given)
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
    years = 1 + max(benefit_years.max(), portfolio.dated_flows().years.max())
    income, paid = portfolio.income_by_year(years), np.bincount(benefit_years, benefits.amounts, years)
    gaps = {"year": year + 1 + np.arange(years), "income": income, "benefits": paid, "gap": income - paid}
    gap = (1 + portfolio.rate) * (held.slope - owed.slope) / owed.value
    return Outcome(
        {
            AssetDurations: row,
            AssetImmunisation: pl.DataFrame(conditions),
            AssetCashFlows: pl.DataFrame(gaps).with_columns(cumulative_gap=np.cumsum(income - paid)),
        },
        figures=[
            Figure("assets_duration_gap", gap, "years", "Assets' duration × funding ratio, less the liabilities'")
        ],
        notes=[f"The benefits of the {liabilities} are discounted at the assets' rate, not at that model's own."],
    )


def _durations(side: str, exposure: Exposure, rate: float) -> pl.DataFrame:
    if exposure.value <= 0:
        raise ModelError(f"the {side} have no cash flows, and so no duration.", "Check their amounts.")
    modified = exposure.slope / exposure.value
    return pl.DataFrame(
        {
            "side": side,
            "present_value": exposure.value,
            "duration": (1 + rate) * modified,
            "modified_duration": modified,
            "convexity": exposure.curvature / exposure.value,
        }
    )
