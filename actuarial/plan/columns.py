"""Small operations on arrays that have a row for each cell or member, and a column for each time."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from actuarial.arrays import Floats, Ints


def tail_sums(values: Floats) -> Floats:
    """The sum of each column and those after it, as a commutation column N is made of D. A column of zeros ends it."""
    sums = np.zeros((len(values), values.shape[1] + 1))
    np.cumsum(values[:, ::-1], axis=1, out=sums[:, -2::-1])
    return sums


def before(values: Floats) -> Floats:
    """Each column's predecessor. The first is its own."""
    earlier = np.empty(values.shape, values.dtype)
    earlier.ravel()[1:], earlier[:, 0] = values.ravel()[:-1], values[:, 0]
    return earlier


def ratio(numerator: ArrayLike, denominator: ArrayLike, otherwise: Floats | float = 0.0) -> Floats:
    """The quotient, and `otherwise` where there is nothing to divide by."""
    if not (nothing := np.equal(denominator, 0)).any():
        return np.asarray(np.divide(numerator, denominator))
    with np.errstate(divide="ignore", invalid="ignore"):
        quotient = np.asarray(np.divide(numerator, denominator))
    np.copyto(quotient, otherwise, where=nothing)
    return quotient


def accumulated(yearly: Floats, first_year: int, row: Ints, t: Floats) -> Floats:
    """The sum of yearly[row] from the start of `first_year` to t[row, any]. A part of a year counts in proportion.

    >>> accumulated(np.array([[1.0, 2.0]]), -1, np.array([0]), np.array([[-1, 0, 0.25]]))
    array([[0. , 1. , 1.5]])
    """
    years = yearly.shape[1]
    since = np.clip(t - first_year, 0, years)
    year = np.minimum(since.astype(np.int64), years - 1)
    place = row[:, None] * years + year
    return np.asarray(yearly.cumsum(axis=1).take(place) - yearly.take(place) * (year + 1 - since))


def lagrange_weights(x: Floats, nodes: Sequence[float] | Floats) -> Floats:
    """The weight of each node in the polynomial through them all, as [node, x].

    >>> lagrange_weights(np.array([0.25]), [0, 1])
    array([[0.75],
           [0.25]])
    """
    return np.array([math.prod((x - other) / (node - other) for other in nodes if other != node) for node in nodes])


def renumbered(keys: Ints) -> tuple[Ints, Ints]:
    """The distinct ones among small whole numbers, and the place of each among them."""
    used = np.zeros(keys.max(initial=0) + 1, dtype=np.bool_)
    used[keys] = True
    distinct, places = np.flatnonzero(used), np.empty(len(used), dtype=np.int64)
    places[distinct] = np.arange(len(distinct))
    return distinct, places.take(keys)
