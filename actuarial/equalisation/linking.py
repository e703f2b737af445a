"""Sums over companies that stay comparable from year to year when companies enter and leave.

Arrays are by year and company, with zero where a company is not in business.
"""

import numpy as np

from actuarial.arrays import Flags, Floats


def breaks(payroll: Floats) -> Flags:
    """For each year after the first: whether business came into the data, or went out of it.

    A company that is merged, split or renamed is no break, since its business stays in the sums. That is taken to be
    so when the summed payroll grows more nearly as usual than does that of the companies which continue.
    """
    present = payroll > 0
    both, changed = present[1:] & present[:-1], (present[1:] != present[:-1]).any(axis=1)
    if not (changed & both.any(axis=1)).any():
        return np.zeros(len(changed), dtype=bool)
    growth = np.diff(np.log(payroll.sum(axis=1)))
    usual = np.median(growth[~changed] if not changed.all() else np.log(payroll[1:][both] / payroll[:-1][both]))
    return np.asarray(changed & (np.abs(growth - np.log(_links(payroll, both)) - usual) < np.abs(growth - usual)))


def to_last_year(amounts: Floats, payroll: Floats, broken: Flags) -> Floats:
    """Factors that restate each year's sum for the companies of the last year.

    Across a break, the restated sum grows as the amounts of the companies that continue. Where those amounts are not
    positive, their payroll gives the link.
    """
    both = (payroll[1:] > 0) & (payroll[:-1] > 0)
    links = np.where(broken, _links(amounts, both, otherwise=_links(payroll, both)), 1)
    return np.append(np.cumprod(links[::-1])[::-1], 1.0)


def _links(amounts: Floats, both: Flags, otherwise: Floats | float = 1.0) -> Floats:
    """The growth of the sum over that of the companies which are in both years."""
    every = amounts.sum(axis=1)
    before, after = (amounts[:-1] * both).sum(axis=1), (amounts[1:] * both).sum(axis=1)
    positive = np.min([before, after, every[:-1], every[1:]], axis=0) > 0
    return np.where(positive, every[1:] * before / np.where(positive, every[:-1] * after, 1), otherwise)
