"""The assets, and how they match the benefits. Their value by each method is a key figure."""

from collections.abc import Iterator

from reporting.blocks import BLUE, ORANGE, YEAR, Axis, Bars, Chart, Line, Listing, Mark, Topic
from reporting.published import Published
from reporting.shaping import whole_table

DURATIONS = {
    "side": "",
    "present_value": "Present value",
    "duration": "Duration",
    "modified_duration": "Modified duration",
    "convexity": "Convexity",
}
CONDITIONS = {"condition": "Condition", "assets": "Assets", "liabilities": "Liabilities", "holds": "Met"}


def blocks(version: Published) -> Iterator[Chart | Listing]:
    if version.has("asset_smoothing"):
        history = version.table("asset_smoothing")
        lines = [
            Line("Market value", history["year"], history["market_value"], BLUE),
            Line("Smoothed value", history["year"], history["smoothed_value"], ORANGE, "dashed"),
        ]
        yield Chart("The value of the assets", YEAR, Axis("Value", "currency", from_zero=True), {"": lines})
    if version.has("asset_cash_flows"):
        flows = version.table("asset_cash_flows")
        marks: list[Mark] = [
            Bars("Income of the assets", flows["year"], flows["income"], BLUE, opacity=0.55),
            Line("Benefits", flows["year"], flows["benefits"], ORANGE),
        ]
        yield Chart(
            "Income against benefits", YEAR, Axis("Payments in the year", "currency", from_zero=True), {"": marks}
        )
    yield from whole_table(version, "asset_durations", "Duration, in years, and convexity", DURATIONS, ["side"])
    note = (
        "When all three are met, a small change in the rate of interest cannot leave the assets below the liabilities. "
        "Durations and convexities are multiplied by the present values, so they are amounts of money."
    )
    yield from whole_table(
        version, "asset_immunisation", "Redington's conditions", CONDITIONS, ["condition"], note=note
    )


TOPIC = Topic("Assets", ["assets"], blocks, {"assets_market": "Assets at market value"})
