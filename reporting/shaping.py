"""What several sections make of their tables."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from reporting.blocks import BLUE, ORANGE, PALETTE, YEAR, Axis, Band, Bars, Chart, Listing, Stroke
from reporting.published import Published

SEX_COLOURS = {"female": ORANGE, "male": BLUE}
SMALLEST_FLOW_SHOWN = 0.002  # of the largest year's payments


def styles(names: Iterable[str] | pl.Series) -> dict[str, tuple[str, Stroke]]:
    """A colour and a stroke for each name, so that as many as eighteen lines can be told apart."""
    names = names.unique(maintain_order=True) if isinstance(names, pl.Series) else names
    strokes: list[Stroke] = ["solid", "dashed", "dotted"]
    return {
        name: (PALETTE[place % len(PALETTE)], strokes[place // len(PALETTE) % len(strokes)])
        for place, name in enumerate(dict.fromkeys(names))
    }


def groups(frame: pl.DataFrame, column: str) -> dict[str, pl.DataFrame]:
    """The rows of each value of a column, in the order in which the values first come."""
    return {str(rows[column][0]): rows for rows in frame.partition_by(column, maintain_order=True)}


def by_sex(frame: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """The rows of each sex, under the title of its panel."""
    return {sex.capitalize(): rows for sex, rows in groups(frame.sort("sex", maintain_order=True), "sex").items()}


def in_words(name: str) -> str:
    """One of Vastuu's own names, for a reader: "Old age" for `old_age`."""
    return name.replace("_", " ").capitalize()


def worded(frame: pl.DataFrame, *columns: str) -> pl.DataFrame:
    """The frame with Vastuu's own names in these columns written for a reader."""
    return frame.with_columns(pl.Series(name, [in_words(each) for each in frame[name]], pl.String) for name in columns)


def fan(quantiles: pl.DataFrame, value: str, tails: Sequence[float], colour: str = BLUE) -> Iterator[Band]:
    """A band between each tail's quantile and its opposite, from rows of `year`, `probability` and the value."""

    def path(probability: float) -> pl.DataFrame:
        return quantiles.filter(pl.col("probability").is_close(probability)).sort("year")

    for depth, tail in enumerate(tails, start=1):
        low, high = path(tail), path(1 - tail)
        if low.height == high.height > 0:
            label = f"Central {100 * (1 - 2 * tail):g}% of scenarios"
            yield Band(label, low["year"], low[value], high[value], colour, opacity=0.06 + 0.08 * depth)


def whole_table(
    version: Published, table: str, title: str, headings: Mapping[str, str], names: Sequence[str] = (), **options: Any
) -> Iterator[Listing]:
    """A short table as it is stored, if the version has it. The columns in `names` are put `in_words`."""
    if version.has(table):
        yield Listing(title, worded(version.table(table), *names), headings, version.units(table), **options)


def line_items(
    title: str, rows: pl.DataFrame, items: Mapping[str, str], by: str, headings: Mapping[str, str], **options: Any
) -> Listing:
    """Columns of money turned into lines, under a heading for each row. `headings` chooses the rows by their `by`."""
    turned = rows.select(by, *items).rename(items).transpose(include_header=True, header_name="item", column_names=by)
    filled = turned.filter(pl.any_horizontal(pl.exclude("item").is_not_null()))
    return Listing(title, filled, {"item": "", **headings}, dict.fromkeys(headings, "currency"), **options)


def cash_flows(title: str, flows: pl.DataFrame) -> Chart:
    """From rows of `year`, `expected_payment` and `present_value`, without a tail that is too thin to see."""
    paid = pl.col("expected_payment")
    flows = flows.filter(paid.cum_max(reverse=True) > SMALLEST_FLOW_SHOWN * paid.max())
    bars = [
        Bars("Expected payments", flows["year"], flows["expected_payment"], BLUE, opacity=0.3),
        Bars("Their present value", flows["year"], flows["present_value"], BLUE),
    ]
    return Chart(
        title, YEAR, Axis("Payments in the year", "currency", from_zero=True), {"": bars if flows.height else []}
    )
