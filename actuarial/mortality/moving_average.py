"""Trend-adjusted mortality: the recent level, falling at the moving average of its own rates of improvement.

Frames have `q` by `sex`, `year` and `age`, in that order. The recursions are on arrays [..., year, age].
"""

from typing import NamedTuple

import numpy as np
import polars as pl

from actuarial.arrays import Floats, Ints
from actuarial.errors import ModelError
from actuarial.sums import ordered_sum


class Pooled(NamedTuple):
    q: Floats
    youngest: Ints
    oldest: Ints


def level_and_improvements(observed: pl.DataFrame, level_years: int, trend_years: int, span_years: int) -> pl.DataFrame:
    """The last `trend_years` of the rows, with the `level` of each sex and age, and each year's `improvement`.

        q(T) = the mean q of the last `level_years`,    X(t) = 1 − (q(t)/q(t − span))^(1/span)

    A year whose q is empty is bridged at a constant improvement.
    """
    q, year = pl.col("q"), pl.col("year")
    return (
        observed.with_columns(q.fill_null(q.log().interpolate().exp()).over("sex", "age"))
        .with_columns(
            level=ordered_sum(q.tail(level_years)).over("sex", "age") / level_years,
            improvement=1 - (q / q.shift(span_years)).over("sex", "age") ** (1 / span_years),
        )
        .filter(year > year.max() - trend_years)
    )


def future_improvements(past: Floats, years: int) -> Floats:
    """X(t) = the mean of as many years before it as `past` has."""
    window = past.shape[-2]
    x = np.concatenate([past, np.empty((*past.shape[:-2], years, past.shape[-1]))], axis=-2)
    for t in range(years):
        x[..., window + t, :] = x[..., t : window + t, :].mean(axis=-2)
    return x[..., window:, :]


def project(level: Floats, improvements: Floats) -> Floats:
    """q(t) = (1 − X(t)) q(t − 1), kept within [0, 1], for the last observed year and those after it."""
    q = [level]
    for x in np.moveaxis(improvements, -2, 0):
        q.append(np.clip((1 - x) * q[-1], 0, 1))
    return np.stack(q, axis=-2)


def pool_zeros(observed: Floats) -> Pooled:
    """One sex's q[year, age], with each age that has a zero replaced by the mean of a band of ages around it.

    The band is the narrowest that has no zero. Infants die at many times the rate of children, so age 0 is in no
    other age's band, and its own pooled series is scaled back to its own mean.
    """
    ages = np.arange(observed.shape[-1])
    pooled = Pooled(observed.copy(), ages.copy(), ages.copy())
    for age in ages[(observed == 0).any(axis=0)]:
        for width in ages[1:]:
            youngest, oldest = max(age - width, min(age, 1)), min(age + width, ages[-2])
            band = observed[:, youngest : oldest + 1].mean(axis=1)
            if band.all():
                break
        else:
            raise ModelError("a year has no deaths at any age.", "Check the mortality statistics.")
        if age == 0 and observed[:, 0].any():
            band *= observed[:, 0].mean() / band.mean()
        pooled.q[:, age], pooled.youngest[age], pooled.oldest[age] = band, youngest, oldest
    return pooled
