"""Carrying a published life table on past the age at which it stops."""

import polars as pl

from actuarial.mortality.life_table import (
    KEY,
    a,
    is_old,
    is_open,
    life_expectancy,
    lived_by_those_who_die,
    m,
    q,
    survivors,
    with_old_age_curve,
)


def extended_life_table(published: pl.DataFrame, open_age: int) -> pl.DataFrame:
    """From `qx` by sex, year and age, all below 1. The later ages take Kannisto's curve, fitted to those from 80.

    The table's own deaths d(x) = l(x) q(x) and years lived L(x) = l(x) − d(x)/2 stand in for the counts.
    """
    ages = pl.select(age=pl.int_range(open_age + 1))
    rows = published.select("sex", "year").unique().join(ages, how="cross").join(published, KEY, "left").sort(KEY)
    alive = survivors().over("sex", "year", is_old)
    return (
        rows.with_columns(deaths=(alive * q).fill_null(0), exposure=(alive * (1 - q / 2)).fill_null(0))
        .pipe(with_old_age_curve)
        .with_columns(ax=lived_by_those_who_die(pl.coalesce(q, "curve")))
        .with_columns(mx=pl.coalesce(q / (1 - (1 - a) * q), "curve"))
        .with_columns(qx=pl.when(is_open).then(1).otherwise(pl.coalesce(q, m / (1 + m / 2))))
        .select(*KEY, m, q, ex=life_expectancy())
    )
