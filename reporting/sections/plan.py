"""The defined-benefit plan: its cost methods side by side and over time."""

from collections.abc import Iterator

import polars as pl

from reporting.blocks import BLUE, ORANGE, YEAR, Axis, Chart, Line, Listing, Topic
from reporting.published import Published
from reporting.shaping import cash_flows, groups, in_words, line_items, styles, whole_table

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
SHORT_NAMES = {"individual_level_premium_supplemental": "Level premium, supplemental"}
MEMBERS = {"movement": "", "active": "Active", "deferred": "Deferred", "retired": "Retired", "total": "All"}


def blocks(version: Published) -> Iterator[Chart | Listing]:
    if not version.has("plan_costs"):  # the plan's first year is still to come
        return
    costs = version.table("plan_costs")
    funding = costs.filter("funding")["method"].to_list()
    note = "".join(f"The plan is funded by the method {method.replace('_', ' ')}." for method in funding)
    if "member_contribution" in costs.columns and (by_members := costs["member_contribution"][0]):
        note += f" Of each contribution, members pay {by_members:,.0f} and the employer the rest."
    yield from whole_table(version, "plan_costs", "The cost methods side by side", COSTS, ["method"], note=note)
    if version.has("plan_projection"):
        yield from _over_time(version.table("plan_projection"))
    yield cash_flows("Expected benefits for past service", version.table("plan_cash_flows"))
    if version.has("plan_gains"):
        chosen = {method: in_words(method) for method in funding}
        yield line_items(
            "The year's gains; a loss is negative",
            version.table("plan_gains"),
            GAINS,
            "method",
            chosen,
            ends_in_total=True,
        )
    yield from whole_table(version, "plan_membership", "Members", MEMBERS, ["movement"], ends_in_total=True)


def _over_time(projection: pl.DataFrame) -> Iterator[Chart]:
    methods = {SHORT_NAMES.get(name, in_words(name)): rows for name, rows in groups(projection, "method").items()}
    costs = {
        name: [
            Line("Normal cost", rows["year"], rows["normal_cost"], BLUE),
            Line("Contribution", rows["year"], rows["contribution"], ORANGE, "dashed"),
        ]
        for name, rows in methods.items()
    }
    note = "Today's members and any entrants, with every assumption met and each method's own contributions paid."
    yield Chart(
        "The cost methods over time", YEAR, Axis("Due for the next year", "currency", from_zero=True), costs, note
    )
    looks = styles(methods)
    lines = [Line(name, rows["year"], rows["liability"], *looks[name]) for name, rows in methods.items()]
    yield Chart(
        "Each method's liability over time", YEAR, Axis("Liability", "currency"), {"": lines}, "Some lines coincide."
    )


TOPIC = Topic(
    "Pension plan",
    ["plan"],
    blocks,
    {
        "plan_liability": "Pension plan's liability for funding",
        "plan_unfunded": "That liability less the plan's assets",
        "plan_contribution": "Next year's contribution to the plan",
    },
    explained="plan_liability",
)
