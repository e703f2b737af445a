"""Where the risk models put the limits of the equalisation reserve."""

from collections.abc import Iterator

import polars as pl

from reporting.blocks import BLUE, YEAR, Axis, Chart, Line, Listing, Mark, Topic
from reporting.published import Published
from reporting.shaping import fan, whole_table, worded

FAN_TAILS = (0.01, 0.1, 0.3)
BOUNDS = {"lower": "Lower limit", "zone_lower": "Zone from", "zone_upper": "Zone to", "upper": "Upper limit"}
STEPS = ("simulation", "finite_horizon", "positions", "employers", "merged_buffers")


def blocks(version: Published) -> Iterator[Chart | Listing]:
    if version.has("equalisation_fan"):
        quantiles = version.table("equalisation_fan")
        median = quantiles.filter(probability=0.5)
        marks: list[Mark] = [
            Line("Median", median["year"], median["reserve_ratio"], BLUE),
            *fan(quantiles, "reserve_ratio", FAN_TAILS),
        ]
        yield Chart(
            "The simulated reserve of all companies", YEAR, Axis("Share of payroll", "share of payroll"), {"": marks}
        )
    limits = {"model": "Model", "level": "Level", **BOUNDS, "deviation": "Standard deviation"}
    note = "The system level is all companies together. These are estimates of need, not a regulatory requirement."
    yield from whole_table(
        version, "equalisation_limits", "The limits, as shares of payroll", limits, ["model", "level"], note=note
    )
    if version.has("equalisation_positions"):
        yield _positions(version)
    if version.has("equalisation_sensitivities"):
        rows = version.table("equalisation_sensitivities").filter(level="system")
        rows = worded(rows.with_columns(pl.col("changed_to").replace(0, None)), "change")
        changes = {"change": "Change", "changed_to": "To", **BOUNDS}
        yield Listing(
            "The simulation's limits at system level, with one change at a time",
            rows,
            changes,
            version.units("equalisation_sensitivities"),
        )
    needs = {"model": "Comparison", "line": "Line", "basis": "Rests on", "ratio": "Small over large"}
    yield from whole_table(
        version,
        "equalisation_need_ratios",
        "Small employers' need against large employers'",
        needs,
        ["model", "line", "basis"],
    )
    refunds = {
        "company": "Company",
        "by_payroll": "By payroll",
        "by_reserve": "By reserve",
        "refund": "Refund",
        "refund_rate": "Of modified payroll",
    }
    yield from whole_table(version, "equalisation_refunds", "The refund to small employers", refunds)


def _positions(version: Published) -> Listing:
    table = worded(version.table("equalisation_positions"), "model", "position")
    models = {model: model for model in table["model"]} | {"Statutory": "Statutory rules until 2016"}
    return Listing(
        "Where each company's reserve lies, by each model's limits",
        table.pivot("model", index=["company", "reserve_ratio"], values="position"),
        {"company": "Company", "reserve_ratio": "Reserve, of payroll", **models},
        version.units("equalisation_positions"),
    )


TOPIC = Topic(
    "Equalisation limits",
    [f"equalisation.{step}" for step in STEPS],
    blocks,
    {
        "equalisation_simulation_upper": "Simulated upper limit of an equalisation buffer, of payroll",
        "equalisation_finite_horizon_upper": "Finite-horizon upper limit of an equalisation buffer, of payroll",
    },
    leading=1,
)
