"""The finite-horizon model (the report's appendix 3): u(t) = r·u(t−1) + p(t) + θ·p(t−1), with p independent normal."""

import numpy as np

from actuarial.equalisation.limits import Coverage, RiskLimits, one_year_loss, risk_limits


def horizon_deviation(deviation: float, years: int, r: float = 1, theta: float = 0) -> float:
    """The deviation of u(n), given that of one year's result p(t) + θ·p(t−1). It is σ√n when r = 1 and θ = 0.

    >>> horizon_deviation(1, years=4)
    2.0
    """
    weights = np.convolve(r ** np.arange(years), [1, theta])  # of p(n), p(n−1), ..., p(0) in u(n)
    return float(deviation * np.sqrt((weights**2).sum() / (1 + theta**2)))


def horizon_limits(
    mean: float, deviation: float, spread: float, r: float, ruin_probability: float, coverage: Coverage
) -> RiskLimits:
    """The lower limit, carried over a year, covers that year's loss. The rest follow from the `spread` of u(n)."""
    return risk_limits(one_year_loss(mean, deviation, ruin_probability) / r, spread, coverage)
