"""Smith and Wilson's extrapolation of a yield curve, as EIOPA uses it up to 2026."""

import numpy as np

from actuarial.arrays import Floats
from actuarial.errors import ModelError
from actuarial.interest import Curve

LONGEST_MATURITY = 150


def wilson(t: Floats, u: Floats, omega: float, alpha: float) -> Floats:
    """W[t, u]."""
    shorter, longer = np.minimum.outer(t, u), np.maximum.outer(t, u)
    heart = alpha * shorter - np.exp(-alpha * longer) * np.sinh(alpha * shorter)
    return np.asarray(np.exp(-omega * np.add.outer(t, u)) * heart)


def extrapolated(curve: Curve, last_liquid_point: float, ufr: float, alpha: float) -> Curve:
    """The curve through the liquid rates whose forward rate tends to the `ufr`, at those maturities and whole years."""
    u, omega = curve.maturities[curve.maturities <= last_liquid_point], float(np.log1p(ufr))
    if not len(u):
        message = f"the yield curve has no maturity up to the last liquid point, {last_liquid_point:g}."
        raise ModelError(message, "Raise annuities.smith_wilson.last_liquid_point.")
    zeta = np.linalg.solve(wilson(u, u, omega, alpha), curve.factors(u) - np.exp(-omega * u))
    t = np.union1d(u, np.arange(1.0, LONGEST_MATURITY + 1))
    factors = np.exp(-omega * t) + (wilson(t, u, omega, alpha) * zeta).sum(axis=1)
    if factors.min() <= 0:
        message = f"Smith-Wilson gives a discount factor of 0 or less at {t[factors <= 0][0]:g} years."
        raise ModelError(message, "Raise annuities.smith_wilson.alpha, or check the last liquid rates.")
    return Curve(t, factors ** (-1 / t) - 1)
