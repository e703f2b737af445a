"""Finland's life-expectancy coefficient (Employees Pensions Act), which keeps a pension's capital value level."""

import numpy as np

from actuarial.arrays import Floats
from actuarial.survival import survival

BASE_YEAR, FIRST_AGE = 2009, 62
LINK_YEAR, LATER_AGE = 2026, 65
LAST_AGE, INTEREST = 100, 0.02
AGES = range(FIRST_AGE, LAST_AGE)


def years_behind(year: int) -> range:
    """The five years of statistics that a year's coefficient rests on."""
    return range(year - 6, year - 1)


def indicator(q: Floats, age: int) -> Floats:
    """E(r) = Σ 1.02^−(x − r + ½) × (l(x) + l(x+1))/(2 l(r)) over x = r..100, from q[year, `AGES`]. q(100) is 1."""
    alive = survival(np.pad(q[:, age - FIRST_AGE :], ((0, 0), (0, 1)), constant_values=1))
    discount = (1 + INTEREST) ** -(np.arange(LAST_AGE - age + 1) + 0.5)
    return np.asarray((discount * (alive[:, :-1] + alive[:, 1:]) / 2).sum(axis=-1))


def coefficients(at_62: Floats, at_65: Floats) -> Floats:
    """From the indicators of each year from 2009: E(2009, 62)/E(Y, 62), and after 2026 a chain of those at 65."""
    link = LINK_YEAR - BASE_YEAR
    early = at_62[0] / at_62[: link + 1]
    return np.concatenate([early, early[-1] * at_65[link : link + 1] / at_65[link + 1 :]])
