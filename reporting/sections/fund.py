"""A fund's liability with its intervals, and the forecast of its funded pensions and reserve."""

from collections.abc import Iterator, Mapping

import polars as pl

from actuarial.arrays import sum_by
from reporting.blocks import AGE, BLUE, INK, ORANGE, YEAR, Axis, Band, Bars, Chart, Line, Listing, Mark, Topic, Whiskers
from reporting.published import Published

YEARS_LISTED = 5
INTERVALS = {
    "bound": "Variance taken from",
    "mean": "Liability",
    "sd": "Standard deviation",
    "lower": "From",
    "upper": "To",
}
BOUNDS = {
    "exact": "Each member's pension",
    "equal_pensions": "The cohorts' total pensions",
    "total_pension": "The fund's total pension and its members by age",
    "smallest_variance": "The fund's total pension and number of members",
}
RESERVES = {
    "year": "End of year",
    "reserve": "Reserve",
    "reserve_lower": "If new members add nothing",
    "reserve_upper": "If they add their whole share",
}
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
    if version.has("fund_intervals"):
        intervals = version.table("fund_intervals").with_columns(pl.col("bound").replace(BOUNDS))
        note = (
            "The interval allows only for chance in the members' lifetimes. The first row is the fund's own; the "
            "others need less data, and are narrower."
        )
        yield Listing("The liability of the whole fund", intervals, INTERVALS, version.units("fund_intervals"), note)
    if version.has("fund_forecast"):
        yield _forecast(forecast := version.table("fund_forecast"))
        if "reserve" in forecast.columns:
            yield _reserves(forecast, version.units("fund_forecast"))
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


def _reserves(cohorts: pl.DataFrame, units: Mapping[str, str]) -> Listing:
    sums = sum_by(cohorts, ["year"], list(RESERVES)[1:]).head(1 + YEARS_LISTED)
    note = "For today's active members and those who join them. A cohort is counted up to the year in which it retires."
    return Listing("The forecast reserve for future pensions", sums, RESERVES, units, note)


TOPIC = Topic(
    "Pension fund",
    ["fund"],
    blocks,
    {
        "fund_liability_mean": "Pension fund's liability",
        "fund_forecast_reserve": "Active members' reserve next year",
        "fund_forecast_pension": "Funded pensions next year",
    },
    explained="fund_liability_mean",
    leading=1,
)
