"""From the spread of a reserve to its limits and target zone. All are shares of payroll."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from actuarial.arrays import Floats


class RiskLimits(NamedTuple):
    lower: float
    zone_lower: float
    zone_upper: float
    upper: float


class Coverage(NamedTuple):
    """The shares of a normal distribution that lie between the limits, below the zone and above it."""

    confidence: float
    below_zone: float
    above_zone: float


def width(deviation: float, confidence: float) -> float:
    """2Kσ, the distance between the limits.

    >>> round(width(1, 0.975) / 2, 4)
    2.2414
    """
    return 2 * float(ndtri((1 + confidence) / 2)) * deviation


def risk_limits(lower: float, deviation: float, coverage: Coverage) -> RiskLimits:
    """The upper limit and the zone that go with a lower limit (the report's appendix 2, sections 6 and 7)."""
    upper = lower + width(deviation, coverage.confidence)
    midpoint = (lower + upper) / 2
    zone_lower = midpoint + float(ndtri(coverage.below_zone)) * deviation
    zone_upper = midpoint - float(ndtri(coverage.above_zone)) * deviation
    return RiskLimits(lower, zone_lower, zone_upper, upper)


def one_year_loss(mean: float, deviation: float, ruin_probability: float) -> float:
    """The loss that a normal result exceeds with the given probability: 2.3263σ − μ at 1%."""
    return -float(ndtri(ruin_probability)) * deviation - mean


def combined(deviations: Floats, correlations: Floats) -> float:
    """√(sᵀRs): the deviation of a sum, or the joint need of several buffers.

    >>> combined(np.array([3.0, 4.0]), np.eye(2))
    5.0
    """
    return float(np.sqrt(max(np.einsum("i,ij,j", deviations, correlations, deviations), 0)))
