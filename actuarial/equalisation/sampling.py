"""Statistics of independent scenarios, each with its Monte Carlo standard error."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from actuarial.arrays import Floats


class Estimate(NamedTuple):
    """A value and its standard error, where it has one."""

    value: float
    error: float | None = None


def deviation(sample: Floats) -> Estimate:
    """The standard deviation. Its error comes from the fourth moment, so the sample need not be normal."""
    n, squares = len(sample), (sample - sample.mean()) ** 2
    second, fourth = squares.mean(), np.einsum("i,i", squares, squares) / n
    error = np.sqrt(max(fourth - second**2, 0) / (4 * n * second)) if second else 0
    return Estimate(float(np.sqrt(second * n / (n - 1))), float(error))


def quantiles(sample: Floats, probabilities: ArrayLike) -> tuple[Floats, Floats]:
    """Quantiles and their errors: half the distance between the quantiles at p ± √(p(1 − p)/n)."""
    p = np.asarray(probabilities)
    return _bracketed(np.sort(sample), p, np.sqrt(p * (1 - p) / len(sample)))


def pooled_quantile(samples: Floats, probability: float) -> Estimate:
    """A quantile over all years of an array by year and scenario. The error allows for years that move together."""
    ordered = np.sort(samples, axis=None)
    beyond = (samples <= _quantile(ordered, probability)).mean(axis=0)
    value, error = _bracketed(ordered, np.asarray(probability), beyond.std() / np.sqrt(len(beyond)))
    return Estimate(float(value), float(error))


def error_of_distance(p: Floats, error: Floats, base_p: float, base_error: float) -> Floats:
    """The error of the distance from one quantile of a sample to others. Their errors are correlated."""
    low, high = np.minimum(p, base_p), np.maximum(p, base_p)
    correlation = np.sqrt(low * (1 - high) / (high * (1 - low)))
    return np.asarray(np.sqrt((error - base_error) ** 2 + 2 * (1 - correlation) * error * base_error))


def error_of_ratio(x: Floats, y: Floats) -> float | None:
    """The error of mean(x)/mean(y), where the two come from the same scenarios."""
    if y.mean() == 0:
        return None
    return float((x - x.mean() / y.mean() * y).std(ddof=1) / np.sqrt(len(x)) / abs(y.mean()))


def _bracketed(ordered: Floats, p: Floats, step: Floats | float) -> tuple[Floats, Floats]:
    return _quantile(ordered, p), (_quantile(ordered, p + step) - _quantile(ordered, p - step)) / 2


def _quantile(ordered: Floats, p: ArrayLike) -> Floats:
    """As `np.quantile`, which would search a sorted sample all over again."""
    place = np.clip(p, 0, 1) * (len(ordered) - 1)
    below, above = ordered[np.floor(place).astype(int)], ordered[np.ceil(place).astype(int)]
    return np.asarray(below + (above - below) * (place % 1))
