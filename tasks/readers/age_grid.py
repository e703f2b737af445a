"""Statistics by year and age must have each age of each year, once."""

from collections.abc import Sequence

import polars as pl

from schemas.table import Rule, no_gaps


def grid_rules(year: str, age: str, last_age: int, remedy: str, others: Sequence[str] = ()) -> list[Rule]:
    """`others` are further columns of the key, such as the sex."""
    within, x = [year, *others], pl.col(age)
    whose = pl.concat_str(within, separator=", ")
    is_first, is_last = x == x.min().over(within), x == x.max().over(within)
    return [
        Rule(
            age, ~pl.struct(age, *within).is_first_distinct(), pl.format("{} is there twice for {}.", x, whose), remedy
        ),
        Rule(age, is_first & (x > 0), pl.format("ages below {} are missing for {}.", x, whose), remedy),
        Rule(age, is_last & (x < last_age), pl.format("ages above {} are missing for {}.", x, whose), remedy),
        no_gaps(age, within, remedy),
        no_gaps(year, others, remedy),
    ]
