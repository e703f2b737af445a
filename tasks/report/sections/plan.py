"""The defined-benefit plan: its cost methods side by side and over time."""

from collections.abc import Iterator

import polars as pl

from tasks.report.blocks import YEAR, Axis, Chart, Line, Listing, Topic
from tasks.report.published import Published
from tasks.report.shaping import cash_flows, groups, line_items, styles, whole_table, worded

COSTS = {
    "method": "Method",
    "liability": "Liability",
    "unfunded": "Unfunded",
    "normal_cost": "Normal cost",
    "amortisation": "Amortisation",
    "contribution": "Contribution",
}
GAINS = {
    "assets": "Return on the assets",
    "membership": "Deaths, exits and retirements",
    "salaries": "Salaries",
    "new_members": "New members",
    "demographic_assumptions": "Change of demographic assumptions",
    "financial_assumptions": "Change of financial assumptions",
    "method_options": "Change of the method's options",
    "plan_change": "Change of the plan",
    "total": "Total",
}
MEMBERS = {"movement": "", "active": "Active", "deferred": "Deferred", "retired": "Retired", "total": "All"}


def blocks(version: Published) -> Iterator[Chart | Listing]:
    if not version.has("plan_costs"):  # the plan's first year is still to come
        return
    costs = version.table("plan_costs")
    funding = costs.filter("funding")["method"].to_list()
    note = "".join(f"The plan is funded by the method {method.replace('_', ' ')}." for method in funding)
    yield from whole_table(version, "plan_costs", "The cost methods side by side", COSTS, ["method"], note)
    if version.has("plan_projection"):
        yield _over_time(worded(version.table("plan_projection"), "method"))
    yield cash_flows("Expected benefits for past service", version.table("plan_cash_flows"))
    if version.has("plan_gains"):
        gains = version.table("plan_gains").filter(pl.col("method").is_in(funding))
        yield line_items("The year's gains; a loss is negative", gains, GAINS)
    yield from whole_table(version, "plan_membership", "Members", MEMBERS, ["movement"])


def _over_time(projection: pl.DataFrame) -> Chart:
    looks, methods = styles(projection["method"]), groups(projection, "method")
    panels = {
        COSTS[column]: [Line(name, rows["year"], rows[column], *looks[name]) for name, rows in methods.items()]
        for column in ("liability", "normal_cost", "contribution")
    }
    note = "Today's members, with every assumption met and each method's own contributions paid. Some lines coincide."
    return Chart(
        "The cost methods over time", YEAR, Axis("Amount", "currency", from_zero=True), panels, note, same_scale=False
    )


TOPIC = Topic(
    "Pension plan",
    ["plan"],
    blocks,
    {
        "plan_liability": "Plan's liability",
        "plan_contribution": "Contribution to the plan",
        "plan_unfunded": "Unfunded liability",
    },
    explained="plan_liability",
)
