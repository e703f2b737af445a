"""Observed and projected mortality."""

from collections.abc import Iterator

import polars as pl

from tasks.report.blocks import AGE, GREY, YEAR, Axis, Chart, Line, Listing, Mark, Topic, by_sex, groups, styles
from tasks.report.published import Published

YEARS_AHEAD = 40
OLDEST_SHOWN = 100
AGES_FOLLOWED = (45, 65, 85)


def blocks(version: Published) -> Iterator[Chart | Listing]:
    if not version.has("projected_mortality"):
        return
    projected = version.table("projected_mortality")
    observed = version.table("life_tables") if version.has("life_tables") else projected.clear()
    yield _over_time(version, observed, projected)
    yield _by_age(version.year + 1, observed, projected)


def _over_time(version: Published, observed: pl.DataFrame, projected: pl.DataFrame) -> Chart:
    looks, panels = styles(projected["basis"]), {}
    last_observed = max(observed["year"], default=version.year)
    ahead = projected.filter(pl.col("year").is_between(last_observed, version.year + YEARS_AHEAD))
    for title, rows in by_sex(ahead).items():
        for age in AGES_FOLLOWED:
            past = observed.filter(sex=rows["sex"][0], age=age)
            marks: list[Mark] = [Line("Observed", past["year"], past["qx"], GREY, "points")] if past.height else []
            marks += [
                Line(name, each["year"], each["qx"], *looks[name])
                for name, each in groups(rows.filter(age=age), "basis").items()
            ]
            panels[f"{title}, age {age}"] = marks
    return Chart(
        "Observed and projected mortality",
        YEAR,
        Axis("Probability of death", "fraction", from_zero=True),
        panels,
        same_scale=False,
    )


def _by_age(year: int, observed: pl.DataFrame, projected: pl.DataFrame) -> Chart:
    looks, panels, shown = styles(projected["basis"]), {}, pl.col("age") <= OLDEST_SHOWN
    for title, rows in by_sex(projected.filter(shown, year=year)).items():
        last = observed.filter(shown, pl.col("year") == pl.col("year").max(), sex=rows["sex"][0])
        marks: list[Mark] = (
            [Line(f"Observed in {last['year'][0]}", last["age"], last["qx"], GREY, "points")] if last.height else []
        )
        panels[title] = marks + [
            Line(name, each["age"], each["qx"], *looks[name]) for name, each in groups(rows, "basis").items()
        ]
    return Chart(
        f"Mortality by age in {year}", AGE, Axis("Probability of death (log scale)", "fraction", log=True), panels
    )


TOPIC = Topic("Mortality", ["life_tables", "mortality"], blocks)
