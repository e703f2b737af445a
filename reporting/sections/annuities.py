"""The annuities' cash flows, and their reserve by age."""

from collections.abc import Iterator

import polars as pl

from reporting.blocks import Chart, Listing, Topic
from reporting.published import Published
from reporting.shaping import cash_flows


def blocks(version: Published) -> Iterator[Chart | Listing]:
    yield cash_flows("Expected cash flows", version.table("annuity_cash_flows"))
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


TOPIC = Topic("Annuities", ["annuities"], blocks, {"annuity_reserve": "Annuity reserve"}, explained="annuity_reserve")
