"""Statistics of independent scenarios, each with its Monte Carlo standard error."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from actuarial.arrays import Floats, Ints

BINS = 2**14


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
    return _bracketed(sample, p, np.sqrt(p * (1 - p) / len(sample)))


def pooled_quantile(samples: Floats, probability: float) -> Estimate:
    """A quantile over all years of an array by year and scenario. The error allows for years that move together."""
    beyond = (samples <= _quantile(samples.ravel(), probability)).mean(axis=0)
    value, error = _bracketed(samples.ravel(), np.asarray(probability), beyond.std() / np.sqrt(len(beyond)))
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


def _bracketed(sample: Floats, p: Floats, step: Floats | float) -> tuple[Floats, Floats]:
    below, value, above = _quantile(sample, [p - step, p, p + step])
    return value, (above - below) / 2


def _quantile(sample: Floats, p: ArrayLike) -> Floats:
    """As `np.quantile`, in less time when there are many probabilities."""
    place = np.clip(p, 0, 1) * (len(sample) - 1)
    below, above = _ranked(sample, np.array([np.floor(place), np.ceil(place)], np.int64))
    return np.asarray(below + (above - below) * (place % 1))


def _ranked(sample: Floats, ranks: Ints) -> Floats:
    """np.sort(sample)[ranks], from sorting only those bins of a histogram in which the ranks fall."""
    if not 0 < (spread := np.ptp(sample)) < np.inf:
        return np.asarray(np.sort(sample)[ranks])
    bins = ((sample - sample.min()) / spread * BINS).astype(np.int64)
    counts = np.bincount(bins)
    its_bin = np.searchsorted(np.cumsum(counts), ranks, side="right")
    needed = np.bincount(its_bin.ravel(), minlength=len(counts)) > 0
    return np.asarray(np.sort(sample[needed[bins]])[ranks - np.cumsum(counts * ~needed)[its_bin]])
