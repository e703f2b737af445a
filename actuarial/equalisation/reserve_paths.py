"""Premium steering, and the one-year fall of the simulated reserve (the report's appendix 2, sections 4-6)."""

import numpy as np

from actuarial.arrays import Floats
from actuarial.equalisation.limits import Coverage, risk_limits
from actuarial.equalisation.sampling import Estimate, pooled_quantile
from actuarial.equalisation.simulation import BLOCK, Paths
from actuarial.equalisation.statutory import with_interest

MOST_ROUNDS, SETTLED = 40, 1e-5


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


def zone_of(ratios: Floats, lower: float, coverage: Coverage) -> tuple[float, float]:
    """The target zone that follows from the spread of T/S in the last year."""
    limits = risk_limits(lower, float(ratios[-1].std(ddof=1)), coverage)
    return limits.zone_lower, limits.zone_upper


def settled_zone(
    paths: Paths, interest_rate: float, steering: float, lower: float, coverage: Coverage
) -> tuple[float, float] | None:
    """The zone that results from steering by that same zone, or None if repeating the steering does not find one.

    On few scenarios the zones may go on alternating, but by less than their Monte Carlo error, which is near enough.
    """
    zone = zone_of(paths.ratios, lower, coverage)
    for _ in range(MOST_ROUNDS):
        aimed, zone = zone, zone_of(steered_ratios(paths, interest_rate, steering, zone), lower, coverage)
        if (miss := abs(zone[1] - aimed[1])) <= SETTLED * (zone[1] - lower):
            break
    return aimed if miss <= (zone[1] - lower) / np.sqrt(paths.ratios.shape[1]) else None


def one_year_fall(ratios: Floats, probability: float) -> Estimate:
    """The fall of T/S that a year exceeds with the given probability, over all years and scenarios."""
    change = pooled_quantile(np.diff(ratios, axis=0), probability)
    return Estimate(-change.value, change.error)
