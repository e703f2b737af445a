"""The deaths that a table expects of an exposure. Those who die, or leave otherwise, do so in mid-year."""

import polars as pl


def of_person_years(exposure: pl.Expr, q: pl.Expr) -> pl.Expr:
    return exposure * q / (1 - q / 2)


def of_heads(heads: pl.Expr, other_exits: pl.Expr, q: pl.Expr) -> pl.Expr:
    return (heads - other_exits / 2) * q
