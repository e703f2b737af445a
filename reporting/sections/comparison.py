"""The mortality bases side by side, with their residuals and the uncertainty of their parameters."""

from collections.abc import Iterator

import polars as pl

from reporting.blocks import AGE, BLUE, RED, YEAR, Chart, Listing, Tiles, Topic
from reporting.published import Published
from reporting.shaping import by_sex, groups, whole_table

RESIDUAL = pl.col("residual")
BANDS = [
    ("Below −2", RESIDUAL < -2, BLUE, 1.0),
    ("−2 to −1", RESIDUAL.is_between(-2, -1, "left"), BLUE, 0.3),
    ("1 to 2", RESIDUAL.is_between(1, 2, "right"), RED, 0.3),
    ("Above 2", RESIDUAL > 2, RED, 1.0),
]


def blocks(version: Published) -> Iterator[Chart | Listing]:
    headings = {
        "basis": "Basis",
        "deviance": "Deviance",
        "parameters": "Parameters",
        "bic": "BIC",
        "backtest_error": "Backtest error",
        "annuity_female": "Annuity, woman of 65",
        "annuity_male": "Annuity, man of 65",
        "reserve": "Reserve",
        "reserve_change": "Less the booked",
    }
    note = "On the same cells, a lower BIC is a better fit. A good fit to the past need not be a good forecast."
    yield from whole_table(version, "mortality_comparison", "The bases side by side", headings, note=note)
    if version.has("mortality_bootstrap"):
        yield from _bootstrap(version.table("mortality_bootstrap"))
    if version.has("mortality_residuals"):
        yield from (_heat_map(*each) for each in groups(version.table("mortality_residuals"), "basis").items())


def _bootstrap(table: pl.DataFrame) -> Iterator[Listing]:
    values = {"estimate": "Estimate", "standard_error": "Standard error", "lower": "2.5%", "upper": "97.5%"}
    note = "From refits on redrawn deaths. This is chance in the statistics, and not the uncertainty of the future."
    if (reserves := table.filter(quantity="reserve")).height:
        units = dict.fromkeys(values, "currency")
        yield Listing("Uncertainty of the parameters: the reserve", reserves, {"basis": "Basis", **values}, units, note)
    else:
        annuities, headings = table.filter(quantity="annuity", at=65), {"basis": "Basis", "sex": "Sex", **values}
        yield Listing("Uncertainty of the parameters: an annuity at 65", annuities, headings, note=note)


def _heat_map(name: str, residuals: pl.DataFrame) -> Chart:
    panels = {
        title: [
            Tiles(label, its["year"], its["age"], colour, opacity)
            for label, within, colour, opacity in BANDS
            if (its := rows.filter(within)).height
        ]
        for title, rows in by_sex(residuals).items()
    }
    note = "Red cells had more deaths than the model gives. A diagonal is a year of birth that the model misses."
    return Chart(f"Residuals of the basis “{name}”", YEAR, AGE, panels, note)


TOPIC = Topic("Comparison of the bases", ["mortality_comparison", "residuals", "bootstrap"], blocks)
