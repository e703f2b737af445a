"""The effect of merging the equalisation reserve into the rest of the solvency capital (the report's chapter 6)."""

import numpy as np

from actuarial.equalisation.limits import combined


def joint_need(underwriting: float, investment: float, correlation: float) -> float:
    """√(a² + b² + 2ρab)."""
    return combined(np.array([underwriting, investment]), np.array([[1, correlation], [correlation, 1]]))


def neutral_bonus_rate(rate: float, solvency_capital: float, reserve: float) -> float:
    """The rate on all the capital that gives the bonuses which `rate` gave on the capital less the reserve."""
    return rate * (solvency_capital - reserve) / solvency_capital
