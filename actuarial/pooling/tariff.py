"""A straight line in age and retirement age, the same for both sexes, in place of the theoretical coefficients."""

import numpy as np

from actuarial.arrays import Floats, Ints

NEARLY_ALL = 1 - 1e-12


def pool_income(coefficients: Floats, premiums: Floats) -> float:
    """Σ c/(1 − c) × P."""
    return float((coefficients / (1 - coefficients) * premiums).sum())


def age_slope(coefficients: Floats) -> float:
    """The mean of the sexes' (last c − first c)/(w − first age), from c[sex, age] up to w − 1."""
    return float((coefficients[:, -1] - coefficients[:, 0]).mean() / coefficients.shape[1])


def neutral_level(coefficients: Floats, premiums: Floats, slope: float) -> float:
    """The value at the first age of the line that gives the same income from the members' premiums P[sex, age]."""
    from scipy.optimize import brentq

    paid = premiums > 0
    rise = (slope * np.indices(premiums.shape)[1])[paid]
    coefficients, premiums = coefficients[paid], premiums[paid]
    income = pool_income(coefficients, premiums)
    # A line below every coefficient gives less, and one that nears 1 anywhere gives more than any amount.
    lowest, highest = (coefficients - rise).min() - 1, NEARLY_ALL - rise.max()
    return float(brentq(lambda level: pool_income(level + rise, premiums) - income, lowest, highest, xtol=1e-14))


def retirement_age_slope(retirement_ages: Ints, levels: Floats) -> float:
    """Of the least-squares line through the level of the last retirement age; 0 if that is the only one."""
    years, drop = retirement_ages - retirement_ages[-1], levels - levels[-1]
    return float((years * drop).sum() / (years**2).sum()) if years.any() else 0.0
