"""The annuities' cash flows, and their reserve by age."""

from collections.abc import Iterator

import polars as pl

from tasks.report.blocks import BLUE, YEAR, Axis, Bars, Chart, Listing, Topic
from tasks.report.published import Published

SMALLEST_SHOWN = 1e-3  # of the largest year's payments


def blocks(version: Published) -> Iterator[Chart | Listing]:
    flows, paid = version.table("annuity_cash_flows"), pl.col("expected_payment")
    flows = flows.filter(paid.reverse().cum_max().reverse() >= SMALLEST_SHOWN * paid.max())
    bars = [
        Bars("Expected payments", flows["year"], flows["expected_payment"], BLUE, opacity=0.3),
        Bars("Their present value, which adds up to the reserve", flows["year"], flows["present_value"], BLUE),
    ]
    yield Chart("Expected cash flows", YEAR, Axis("Payments in the year", "currency", from_zero=True), {"": bars})
    if not version.is_slow("annuity_reserves"):
        claims, decade = version.table("annuity_reserves").sort("age"), pl.col("age") // 10 * 10
        yield _reserves("The reserve by age", "Age", claims.with_columns(group=pl.format("{}–{}", decade, decade + 9)))
        if "line" in claims.columns and claims["line"].n_unique() > 1:
            by_line = claims.sort("line", nulls_last=True).with_columns(group=pl.col("line").fill_null("Not given"))
            yield _reserves("The reserve by line of business", "Line", by_line)


def _reserves(title: str, heading: str, claims: pl.DataFrame) -> Listing:
    reserve = pl.col("reserve")
    sums = [
        pl.len().alias("claims"),
        *(reserve.filter(sex=sex).sum().alias(sex) for sex in ("female", "male")),
        reserve.sum(),
    ]
    rows = pl.concat(
        [claims.group_by("group", maintain_order=True).agg(sums), claims.select(pl.lit("All").alias("group"), *sums)]
    )
    return Listing(
        title,
        rows.with_columns(share=(reserve / reserve.last()).fill_nan(None)),
        {
            "group": heading,
            "claims": "Claims",
            "female": "Female",
            "male": "Male",
            "reserve": "Reserve",
            "share": "Share",
        },
        {"female": "currency", "male": "currency", "reserve": "currency", "share": "fraction"},
        ends_in_total=True,
    )


TOPIC = Topic("Annuities", ["annuities"], blocks, {"annuity_reserve": "Annuity reserve"})
