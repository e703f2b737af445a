"""Competing exits from a state within a year, each at a constant force. Exits lie along the last axis."""

from collections.abc import Callable

import numpy as np
from scipy.special import exprel

from actuarial.arrays import Flags, Floats
from actuarial.confidence import Estimate, binomial_share, poisson_mean
from actuarial.errors import ModelError
from actuarial.survival import survival

ROUNDING = 1e-12


def intensities(probabilities: Floats) -> Floats:
    """μ(j) = −ln(1 − q)·q(j)/q, with q = Σ q(j). Where all leave, the exits that happen have no finite force: NaN."""
    q = probabilities.sum(axis=-1, keepdims=True)
    with np.errstate(divide="ignore", invalid="ignore"):
        forces = np.where(q < 1 - ROUNDING, -np.log1p(-q) * probabilities / q, np.nan)
    return np.where(probabilities > 0, forces, 0.0)


def probabilities(intensities: Floats) -> Floats:
    """q(j) = (1 − exp(−μ))·μ(j)/μ, with μ = Σ μ(j)."""
    return np.asarray(intensities * exprel(-intensities.sum(axis=-1, keepdims=True)))


def crude_probabilities(events: Floats, exposure: Floats, central: bool) -> Estimate:
    """From events[cell, exit] and exposure[cell]: heads on 1 January or, if `central`, person-years.

    With person-years, each limit is that of the exit's own intensity, the other exits staying as estimated.
    """
    if not central:
        return binomial_share(events, exposure[:, None])
    forces = poisson_mean(events).times(1 / exposure[:, None])
    others = forces.value.sum(axis=-1, keepdims=True) - forces.value
    return Estimate(*(force * exprel(-force - others) for force in forces))


def heads(events: Floats, exposure: Floats, central: bool) -> Floats:
    """The head count that gives the events when multiplied by the crude probabilities."""
    return exposure / exprel(-events.sum(axis=-1) / exposure) if central else exposure


def gross_up(q: Floats, factor: float, central: bool) -> Floats:
    """What multiplies a cell's probabilities when its exposure is multiplied by `factor` and its events stay."""
    if not central:
        return np.full(len(q), 1 / factor)
    total = np.minimum(q.sum(axis=-1), 1 - ROUNDING)
    force = -np.log1p(-total)
    return np.asarray(exprel(-force / factor) / exprel(-force) / factor)


def cohort_heads(q: Floats) -> Floats:
    """The share of a closed group that is still in the state at each age, from q[age, exit]."""
    return survival(q.sum(axis=-1))[:-1]


def raise_age_limit(q: Floats, below: Flags, at_limit: Flags, total: Callable[[Floats], float]) -> float:
    """The factor on the cell `at_limit` that keeps total(q) as it is when the cells `below` are set to zero.

    An expected number of moves is linear in any one probability, so two values of it give the answer.
    """
    closed = np.where(below, 0, q)
    without = total(np.where(at_limit, 0, closed))
    if total(closed) <= without:
        raise ModelError("no factor at the age limit can keep the total.", "Choose a limit at which there are moves.")
    return (total(q) - without) / (total(closed) - without)


def expected_deaths(q: Floats, exposure: Floats, other_exits: Floats, central: bool) -> Floats:
    """Person-years times the death rate, or heads times q. Those who die or leave otherwise do so in mid-year."""
    return exposure * q / (1 - q / 2) if central else (exposure - other_exits / 2) * q
