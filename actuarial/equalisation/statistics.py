"""Descriptive statistics of a yearly series (the report's appendix 1). Each is None where the series cannot give it."""

import numpy as np

from actuarial.arrays import Floats


def varies(x: Floats) -> bool:
    """Whether the values differ by more than rounding."""
    return bool(np.ptp(x) > 1e-12 * np.abs(x).max())


def sample_deviation(x: Floats) -> float | None:
    return float(x.std(ddof=1)) * varies(x) if len(x) > 1 else None


def skewness(x: Floats) -> float | None:
    """n / ((n − 1)(n − 2)) × Σ ((x − mean)/deviation)³."""
    if (n := len(x)) < 3 or not varies(x):
        return None
    return float(n / ((n - 1) * (n - 2)) * (((x - x.mean()) / x.std(ddof=1)) ** 3).sum())


def autocorrelation(x: Floats, lag: int) -> float | None:
    if len(x) < lag + 2 or not varies(x):
        return None
    d = x - x.mean()
    return float((d[lag:] * d[:-lag]).sum() / (d * d).sum())


def correlation(x: Floats, y: Floats) -> float | None:
    if len(x) < 3 or not (varies(x) and varies(y)):
        return None
    dx, dy = x - x.mean(), y - y.mean()
    return float(np.clip((dx * dy).sum() / np.sqrt((dx * dx).sum() * (dy * dy).sum()), -1, 1))
