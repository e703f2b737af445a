"""The interest rate shocks of the Solvency II standard formula (Regulation 2015/35, Articles 166 and 167)."""

from collections.abc import Sequence

import numpy as np

from actuarial.arrays import Floats

LONG_MATURITY = 90


def relative_shock(t: Floats, by_year: Sequence[float], long: float) -> Floats:
    """Linear between the years given, and on to `long` at 90 years. Below one year it is the first year's.

    >>> relative_shock(np.array([0.5, 1.5, 46, 120]), [0.7, 0.6], 0.2)
    array([0.7 , 0.65, 0.4 , 0.2 ])
    """
    return np.asarray(np.interp(t, [*range(1, len(by_year) + 1), LONG_MATURITY], [*by_year, long]))


def rates_up(rates: Floats, shock: Floats, least_rise: float) -> Floats:
    return rates + np.maximum(rates * shock, least_rise)


def rates_down(rates: Floats, shock: Floats) -> Floats:
    """A negative rate does not fall."""
    return rates - np.maximum(rates, 0) * shock
