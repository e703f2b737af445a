"""Finland's life-expectancy coefficient."""

from collections.abc import Iterator

import polars as pl

from reporting.blocks import YEAR, Axis, Chart, Line, Listing, Topic
from reporting.published import Published

TABLE = "life_expectancy_coefficients"


def blocks(version: Published) -> Iterator[Chart | Listing]:
    table, year, seen = version.table(TABLE), pl.col("year"), pl.col("projected_years") == 0
    observed, projected = table.filter(seen), table.filter(~seen | ~seen.shift(-1))
    lines = [
        Line("On observed years", observed["year"], observed["coefficient"]),
        Line("Projected", projected["year"], projected["coefficient"], stroke="dashed"),
    ]
    yield Chart("The coefficient", YEAR, Axis("Coefficient"), {"": [line for line in lines if len(line.x)]})

    headings = {
        "year": "Year",
        "birth_year": "Born in",
        "indicator": "Indicator at 62",
        "coefficient": "Coefficient",
        "projected_years": "Years projected, of five",
    }
    shown = table.filter((year % 10 == 0) | year.is_between(version.year, version.year + 2) | (year == year.min()))
    note = "These are calculated here. The coefficients in force are confirmed by decree."
    yield Listing("Selected years", shown, headings, version.units(TABLE), note)


TOPIC = Topic("Life-expectancy coefficient", ["life_expectancy_coefficient"], blocks)
