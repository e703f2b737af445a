"""The value that funding, or FAS 87, puts on the assets where that is not their fair value."""

import polars as pl

from engine.run import Run
from engine.step import Caution, rows
from schemas.assets.settings import AssetSettings
from schemas.assets.tables import AssetValues
from schemas.problems import InputError, Problem

AGREEMENT = 0.001  # of the holdings' market value with the plan's own figure


def asset_values_for(run: Run, method: str | None, setting: str) -> pl.DataFrame | None:
    """The rows of `asset_values` that have a method's value and the market value, as an argument of a step."""
    if method is None:
        return None
    if not run.has("assets"):
        raise InputError(Problem("it needs [assets].", 'Add that section and the input "holdings".', setting=setting))
    assets = run.section(AssetSettings)
    needs = {
        "discounted_by_group": (assets.benchmarks, "assets.benchmarks"),
        "model_portfolio": (assets.model_portfolio, "assets.model_portfolio"),
        "smoothed": (run.has("inputs.asset_history"), 'the input "asset_history"'),
    }
    if method in needs and not needs[method][0]:
        raise InputError(Problem(f'"{method}" needs {needs[method][1]}.', "Add that.", setting=setting))
    return rows(AssetValues)


def value_of_assets(method: str | None, values: pl.DataFrame | None, year_end: pl.DataFrame) -> tuple[float, list[str]]:
    """The value, and a warning where the holdings are not all of the plan's assets."""
    fair = year_end["assets"].item()
    if values is None:
        return fair, []
    by_method = dict(values.select("method", "value").rows())
    if method not in by_method:
        message, remedy = f"the assets have no {method} value.", f'Give the holdings a column "{method}_value".'
        raise InputError(Problem(message, remedy, setting="plan.asset_value"))
    gap = by_method["market"] - fair
    text = (
        f"The plan's assets are {fair:,.2f}, but their {method} value rests on holdings worth "
        f"{by_method['market']:,.2f}. List all the plan's assets, and no others, in the holdings."
    )
    return by_method[method], [Caution(text, gap)] if abs(gap) > AGREEMENT * fair else []


def changed_asset_value(method: str | None, last_method: str | None) -> list[str]:
    now, before = method or "market", last_method or "market"
    text = (
        f"plan.asset_value has changed from {before} to {now}, and the difference counts in the year's gain on the "
        "assets. To keep it out, give last year the same setting and run it again."
    )
    return [text] * (now != before)
