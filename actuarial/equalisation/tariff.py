"""A portfolio's disability losses under a flat tariff and under premium classes.

The report gives this comparison's measure but not its model, so the model is Vastuu's own. Amounts are shares of
payroll, measured from the long-run level of claims, which cancels out of every result.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from actuarial.arrays import Floats


class Cycle(NamedTuple):
    """A first-order autoregression about zero, by its long-run deviation."""

    deviation: float
    persistence: float

    def path(self, z: Floats) -> Floats:
        """By year and scenario, from standard normal numbers. It is stationary from its first year."""
        x = self.deviation * z
        for t in range(1, len(x)):
            x[t] = self.persistence * x[t - 1] + np.sqrt(1 - self.persistence**2) * x[t]
        return x


class Rating(NamedTuple):
    """A premium is the mean of `averaged_years` of claims, the latest of which is `lag` years old."""

    lag: int
    averaged_years: int
    credibility: float

    @property
    def run_in(self) -> int:
        return self.lag + self.averaged_years - 1

    def premiums(self, claims: Floats) -> Floats:
        """For the years after the run-in."""
        return _moving_sums(claims[: -self.lag], self.averaged_years) / self.averaged_years


def yearly_losses(
    system: Cycle, portfolio: Cycle, noise: float, rating: Rating, years: int, scenarios: int, seed: int
) -> tuple[Floats, Floats]:
    """Claims less premiums by year and scenario: under the flat tariff, and under premium classes.

    The portfolio's claims are the system's, plus a cycle of its own, plus noise. The flat tariff follows the system's
    claims. Premium classes move it, by the credibility, towards the portfolio's own.
    """
    shape = (scenarios, rating.run_in + years)
    z = (np.random.default_rng([seed, k]).standard_normal(shape).T for k in range(3))
    shared = system.path(next(z))
    own = portfolio.path(next(z)) + noise * next(z)
    flat = (shared + own)[rating.run_in :] - rating.premiums(shared)
    return flat, flat - rating.credibility * rating.premiums(own)


def worst_losses(losses: Floats, loss_years: int) -> Floats:
    """Each scenario's largest loss over `loss_years` years in a row."""
    return np.asarray(_moving_sums(losses, loss_years).max(axis=0))


def _moving_sums(x: Floats, years: int) -> Floats:
    return np.asarray(sliding_window_view(x, years, axis=0).sum(axis=-1))
