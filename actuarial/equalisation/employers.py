"""The reserve that small employers need against large ones (the report's appendices 4 and A)."""

import numpy as np

from actuarial.arrays import Floats
from actuarial.equalisation.limits import combined, one_year_loss, width


def multinormal_upper(
    deviations: Floats, mean: float, correlations: Floats, ruin_probability: float, confidence: float
) -> float:
    """(2.3263 + 2K)√(sᵀRs) − μ at the usual probabilities."""
    deviation = combined(deviations, correlations)
    return one_year_loss(mean, deviation, ruin_probability) + width(deviation, confidence)


def matrix_needs(weights: Floats, need_ratios: Floats, correlations: Floats) -> tuple[float, float]:
    """√(wᵀRw) for small employers, whose weights are w × the need ratios, and for large ones."""
    return combined(weights * need_ratios, correlations), combined(weights, correlations)


def decomposed(small: Floats, large: Floats) -> tuple[float, float]:
    """σρ of each class's results, with ρ against their equally weighted total. That is, cov(x, total)/σ(total)."""
    total = small + large - (small + large).mean()
    scale = np.sqrt((total**2).sum() * (len(total) - 1))
    return float((small * total).sum() / scale), float((large * total).sum() / scale)


def rebalancing_refund(
    small_reserve: float, small_payroll: float, large_reserve: float, large_payroll: float, need_ratio: float
) -> float:
    """What leaves the small employers' reserve over payroll at the need ratio × the large employers'."""
    return small_reserve - need_ratio * large_reserve / large_payroll * small_payroll


def discounts_and_interest(discounts: Floats, rates: Floats) -> tuple[float, float]:
    """The value of yearly discounts, each at mid-year, at the start of the first year; and what 1 grows to by the end.

    >>> [round(each, 4) for each in discounts_and_interest(np.array([0, 110.0]), np.array([0.1, 0.21]))]
    [90.9091, 1.331]
    """
    to_midyear = np.cumprod(1 + rates) / np.sqrt(1 + rates)
    return float((discounts / to_midyear).sum()), float(np.prod(1 + rates))
