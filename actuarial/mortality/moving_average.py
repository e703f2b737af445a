"""Trend-adjusted mortality: the recent level, falling at the moving average of its own rates of improvement.

Arrays are [..., year, age].
"""

from typing import NamedTuple

import numpy as np

from actuarial.arrays import Floats, Ints
from actuarial.errors import ModelError


class Pooled(NamedTuple):
    q: Floats
    youngest: Ints
    oldest: Ints


def starting_level(observed: Floats, level_years: int) -> Floats:
    """q(T) = the mean of the last observed years."""
    return np.asarray(observed[..., -level_years:, :].mean(axis=-2))


def observed_improvements(observed: Floats, trend_years: int, span_years: int) -> Floats:
    """X(t) = 1 − (q(t)/q(t − span))^(1/span), for the last `trend_years` observed years."""
    ratio = observed[..., span_years:, :] / observed[..., :-span_years, :]
    return np.asarray(1 - ratio[..., -trend_years:, :] ** (1 / span_years))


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


def bridge(observed: Floats, years: Ints) -> Floats:
    """q[year, age] for every year from the first of `years` to the last: gaps are filled at a constant improvement."""
    place = np.interp(np.arange(years[0], years[-1] + 1), years, np.arange(len(years)))
    before, after = observed[np.floor(place).astype(np.int64)], observed[np.ceil(place).astype(np.int64)]
    return np.asarray(before * (after / before) ** (place % 1)[:, None])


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
