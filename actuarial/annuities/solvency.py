"""The Solvency II standard formula for annuities (Regulation 2015/35)."""

from collections.abc import Sequence

import numpy as np

from actuarial.arrays import Floats
from actuarial.interest import Curve

LONG_MATURITY = 90
LAST_ADDITION = 60
EXPENSE_RISE, EXPENSE_INFLATION = 0.1, 0.01
USUAL_CONVERGENCE = 0.1  # about the alpha of EIOPA's curves


def relative_shock(t: Floats, by_year: Sequence[float], long: float) -> Floats:
    """Linear between the years given, and on to `long` at 90 years. Below one year it is the first year's.

    >>> relative_shock(np.array([0.5, 1.5, 46, 120]), [0.7, 0.6], 0.2)
    array([0.7 , 0.65, 0.4 , 0.2 ])
    """
    return np.asarray(np.interp(t, [*range(1, len(by_year) + 1), LONG_MATURITY], [*by_year, long]))


def added_shock(t: Floats, by_year: Sequence[float]) -> Floats:
    """Linear between the years given, and on to 0 at 60 years."""
    return np.asarray(np.interp(t, [*range(1, len(by_year) + 1), LAST_ADDITION], [*by_year, 0]))


def rates_up(rates: Floats, shock: Floats, added: Floats, least_rise: float) -> Floats:
    """Article 166."""
    return rates + np.maximum(rates * shock + added, least_rise)


def rates_down(rates: Floats, shock: Floats, added: Floats | None) -> Floats:
    """Article 167. Without an additive part, a negative rate does not fall."""
    return rates - np.maximum(rates, 0) * shock if added is None else rates * (1 - shock) - added


def floored(rates: Floats, t: Floats, by_year: Sequence[float]) -> Floats:
    """The last year's floor holds for all later ones."""
    return np.maximum(rates, np.interp(t, range(1, len(by_year) + 1), by_year)) if by_year else rates


def basic_curve(adjusted: Curve, known: Curve) -> Curve:
    """The curve without the volatility adjustment, where that is `known` only up to the last liquid point.

    Beyond it both curves' forward rates tend to the same limit, so the gap between them fades.
    """
    last = known.maturities[-1]
    later = adjusted.maturities[adjusted.maturities > last]
    gap = np.log1p(adjusted.spot(last)) - np.log1p(known.rates[-1])
    years = last - np.expm1(-USUAL_CONVERGENCE * (later - last)) / USUAL_CONVERGENCE
    rates = (1 + adjusted.spot(later)) * np.exp(-gap * years / later) - 1
    return Curve(np.append(known.maturities, later), np.append(known.rates, rates))


def expense_shock(year: Floats, inflation: float) -> Floats:
    """Article 140: the factor on the expenses of year 0, 1, …, which are 10% higher and inflate a point faster."""
    return np.asarray((1 + EXPENSE_RISE) * (1 + EXPENSE_INFLATION / (1 + inflation)) ** year)


def life_scr(longevity: float, expense: float, revision: float) -> float:
    """Article 136. A shock that lowers the liability has no charge.

    >>> round(life_scr(3, 0, 4), 4)
    5.5678
    """
    L, X, R = (max(charge, 0) for charge in (longevity, expense, revision))
    return float(np.sqrt(L**2 + X**2 + R**2 + 0.5 * L * X + 0.5 * L * R + X * R))


def risk_margin(
    life: float, values: Floats, curve: Curve, cost_of_capital: float, taper: float, taper_floor: float
) -> float:
    """Articles 37 and 204, from the present values of the payments of year 0, 1, …

    The capital runs off in proportion to the best estimate BE(t), the value at t of the later years' payments.
    """
    t = np.arange(len(values))
    best_estimate = values[::-1].cumsum()[::-1] / curve.factors(t)
    if not best_estimate[0]:
        return 0.0
    scr = (life + min(0.3 * life, 0.0045 * best_estimate[0])) * best_estimate / best_estimate[0]
    return float(cost_of_capital * (np.maximum(taper**t, taper_floor) * scr * curve.factors(t + 1)).sum())
