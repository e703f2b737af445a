"""Sums over companies that stay comparable from year to year when companies enter and leave.

Arrays are by year and company, with zero where a company is not in business.
"""

from typing import NamedTuple

import numpy as np

from actuarial.arrays import Flags, Floats


class Steps(NamedTuple):
    """Each year after the first, and the year before it with a merged company's amounts under its successor."""

    before: Floats
    after: Floats

    @property
    def changed(self) -> Flags:
        """Of payroll: whether the companies in business differ."""
        return np.asarray(((self.before > 0) != (self.after > 0)).any(axis=1))

    @property
    def continuing(self) -> Flags:
        """Of payroll: the companies that are in business in both years."""
        return (self.before > 0) & (self.after > 0)


def breaks(payroll: Steps) -> Flags:
    """For each year after the first: whether business came into the data, or went out of it.

    A company that is merged, split or renamed is no break, since its business stays in the sums. Where the data do not
    say so, that is taken to be the case when the summed payroll grows more nearly as usual than does that of the
    companies which continue.
    """
    (before, after), both, changed = payroll, payroll.continuing, payroll.changed
    if not (changed & both.any(axis=1)).any():
        return np.zeros(len(changed), dtype=bool)
    growth = np.log(after.sum(axis=1) / before.sum(axis=1))
    usual = np.median(growth[~changed] if not changed.all() else np.log(after[both] / before[both]))
    return np.asarray(changed & (np.abs(growth - np.log(_links(payroll, both)) - usual) < np.abs(growth - usual)))


def to_last_year(amounts: Steps, payroll: Steps, broken: Flags) -> Floats:
    """Factors that restate each year's sum for the companies of the last year.

    Across a break, the restated sum grows as the amounts of the companies that continue. Where those amounts are not
    positive, their payroll gives the link.
    """
    both = payroll.continuing
    links = np.where(broken, _links(amounts, both, otherwise=_links(payroll, both)), 1)
    return np.append(np.cumprod(links[::-1])[::-1], 1.0)


def _links(amounts: Steps, both: Flags, otherwise: Floats | float = 1.0) -> Floats:
    """The growth of the sum over that of the companies which are in both years."""
    (all_before, all_after), (before, after) = np.sum(amounts, axis=-1), (np.array(amounts) * both).sum(axis=-1)
    positive = np.min([before, after, all_before, all_after], axis=0) > 0
    return np.where(positive, all_after * before / np.where(positive, all_before * after, 1), otherwise)
