"""The statutory equalisation reserve within its limits."""

from collections.abc import Iterator

import polars as pl

from reporting.blocks import BLUE, GREY, TEAL, YEAR, Axis, Band, Chart, Line, Listing, Mark, Topic
from reporting.published import Published
from reporting.shaping import groups, whole_table

MOST_COMPANIES_DRAWN = 9
REPEALED = (
    "The statutory rules of the equalisation reserve were repealed on 1 January 2017, when it became part of the "
    "solvency capital. Figures for later years are what those rules would have given, not a statutory reserve."
)
OF_PAYROLL = Axis("Share of payroll", "share of payroll", from_zero=True)
MOVEMENT = {
    "opening": "Opening",
    "interest": "Interest",
    "result": "Result",
    "released": "Released",
    "topped_up": "Topped up",
    "reserve": "Reserve",
}


def blocks(version: Published) -> Iterator[Chart | Listing]:
    reserves = version.table("equalisation_reserves")
    amounts = pl.col("payroll", "lower_limit", "upper_limit", *MOVEMENT)
    together = (
        reserves.group_by("year").agg(amounts.sum()).join(version.table("equalisation_zone"), on="year").sort("year")
    )
    lower, upper = (together[edge] / together["payroll"] for edge in ("zone_lower", "zone_upper"))
    zone = Band("Target zone", together["year"], lower, upper, TEAL, 0.25)
    marks = [*_within_limits(together), zone]
    yield Chart("The reserve of all companies within its limits", YEAR, OF_PAYROLL, {"": marks})

    companies = groups(reserves, "company")
    if len(companies) > 1:
        largest = sorted(companies, key=lambda name: -companies[name]["payroll"][-1])[:MOST_COMPANIES_DRAWN]
        note = f"The {len(largest)} largest of {len(companies)} by payroll." if len(largest) < len(companies) else ""
        yield Chart(
            "Each company's reserve",
            YEAR,
            OF_PAYROLL,
            {name: _within_limits(companies[name]) for name in largest},
            note,
        )

    year = max(reserves["year"])
    closing = reserves.filter(year=year).select("company", amounts)
    if several := closing.height > 1:
        closing = closing.vstack(closing.select(pl.lit("All").alias("company"), amounts.sum()))
    units = version.units("equalisation_reserves")
    merged = reserves.filter(year=year).get_column("merged_in", default=pl.Series([0])).sum()
    note = f"The opening reserves include {merged:,.0f} taken over in mergers." if merged else ""
    yield Listing(f"The movement in {year}", closing, {"company": "Company", **MOVEMENT}, units, note, several)
    yield Listing(
        f"The limits at the end of {year}, under the rules in force until 2016",
        closing.with_columns(share=pl.col("reserve") / pl.col("payroll")),
        {
            "company": "Company",
            "payroll": "Payroll",
            "lower_limit": "Lower limit",
            "reserve": "Reserve",
            "upper_limit": "Upper limit",
            "share": "Reserve, of payroll",
        },
        units | {"share": "share of payroll"},
        ends_in_total=several,
    )
    results = {
        "line": "Line",
        "years": "Years",
        "mean": "Mean",
        "deviation": "Standard deviation",
        "skewness": "Skewness",
        "autocorrelation_1": "Autocorrelation, one year",
    }
    yield from whole_table(version, "equalisation_statistics", "Past results, as shares of payroll", results, ["line"])


def _within_limits(rows: pl.DataFrame) -> list[Mark]:
    lower, reserve, upper = (rows[name] / rows["payroll"] for name in ("lower_limit", "reserve", "upper_limit"))
    return [
        Line("Reserve", rows["year"], reserve, BLUE),
        Band("Limits under the rules until 2016", rows["year"], lower, upper, GREY),
    ]


TOPIC = Topic(
    "Equalisation reserve",
    ["equalisation"],
    blocks,
    {
        "equalisation_reserve": "Equalisation reserve, under the rules until 2016",
        "equalisation_released": "Released",
        "equalisation_topped_up": "Topped up",
    },
    explained="equalisation_reserve",
    leading=1,
    caveat=REPEALED,
)
