"""Actual against expected deaths by count or by amount, and limited-fluctuation credibility."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from actuarial.confidence import TAIL, poisson_ratio


class Experience(NamedTuple):
    """Sums over lives with weight b, which is 1 by count, and with expected deaths e."""

    deaths: float  # their number
    expected_deaths: float  # Σe
    actual: float  # Σb over the dead
    expected: float  # Σbe
    squares: float  # Σb²e

    @property
    def ratio(self) -> float:
        return self.actual / self.expected

    def limits(self, exact: bool) -> tuple[float, float]:
        """At 95%: Poisson's if `exact`, else normal. With no deaths the normal ones would have no width."""
        if exact or not self.actual:
            _, lower, upper = poisson_ratio(self.actual, self.expected, unit=self.squares / self.expected)
            return float(lower), float(upper)
        margin = ndtri(1 - TAIL) * np.sqrt(self.ratio * self.squares) / self.expected
        return max(self.ratio - margin, 0), self.ratio + margin

    def deaths_needed(self, probability: float, accuracy: float) -> float:
        """For the ratio to be within `accuracy` of the truth with that `probability`. Unequal amounts need more.

        >>> round(Experience(50, 60, 50, 60, 60).deaths_needed(0.9, 0.05))
        1082
        """
        z = ndtri((1 + probability) / 2)
        return float((z / accuracy) ** 2 * self.expected_deaths * self.squares / self.expected**2)


def credibility(deaths: float, needed: float) -> float:
    return min(1.0, float(np.sqrt(deaths / needed)))


def multiplier(ratio: float, credibility: float) -> float:
    return credibility * ratio + 1 - credibility
