"""Period life tables by the Human Mortality Database's Methods Protocol, version 6.

Frames have a row for each `sex`, `year` and `age`, in that order, with ages from 0 to an open-ended last one.
"""

import numpy as np
import polars as pl

from actuarial.arrays import Floats, to_grid
from actuarial.mortality.kannisto import kannisto
from actuarial.survival import survival

KEY = ("sex", "year", "age")
FIRST_OLD_AGE, ALWAYS_SMOOTHED_AGE, FEW_DEATHS = 80, 95, 100

age, deaths, exposure, m, q, a = map(pl.col, ("age", "deaths", "exposure", "mx", "qx", "ax"))
is_old, is_open = age >= FIRST_OLD_AGE, age == age.max()


def period_life_table(counts: pl.DataFrame) -> pl.DataFrame:
    """`mx`, `qx` and `ex` from `deaths` and central `exposure`. Every age below 80 must have some exposure."""
    too_thin = is_old & ((deaths <= FEW_DEATHS) | (age >= ALWAYS_SMOOTHED_AGE))
    is_smoothed = age >= age.filter(too_thin).min().over("year")  # from the same age for both sexes
    observed = pl.when(exposure > 0).then(deaths / exposure).otherwise(0)
    return (
        with_old_age_curve(counts.sort(KEY))
        .with_columns(mx=pl.when(is_smoothed).then("curve").otherwise(observed))
        .with_columns(ax=lived_by_those_who_die(m))
        .with_columns(qx=pl.when(is_open).then(1).otherwise(m / (1 + (1 - a) * m)).clip(upper_bound=1))
        .select(*KEY, m, q, ex=life_expectancy())
    )


def with_old_age_curve(counts: pl.DataFrame) -> pl.DataFrame:
    """With the rate of Kannisto's `curve` at the ages from 80."""
    old = counts.filter(is_old)
    curve = kannisto(to_grid(old, KEY, "deaths"), to_grid(old, KEY, "exposure"))
    return counts.join(old.select(*KEY, curve=curve.ravel()), KEY, "left", maintain_order="left")


def lived_by_those_who_die(rate: pl.Expr) -> pl.Expr:
    """a(x), in years: ½, but 1/m at the open age, and Andreev and Kingkade's formulas for infants."""
    girls = pl.when(rate < 0.01724).then(0.14903 - 2.05527 * rate).when(rate < 0.06891).then(0.04667 + 3.88089 * rate)
    boys = pl.when(rate < 0.0230).then(0.14929 - 1.99545 * rate).when(rate < 0.08307).then(0.02832 + 3.26021 * rate)
    infants = pl.when(sex="female").then(girls.otherwise(0.31411)).otherwise(boys.otherwise(0.29915))
    return pl.when(age == 0).then(infants).when(is_open).then(1 / rate).otherwise(0.5)


def survivors() -> pl.Expr:
    """l(x) = Π (1 − q) over the younger ages."""
    return (1 - q).cum_prod().shift(fill_value=1)


def life_expectancy() -> pl.Expr:
    """e(x) = Σ L(y)/l(x) over y ≥ x, where L = l (1 − (1 − a) q). l starts afresh after each certain death."""
    lived = survivors() * (1 - (1 - a) * q)
    return (lived.cum_sum(reverse=True) / survivors()).over((q == 1).cum_sum(reverse=True))


def death_probability(rate: Floats) -> Floats:
    """q = m/(1 + m/2), and at most 1."""
    return np.minimum(rate / (1 + rate / 2), 1)


def years_lived(dying: Floats) -> Floats:
    """Expected years lived while meeting the yearly q along the last axis, with deaths in the middle of a year."""
    alive = survival(dying)
    return np.asarray((alive[..., :-1] + alive[..., 1:]).sum(axis=-1) / 2)
