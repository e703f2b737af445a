"""Premium steering, and the one-year fall of the simulated reserve (the report's appendix 2, sections 4-6)."""

import numpy as np

from actuarial.arrays import Floats
from actuarial.equalisation.limits import Coverage, risk_limits
from actuarial.equalisation.sampling import Estimate, pooled_quantile
from actuarial.equalisation.simulation import BLOCK, Paths
from actuarial.equalisation.statutory import with_interest


def steered_ratios(paths: Paths, interest_rate: float, steering: float, zone: tuple[float, float]) -> Floats:
    """T/S by year and scenario, when the reserve starts in the middle of `zone` and premiums are steered.

    While last year's T/S is below the zone, premiums rise by the share `steering` of payroll, and while it is above
    they fall by as much. Claims do not depend on premiums, so this `extra` reserve simply adds to the unsteered one.
    """
    (floor, ceiling), ratios = zone, np.empty_like(paths.ratios)
    ratios[0] = (floor + ceiling) / 2
    for first in range(0, ratios.shape[1], BLOCK):
        block = slice(first, first + BLOCK)
        extra = ratios[0, block] * paths.payroll[0, block]
        for t in range(1, len(ratios)):
            last, payroll = ratios[t - 1, block], paths.payroll[t, block]
            extra = with_interest(extra, steering * (1.0 * (last < floor) - (last > ceiling)) * payroll, interest_rate)
            ratios[t, block] = paths.ratios[t, block] + extra / payroll
    return ratios


def unsteered_zone(ratios: Floats, lower: float, coverage: Coverage) -> tuple[float, float]:
    """The target zone of paths that were not steered."""
    limits = risk_limits(lower, float(ratios[-1].std(ddof=1)), coverage)
    return limits.zone_lower, limits.zone_upper


def one_year_fall(ratios: Floats, probability: float) -> Estimate:
    """The fall of T/S that a year exceeds with the given probability, over all years and scenarios."""
    change = pooled_quantile(np.diff(ratios, axis=0), probability)
    return Estimate(-change.value, change.error)
