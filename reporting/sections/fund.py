"""A fund's liability with its intervals, and the forecast of its funded pensions."""

from collections.abc import Iterator

import polars as pl

from reporting.blocks import AGE, BLUE, INK, ORANGE, YEAR, Axis, Band, Bars, Chart, Line, Listing, Mark, Topic, Whiskers
from reporting.published import Published
from reporting.shaping import whole_table

INTERVALS = {"bound": "Interval", "mean": "Mean", "sd": "Deviation", "lower": "From", "upper": "To"}
TESTS = {
    "age": "Age",
    "birth_year": "Born",
    "joiner_share": "New payroll",
    "largest_joiner_share": "The most that the forecast bears",
}


def blocks(version: Published) -> Iterator[Chart | Listing]:
    if version.has("fund_liability"):
        cohorts = version.table("fund_liability").sort("age")
        marks: list[Mark] = [
            Bars("Mean", cohorts["age"], cohorts["mean"], BLUE, opacity=0.4),
            Whiskers("Its interval", cohorts["age"], cohorts["lower"], cohorts["upper"], INK),
        ]
        yield Chart("The liability of each cohort", AGE, Axis("Liability", "currency", from_zero=True), {"": marks})
    yield from whole_table(version, "fund_intervals", "The liability of the whole fund", INTERVALS, ["bound"])
    if version.has("fund_forecast"):
        yield _forecast(version.table("fund_forecast"))
    if version.has("fund_cohort_tests"):
        failed = version.table("fund_cohort_tests").filter("needs_valuation")
        yield Listing("Cohorts that must be valued member by member", failed, TESTS, version.units("fund_cohort_tests"))


def _forecast(cohorts: pl.DataFrame) -> Chart:
    sums = cohorts.group_by("year").agg(pl.col("^(target|funded)_.*$").sum()).sort("year")
    marks: list[Mark] = [
        Line("Target pensions", sums["year"], sums["target_pension"], ORANGE),
        Line("Funded pensions", sums["year"], sums["funded_pension"], BLUE),
        Band("From none to all of the joiners' share", sums["year"], sums["funded_lower"], sums["funded_upper"], BLUE),
    ]
    return Chart(
        "The forecast of all cohorts", YEAR, Axis("Pensions a year", "currency a year", from_zero=True), {"": marks}
    )


TOPIC = Topic(
    "Pension fund",
    ["fund"],
    blocks,
    {"fund_liability_mean": "Fund's liability", "fund_forecast_pension": "Funded pensions next year"},
    explained="fund_liability_mean",
)
