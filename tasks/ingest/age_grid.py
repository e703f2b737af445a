"""What HMD's files and Statistics Finland's share: a row for each `Year` and `Age`, and a point for what is missing."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from engine.step import ReceivedFile
from schemas.problems import InputError, Problem
from schemas.table import FIRST_YEAR, SEXES, Rule, no_gaps
from schemas.validation import broken_rules, shown
from tasks.ingest.cells import LINE, Cells
from tasks.ingest.delimited import read_delimited
from tasks.ingest.headers import Headings
from tasks.ingest.labels import read_labels
from tasks.ingest.numbers import DecimalMark, find_decimal_mark, read_numbers

_MISSING = (".", "..", "NA")  # as HMD, Statistics Finland and R write it


class Wanted(NamedTuple):
    """What a column must hold: in words, and as a test of its values."""

    what: str
    holds: pl.Expr
    may_be_missing: bool = False


def read_statistics(file: ReceivedFile, names: Sequence[str], remedy: str) -> Cells:
    headings = Headings("hmd", names, lambda found: [name for name in names if name not in found], remedy=remedy)
    header, cells = read_delimited(file, headings)
    return cells.without_empty_rows().named(headings.positions(header.cells))


def until(year: int, cells: Cells) -> tuple[Cells, int]:
    """The rows up to the valuation year, and the last year of all."""
    years = _values(cells, "Year", DecimalMark(".", "", ""))
    known = cells.where((years <= year).fill_null(True))
    if known.text.is_empty():
        raise InputError(Problem(f"there are no rows dated {year} or earlier.", "Value a later year.", cells.place))
    return known, max(years.drop_nulls(), default=year)


def sound_rows(cells: Cells, wanted: Mapping[str, Wanted], remedy: str) -> pl.DataFrame:
    wanted = {"Year": Wanted("a single calendar year", pl.col("Year") >= FIRST_YEAR), **wanted}
    known = replace(cells, text=cells.text.with_columns(pl.exclude(LINE).replace(_MISSING, None)))
    decimal = find_decimal_mark(known, [name for name in wanted if name not in ("Year", "Age", "Sex")], None, remedy)
    rows = known.text.with_columns(**{name: _values(known, name, decimal) for name in wanted})
    rules = []
    for name, (what, holds, may_be_missing) in wanted.items():
        is_sound = holds.fill_null(False) | (pl.lit(known.text[name].is_null()) & may_be_missing)
        message = pl.format(f'"{{}}" is not {what}.', shown(name)).fill_null("the cell is empty.")
        rules.append(Rule(name, ~pl.lit(rows.select(is_sound).to_series()), message, remedy))
    if problems := broken_rules(cells.text, rules, cells.place):
        raise InputError(problems)
    return rows


def grid_rules(last_age: int, remedy: str, others: Sequence[str] = ()) -> list[Rule]:
    """Every year must have each age once. `others` are further columns of the key."""
    within, age = ["Year", *others], pl.col("Age")
    whose = pl.concat_str(within, separator=", ")
    is_first, is_last = age == age.min().over(within), age == age.max().over(within)
    is_repeated = ~pl.struct(age, *within).is_first_distinct()
    return [
        Rule("Age", is_repeated, pl.format("{} is there twice for {}.", age, whose), remedy),
        Rule("Age", is_first & (age > 0), pl.format("ages below {} are missing for {}.", age, whose), remedy),
        Rule("Age", is_last & (age < last_age), pl.format("ages above {} are missing for {}.", age, whose), remedy),
        no_gaps("Age", within, remedy),
        no_gaps("Year", others, remedy),
    ]


def _values(cells: Cells, name: str, decimal: DecimalMark) -> pl.Series:
    if name == "Sex":
        return read_labels(cells, name, SEXES, None, "hmd").values
    return read_numbers(cells, name, pl.Int64() if name in ("Year", "Age") else pl.Float64(), "number", decimal).values
