"""The annuities' movement, deaths and cash flows, and their reserve by age."""

from collections.abc import Iterator

import polars as pl

from reporting.blocks import Chart, Listing, Topic
from reporting.published import Published
from reporting.shaping import cash_flows, whole_table
from schemas.annuities.movement import ITEMS, TOTAL

MOST_LINES = 4


def blocks(version: Published) -> Iterator[Chart | Listing]:
    if version.has("annuity_movement"):
        yield _movement(version.table("annuity_movement"))
        headings = {
            "measure": "By",
            "actual": "Actual",
            "expected": "Expected",
            "ratio": "Ratio",
            "lower": "From",
            "upper": "To",
        }
        note = "From and To are the 95% limits of the ratio. If 1 lies outside them, review the mortality basis."
        yield from whole_table(version, "annuity_deaths", "Deaths against expected", headings, ["measure"], note=note)
    yield cash_flows("Expected cash flows", version.table("annuity_cash_flows"))
    if version.has("annuity_reserves") and not version.is_slow("annuity_reserves"):
        claims, decade = version.table("annuity_reserves").sort("age"), pl.col("age") // 10 * 10
        yield _reserves("The reserve by age", "Age", claims.with_columns(group=pl.format("{}–{}", decade, decade + 9)))
        if "line" in claims.columns and claims["line"].n_unique() > 1:
            by_line = claims.sort("line", nulls_last=True).with_columns(group=pl.col("line").fill_null("Not given"))
            yield _reserves("The reserve by line of business", "Line", by_line)


def _movement(rows: pl.DataFrame) -> Listing:
    """In total, and by line where there are few enough to show."""
    lines = [line for line in rows["line"].unique(maintain_order=True) if line != TOTAL]
    shown = {f"line {place}": line for place, line in enumerate(lines) if 1 < len(lines) <= MOST_LINES}
    amounts = {key: rows.filter(line=line)["amount"] for key, line in (shown | {TOTAL: TOTAL}).items()}
    items = rows.filter(line=TOTAL)["item"].replace_strict(ITEMS)
    return Listing(
        "The movement of the reserve",
        pl.DataFrame({"item": items, **amounts}),
        {"item": "", **shown, TOTAL: "Total"},
        dict.fromkeys(amounts, "currency"),
        note="A rise in the reserve is positive. Each item is valued in its own right.",
        ends_in_total=True,
    )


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
