"""Holds a frame to its schema, and puts each failure in words."""

import operator
from collections.abc import Callable, Iterable, Iterator
from copy import deepcopy
from dataclasses import replace
from functools import cache
from typing import Any

import pandera.polars as pa
import polars as pl
from pandera.errors import SchemaError, SchemaErrorReason, SchemaErrors

from schemas.problems import MOST_ROWS_A_FAULT, Problem
from schemas.table import Rule, Table

LONGEST_VALUE_SHOWN = 60
FRACTIONS = ("fraction", "probability", "share of payroll", "per year")  # the units that people give in per cent
_BOUNDS = {
    "greater_than_or_equal_to": ("is below", "at least"),
    "greater_than": ("is not above", "more than"),
    "less_than_or_equal_to": ("is above", "at most"),
    "less_than": ("is not below", "less than"),
}
_HOLDS: dict[str, Callable[[Any, Any], Any]] = dict(
    zip(_BOUNDS, (operator.ge, operator.gt, operator.le, operator.lt), strict=True)
)


def shown(name: str) -> pl.Expr:
    """A cell as a message quotes it."""
    text = pl.col(name).cast(pl.String).str.slice(0, LONGEST_VALUE_SHOWN)
    return text.str.replace(r"^(-?\d+)\.0$", "$1").str.replace_all(r"\p{Cc}", " ")


def whole_column(name: str) -> str:
    """The remedy for rates in another unit. Mending only the rows that are too large would leave the rest wrong."""
    return f'If the whole column is in per cent or per mille, head it "{name} (%)" or "{name} (per mille)" instead.'


def broken_rules(frame: pl.DataFrame, rules: Iterable[Rule], file: str) -> list[Problem]:
    """The first few rows that break each rule, with a count of the rest."""
    problems = []
    line = pl.col("source_line") if "source_line" in frame.columns else pl.lit(None)
    for rule in rules:
        broken = frame.with_columns(_broken=rule.broken)["_broken"].fill_null(False)
        if not broken.any():
            continue
        told = frame.with_columns(_line=line, _value=shown(rule.column), _message=rule.message)
        rows = told.select("_line", "_value", "_message").filter(broken)
        listed = rows.head(MOST_ROWS_A_FAULT).rows()
        for index, (number, value, message) in enumerate(listed, start=1):
            unlisted = rows.height - index if index == len(listed) else 0
            problems.append(Problem(message, rule.remedy, file, number, rule.column, value, unlisted=unlisted))
    return problems


class FirstFaults:
    """The problems of a file's cells. Each cell is reported once, for its first fault."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.problems: list[Problem] = []
        self._told: dict[str, pl.Series] = {}

    def tell(self, frame: pl.DataFrame, rules: Iterable[Rule]) -> None:
        for rule in map(self.unless_told, rules):
            self.problems += broken_rules(frame, [rule], self.file)
            broken = frame.select(rule.broken).to_series().fill_null(False)
            self._told[rule.column] = broken | self._told.get(rule.column, False)

    def unless_told(self, rule: Rule) -> Rule:
        told = self._told.get(rule.column)
        return rule if told is None else replace(rule, broken=rule.broken & ~pl.lit(told))

    def emptied(self, frame: pl.DataFrame) -> pl.DataFrame:
        """The frame without the faulty cells, so that checks across cells keep quiet about them."""
        return frame.with_columns(pl.when(~told).then(name).alias(name) for name, told in self._told.items())


def cell_rules(table: type[Table], frame: pl.DataFrame) -> list[Rule]:
    """The failures of single cells against the schema, as rules that those cells break."""
    rules = list(_non_finite(frame))
    not_finite = {rule.column: rule.broken for rule in rules}
    try:
        _without_key(table).validate(frame, lazy=True)
    except SchemaErrors as errors:
        for error in errors.schema_errors:
            rule = _in_words(error)
            told_already = not_finite.get(rule.column, pl.lit(False)).fill_null(False)
            rules.append(Rule(rule.column, rule.broken & ~told_already, rule.message, rule.remedy))
    return rules


def is_plainly_sound(table: type[Table], frame: pl.DataFrame) -> bool:
    """Clears a sound table by its columns' extremes, which is much quicker than `cell_rules`."""
    declared, types = table.pandera().columns, table.types()
    return (
        all(name in frame.columns for name, column in declared.items() if column.required)
        and all(types.get(name) == dtype for name, dtype in frame.schema.items())
        and all(_is_within(declared[values.name], values) for values in frame)
    )


