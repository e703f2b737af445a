"""What the inputs that hold named tables of rates have in common."""

from collections.abc import Sequence

import polars as pl

from schemas.problems import InputError, Problem, suggest
from schemas.table import Rule


def no_repeats(key: Sequence[str]) -> Rule:
    """The check of a key whose columns may be absent or empty, which a table cannot declare as `unique`."""
    repeated = ~pl.struct(key).is_first_distinct() & pl.col("age").is_not_null()
    message = pl.format("this rate is already given on line {}.", pl.col("source_line").first().over(key))
    return Rule("age", repeated, message, f"Keep one row for each {', '.join(key)}.")


def table_named(rows: pl.DataFrame, name: str | None, setting: str) -> pl.DataFrame:
    """The rows of one table. The name may be left out where there is only one."""
    names = set(rows["name"]) if "name" in rows.columns else set()
    if name is None and len(names) > 1:
        raise InputError(
            Problem("it is missing, and the input holds several tables.", suggest("", names), setting=setting)
        )
    if name is not None and name not in names:
        remedy = suggest(name, names) if names else 'Remove this setting, or give the input a "name" column.'
        raise InputError(Problem(f'the input holds no table named "{name}".', remedy, setting=setting))
    return rows if name is None else rows.filter(name=name)
