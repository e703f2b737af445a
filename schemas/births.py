"""A birth in a register, which is given as a year, a date or both."""

from collections.abc import Iterator

import polars as pl

from schemas.table import OLDEST_AGE, Rule

BIRTH = ("birth_year", "birth_date")


def born(prefix: str = "") -> pl.Expr:
    """The year of birth of the row's own life, or with the prefix `spouse_` of the spouse."""
    return pl.coalesce(f"{prefix}birth_year", pl.col(f"{prefix}birth_date").dt.year())


def birth_rules(prefix: str, who: str, year: int) -> Iterator[Rule]:
    year_column, date_column = (prefix + name for name in BIRTH)
    birth_year, birth_date = pl.col(year_column), pl.col(date_column)
    yield Rule(
        year_column,
        birth_year != birth_date.dt.year(),
        pl.format("{} is not the year of the birth date {}.", birth_year, birth_date),
        "Correct one of the two.",
    )
    for name, birth in ((year_column, birth_year), (date_column, birth_date.dt.year())):
        yield not_after(name, birth, year)
        yield Rule(
            name,
            birth < year - OLDEST_AGE,
            pl.format(f"{{}} makes the {who} older than {OLDEST_AGE}.", name),
            "Correct it, with all four digits of the year.",
        )


def not_after(name: str, its_year: pl.Expr, year: int) -> Rule:
    message = pl.format(f"{{}} is after the valuation year {year}.", name)
    return Rule(name, its_year > year, message, f"Correct it, or use the register of 31 December {year}.")
