"""Transition intensities, crude and adjusted."""

from collections.abc import Iterator

import polars as pl

from actuarial.sums import ordered_sum
from reporting.blocks import AGE, Axis, Chart, Line, Listing, Mark, Topic
from reporting.published import Published
from reporting.shaping import SEX_COLOURS, groups


def blocks(version: Published) -> Iterator[Chart | Listing]:
    move = pl.format("{} to {}", "from_state", "to_state").str.replace_all("_", " ")
    table = version.table("transition_intensities").with_columns(
        move=move.str.head(1).str.to_uppercase() + move.str.slice(1)
    )
    seen = table.filter((pl.col("events") + pl.col("probability")).sum().over("move") > 0).sort(
        "from_state", "to_state", "sex", "age"
    )
    ample = pl.col("exposure") >= 1  # an event in a few days would set the scale of the whole panel
    panels = {name: list(_marks(rows)) for name, rows in groups(seen.filter(ample | ~ample.any()), "move").items()}
    yield Chart(
        "Intensities, crude and adjusted",
        AGE,
        Axis("Intensity a year", "fraction", from_zero=True),
        panels,
        "Ages with an exposure below 1 are left out." if 0 < seen.filter(ample).height < seen.height else "",
        same_scale=False,
    )

    exposure, grossed_up = pl.col("exposure"), pl.col("adjusted_exposure")
    summary = seen.group_by("move", maintain_order=True).agg(
        ordered_sum(exposure).round(),
        ordered_sum(pl.col("events")).round(),
        ages=pl.format("{}–{}", pl.col("age").min(), pl.col("age").max()),
        crude=ordered_sum(exposure * pl.col("crude_probability")) / ordered_sum(exposure),
        adjusted=ordered_sum(grossed_up * pl.col("probability")) / ordered_sum(grossed_up),
    )
    yield Listing(
        "The pooled experience",
        summary,
        {
            "move": "Transition",
            "ages": "Ages",
            "exposure": "Exposure",
            "events": "Moves",
            "crude": "Crude",
            "adjusted": "Adjusted",
        },
        {"crude": "fraction", "adjusted": "fraction"},
        "Crude and adjusted are yearly probabilities, averaged over both sexes and all ages by exposure.",
    )


def _marks(rows: pl.DataFrame) -> Iterator[Mark]:
    for sex, each in groups(rows, "sex").items():
        yield Line(f"{sex.capitalize()}, crude", each["age"], each["crude_intensity"], SEX_COLOURS[sex], "points")
        yield Line(f"{sex.capitalize()}, adjusted", each["age"], each["intensity"], SEX_COLOURS[sex])


TOPIC = Topic("Transitions", ["intensities"], blocks)
