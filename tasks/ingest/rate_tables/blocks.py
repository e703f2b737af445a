"""From columns of rates, side by side or by year, to rows of one rate each."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from engine.wording import spans
from schemas.mortality.published import RateTable
from schemas.sources import TableSource
from tasks.ingest.cells import LINE, Cells
from tasks.ingest.headers import Row
from tasks.ingest.rate_tables.found import Block
from tasks.ingest.rate_tables.headings import ULTIMATE, Heading, RateColumn, cell_at
from tasks.ingest.rate_tables.words import BOTH, age_in, is_number, sex_named
from tasks.ingest.units import split_unit, unit_in

_NO_RATE = r"(?i)^([-–—.…]+|#?n/?a|null|nan)$"


def blocks_of(
    table: type[RateTable],
    cells: Cells,
    heading: Heading,
    body: Sequence[Row],
    under: Sequence[Row],
    source: TableSource,
) -> list[Block]:
    """A block for each sex and unit. The unit is in the column's header, or in a row `under` it."""
    cells = cells.where(cells.text[LINE].is_between(body[0].line, body[-1].line))
    alike = defaultdict(list)
    for column in heading.rates:
        labels = (cell_at(row, column.position) for row in under)
        unit = next(filter(None, (unit_in(column.header), *(split_unit(label)[1] for label in labels))), None)
        alike[column.fixed.get("sex"), unit, column.fixed.get("duration") == ULTIMATE].append(column)
    blocks = []
    for (_, unit, _), columns in alike.items():
        rows = _stacked([_column(table, cells, heading, column) for column in columns])
        rows = _in_plain_words(_without_blank_ends(rows, table.value()), has_codes="sex" in (source.codes or {}))
        header = columns[0].header if len(columns) == 1 else None
        blocks.append(Block(replace(rows, units={table.value(): unit} if unit else {}), header))
    return [block for block in blocks if not block.cells.text.is_empty()]


def _column(table: type[RateTable], cells: Cells, heading: Heading, column: RateColumn) -> Cells:
    cells = cells.named({**heading.positions(column), table.value(): column.position})
    fixed = {name: pl.lit(value) for name, value in column.fixed.items() if value != ULTIMATE}
    return replace(cells, text=cells.text.select(pl.exclude(LINE), LINE, **fixed).select(pl.exclude(LINE), LINE))


def _stacked(parts: Sequence[Cells]) -> Cells:
    text = pl.concat(part.text for part in parts)
    marks = pl.concat(
        part.text.with_columns(part.is_number(name).alias(name) for name in text.columns) for part in parts
    )
    return replace(parts[0], text=text, stored_as_number={each.name: each for each in marks if each.any()})


def _without_blank_ends(cells: Cells, value: str) -> Cells:
    """A column may start late or end early. A blank between two rates is a fault, unless they are select rates."""
    is_filled = ~pl.col(value).str.contains(_NO_RATE).fill_null(True)
    within = [pl.col(name) for name in cells.text.columns if name not in ("age", value, LINE)] or [pl.lit(0)]
    is_inside = (is_filled.cum_max() & is_filled.cum_max(reverse=True)).over(within)
    if "duration" in cells.text.columns:
        is_inside &= is_filled | pl.col("duration").is_null()
    kept = cells.text.select(is_inside).to_series()
    blank = cells.text.filter(~pl.col(LINE).is_in(cells.text[LINE].filter(kept).implode()))[LINE]
    notes = [f"Line {spans(blank)} has no {value}."] if len(blank) else []
    return replace(cells.where(kept), notes=[*cells.notes, *notes])


def _in_plain_words(cells: Cells, *, has_codes: bool) -> Cells:
    """Ages such as `110+` as numbers, and sexes in English. Rows of both together are left out beside those of each."""
    ages = {text: age_in(text) for text in cells.text["age"].drop_nulls().unique() if not is_number(text)}
    worded = {text: str(age) for text, age in ages.items() if age is not None}
    text, notes = cells.text.with_columns(pl.col("age").replace(worded)), list(cells.notes)
    if worded:
        oldest = max(worded, key=lambda each: (int(worded[each]), each))
        notes.append(f'The age "{oldest}" is {worded[oldest]}.')
    if "sex" not in text.columns or has_codes:
        return replace(cells, text=text, notes=notes)
    named = {word: sex_named(word) for word in text["sex"].drop_nulls().unique().sort()}
    sexes = {word: sex for word, sex in named.items() if sex and sex != word}
    notes += [f'In sex, "{word}" is {sex}.' for word, sex in sexes.items()]
    sex = pl.col("sex").replace(sexes)
    has_each = (sex != BOTH).any().over("name" if "name" in text.columns else pl.lit(0))
    kept = text.select(~((sex == BOTH).fill_null(False) & has_each)).to_series()
    return replace(cells, text=text.with_columns(sex.replace(BOTH, None)), notes=notes).where(kept)
