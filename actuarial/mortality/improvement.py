"""Carrying a base table to other years by an improvement scale."""

import numpy as np

from actuarial.arrays import Floats, Ints


def improvement_factors(scale: Floats, first_year: int, base_year: int, years: Ints) -> Floats:
    """q(x, t)/q(x) = Π (1 − i(x, s)) over s = base_year + 1..t, as [year, age]. Earlier years divide instead.

    `scale` is i[year, age] for years from `first_year`, and a year outside it takes the nearest one's.

    >>> improvement_factors(np.array([[0.5], [0.2]]), 2011, 2010, np.array([2009, 2010, 2011, 2013])).ravel()
    array([2.  , 1.  , 0.5 , 0.32])
    """

    def products(s: Ints) -> Floats:
        """The running products of 1 − i over the years s, from the empty one."""
        kept = 1 - scale[np.clip(s - first_year, 0, len(scale) - 1)]
        return np.cumprod(np.concatenate([np.ones_like(scale[:1]), kept]), axis=0)

    later = products(np.arange(base_year + 1, years.max() + 1))
    earlier = products(np.arange(base_year, years.min(), -1))
    factors = np.concatenate([1 / earlier[:0:-1], later])
    return factors[years - min(years.min(), base_year)]
