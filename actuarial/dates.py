"""Dates as decimal years, in which 31 December 1967 is 1967.0, so that a valuation date is its own year."""

import polars as pl

MONTHS = 12
MID_YEAR = 0.5  # when in the year someone is taken to be born, if only the year is known


def decimal_year(day: pl.Expr) -> pl.Expr:
    """year − 1 + day of the year/days in that year.

    >>> pl.select(decimal_year(pl.date(1967, 12, 31)), midyear=decimal_year(pl.date(1968, 7, 1))).row(0)
    (1967.0, 1967.5)
    """
    return day.dt.year() - 1 + day.dt.ordinal_day() / (365 + day.dt.is_leap_year().cast(pl.Int32))


def exact_age(birth_date: pl.Expr, year: int) -> pl.Expr:
    """Age on 31 December of `year`, with its fraction."""
    return year - decimal_year(birth_date)
