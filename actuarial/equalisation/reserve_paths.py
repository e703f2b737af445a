"""The reserve along simulated paths, with or without premium steering (the report's appendix 2, sections 4-6)."""

import numpy as np

from actuarial.arrays import Floats
from actuarial.equalisation.limits import Coverage, risk_limits
from actuarial.equalisation.sampling import Estimate, pooled_quantile
from actuarial.equalisation.simulation import BLOCK, Paths


def reserve_ratios(
    paths: Paths, first_payroll: float, interest_rate: float, steering: float = 0, zone: tuple[float, float] = (0, 0)
) -> Floats:
    """T/S by year, from year 0, and scenario: T(t) = (1 + r) T(t−1) + √(1 + r) × result.

    The reserve starts in the middle of `zone`. While last year's T/S is below it, premiums rise by the share
    `steering` of payroll, and while it is above they fall by as much.
    """
    years, scenarios = paths.result.shape
    growth, (floor, ceiling) = 1 + interest_rate, zone
    ratios = np.empty((years + 1, scenarios))
    ratios[0] = (floor + ceiling) / 2
    for first in range(0, scenarios, BLOCK):
        block = slice(first, first + BLOCK)
        reserve = ratios[0, block] * first_payroll
        for t in range(years):
            last, payroll, result = ratios[t, block], paths.payroll[t, block], paths.result[t, block]
            if steering:
                result = result + steering * payroll * (1.0 * (last < floor) - (last > ceiling))
            reserve = growth * reserve + np.sqrt(growth) * result
            ratios[t + 1, block] = reserve / payroll
    return ratios


def unsteered_zone(ratios: Floats, lower: float, coverage: Coverage) -> tuple[float, float]:
    """The target zone of paths that were not steered."""
    limits = risk_limits(lower, float(ratios[-1].std(ddof=1)), coverage)
    return limits.zone_lower, limits.zone_upper


def one_year_fall(ratios: Floats, probability: float) -> Estimate:
    """The fall of T/S that a year exceeds with the given probability, over all years and scenarios."""
    change = pooled_quantile(np.diff(ratios, axis=0), probability)
    return Estimate(-change.value, change.error)
