"""How the mortality bases would have fared, had they been fitted earlier."""

from collections.abc import Iterator

import polars as pl

from reporting.blocks import Axis, Chart, Line, Listing, Topic
from reporting.published import Published
from reporting.shaping import by_sex, groups, styles, worded


def blocks(version: Published) -> Iterator[Chart | Listing]:
    looks = styles(version.table("projected_mortality")["basis"])
    scores = version.table("backtest_scores").filter(measure="annuity")
    panels = {
        title: [
            Line(name, each["years_ahead"], each["bias"], *looks[name]) for name, each in groups(rows, "basis").items()
        ]
        for title, rows in by_sex(scores).items()
    }
    note = "Observed over projected, less 1. Above zero, the basis reserved too little."
    yield Chart(
        "Error in the value of an annuity",
        Axis("Years after the fit", "years"),
        Axis("Mean error", "fraction"),
        panels,
        note,
    )

    count, ahead = pl.col("comparisons"), pl.col("years_ahead")
    overall = scores.group_by("basis", "sex", maintain_order=True).agg(
        count.sum(), ahead.max(), (pl.col("bias", "absolute_error", "coverage") * count).sum() / count.sum()
    )
    headings = {
        "basis": "Basis",
        "sex": "Sex",
        "years_ahead": "Years ahead, at most",
        "comparisons": "Comparisons",
        "bias": "Mean error",
        "absolute_error": "Mean absolute error",
        "coverage": "95% intervals that held",
    }
    yield Listing("The annuities over all refits", worded(overall, "sex"), headings, version.units("backtest_scores"))


TOPIC = Topic("Backtest of the bases", ["backtest", "backtest_intervals"], blocks)