def _is_within(column: pa.Column, values: pl.Series) -> bool:
    if (values.null_count() and not column.nullable) or (values.dtype.is_float() and not values.is_finite().all()):
        return False
    if not column.checks or values.null_count() == len(values):
        return True
    for check in column.checks:
        (limit,) = check.statistics.values()
        if check.name == "isin":
            holds = values.is_in(list(limit)).all()
        else:
            holds = _HOLDS[check.name](values.max() if check.name.startswith("less") else values.min(), limit)
        if not holds:
            return False
    return True


def key_rules(table: type[Table], frame: pl.DataFrame) -> list[Rule]:
    """No two rows may have the same key. Hashes clear a large table ten times faster than pandera does."""
    key = table.key()
    if not key:
        return []
    if frame.select(key).hash_rows().n_unique() == frame.height:
        return []
    named = pl.concat_str([pl.format(name + " {}", shown(name)) for name in key], separator=", ")
    repeated = ~pl.struct(key).is_first_distinct() & pl.all_horizontal(pl.col(key).is_not_null())
    first = pl.format("on line {}", pl.col("source_line").first().over(key))
    message = pl.format("{} is already {}.", named, first if "source_line" in frame.columns else pl.lit("there"))
    remedy = f"Keep one row for each {', '.join(key)}. If both rows count, tell them apart or combine them."
    return [Rule(key[0], repeated, message, remedy)]


@cache
def _without_key(table: type[Table]) -> pa.DataFrameSchema:
    schema = deepcopy(table.pandera())
    schema.unique = None
    return schema


def _non_finite(frame: pl.DataFrame) -> Iterator[Rule]:
    for name, dtype in frame.schema.items():
        if dtype.is_float() and not frame[name].is_finite().all():
            message = pl.format("{} is not a finite number.", shown(name))
            yield Rule(name, ~pl.col(name).is_finite(), message, "Give an ordinary number.")


def _in_words(error: SchemaError) -> Rule:
    if error.reason_code not in (SchemaErrorReason.SERIES_CONTAINS_NULLS, SchemaErrorReason.DATAFRAME_CHECK):
        raise error  # a wrong column or type is a fault of the code that built the frame
    name = error.schema.name
    if error.reason_code == SchemaErrorReason.SERIES_CONTAINS_NULLS:
        return Rule(name, pl.col(name).is_null(), pl.lit("the cell is empty."), "Fill it in.")
    broken = ~pl.lit(error.check_output["check_output"]) & pl.col(name).is_not_null()
    (limit,) = error.check.statistics.values()
    if error.check.name == "isin":
        known = ", ".join(map(str, limit))
        return Rule(name, broken, pl.format('"{}" is not known.', shown(name)), f"Use one of: {known}.")
    fault, wanted = _BOUNDS[error.check.name]
    message = pl.format(f"{{}} {fault} {limit}.", shown(name))
    if error.check.name.startswith("less") and error.schema.metadata["unit"] in FRACTIONS:
        # A probability is as often per mille, and so is a column that runs past 100.
        may_be_per_cent = (pl.col(name).max() / 100 <= limit) & (error.schema.metadata["unit"] != "probability")
        meant = pl.format(" Did you mean {}?", (pl.col(name) / 100).round_sig_figs(12))
        message += pl.when(may_be_per_cent).then(meant).otherwise(pl.lit(""))
        return Rule(name, broken, message, f"Give a fraction of {wanted} {limit}. {whole_column(name)}")
    return Rule(name, broken, message, f"Give {wanted} {limit}.")
