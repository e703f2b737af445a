"""Competing exits from a state within a year, each at a constant force. Exits lie along the last axis."""

import numpy as np
from scipy.special import exprel

from actuarial.arrays import Floats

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
