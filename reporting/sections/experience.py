"""The experience study: the company's own deaths against a standard basis."""

from collections.abc import Iterator

import polars as pl

from actuarial.arrays import sum_by
from actuarial.confidence import poisson_ratio
from reporting.blocks import GREY, YEAR, Axis, Chart, Line, Listing, Mark, Topic, Whiskers
from reporting.published import Published
from reporting.shaping import by_sex, whole_table

BAND = 10


def blocks(version: Published) -> Iterator[Chart | Listing]:
    headings = {
        "sex": "Sex",
        "weight": "Weight",
        "deaths": "Deaths",
        "ratio": "Actual to expected",
        "lower": "Lower 95% limit",
        "upper": "Upper 95% limit",
        "credibility": "Credibility",
        "multiplier": "Multiplier",
    }
    standard, weight = (version.setting(f"experience_study.{name}") for name in ("mortality", "weight"))
    note = f'The standard is the basis "{standard}". A basis that rests on the study takes the multipliers by {weight}.'
    yield from whole_table(version, "experience_ratios", "Ratios", headings, ["sex", "weight"], note=note)

    cells = version.table("experience_exposures").drop_nulls("expected")
    cells = cells.with_columns(band=pl.col("age") // BAND * BAND + BAND // 2)
    note = "By count, where at least one death is expected. One multiplier suits points that are level."
    for title, column, axis in ("age", "band", Axis("Age, in bands of ten years", "years")), ("year", "year", YEAR):
        sums = sum_by(cells, ["sex", column], ["deaths", "expected"]).filter(pl.col("expected") >= 1)
        if panels := {sex: _marks(rows, rows[column]) for sex, rows in by_sex(sums).items()}:
            yield Chart(f"Actual to expected deaths by {title}", axis, Axis("Ratio", from_zero=True), panels, note)


def _marks(sums: pl.DataFrame, x: pl.Series) -> list[Mark]:
    ratio, lower, upper = map(pl.Series, poisson_ratio(sums["deaths"], sums["expected"]))
    return [
        Line("The standard", x, [1] * len(x), GREY, "dashed"),
        Whiskers("95% limits", x, lower, upper),
        Line("Actual to expected", x, ratio, stroke="points"),
    ]


TOPIC = Topic("Experience study", ["experience_study"], blocks)
