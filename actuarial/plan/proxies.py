"""In a large plan, a few ages in each month stand for all the birthdays in it.

Whatever changes abruptly, such as a rate, an instalment or the order of the steps, does so at a whole month of age or
of time. In between, every chance and annuity is a smooth function of the member's age, and a polynomial through five
ages gives it to about ten digits.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from actuarial.arrays import Floats
from actuarial.dates import MONTHS
from actuarial.plan.basis import Discount
from actuarial.plan.cells import Cells
from actuarial.plan.census import Census, Status
from actuarial.plan.columns import lagrange_weights

IN_A_MONTH = 5
_PARTS = (1 - np.cos(np.pi * (np.arange(IN_A_MONTH) + 0.5) / IN_A_MONTH)) / 2  # Chebyshev's, whose error is least
_ON_THE_MONTH = 1e-6


class Proxies(NamedTuple):
    census: Census
    weights: csr_array  # [cell, proxy]


def proxies_of(cells: Cells, discount: Discount) -> Proxies | None:
    """For cells in the order of sex and age. Each is its own proxy, unless its month has more than `IN_A_MONTH`."""
    census = cells.census
    if len(census.age) <= IN_A_MONTH or not _is_smooth_within_months(cells, discount):
        return None
    month, part = np.divmod(census.age * MONTHS, 1)
    # Those who retire at once may be in a table's last year, where survival is far from any polynomial.
    apart = (np.minimum(part, 1 - part) < _ON_THE_MONTH) | (cells.t[:, -1] <= 0)
    is_first = np.diff(2 * month + census.sex, prepend=-1) != 0
    is_first[1:] |= apart[1:] | apart[:-1]
    alike = is_first.cumsum() - 1
    crowded = (np.bincount(alike) > IN_A_MONTH)[alike]
    if not crowded.any():
        return None

    place = np.arange(len(alike)) - np.flatnonzero(is_first)[alike]  # within its month
    is_proxy = ~crowded | (place < IN_A_MONTH)  # those of a crowded month move to the ages of `_PARTS`
    age = np.where(crowded, (month + _PARTS[place % IN_A_MONTH]) / MONTHS, census.age)
    first_proxy = (is_proxy.cumsum() - 1)[np.arange(len(alike)) - place * crowded]
    weights = np.where(crowded, lagrange_weights(part, _PARTS), np.eye(IN_A_MONTH, 1)).T
    cell, which = np.nonzero(weights)
    return Proxies(
        replace(census, age=age).among(is_proxy),
        csr_array((weights[cell, which], (cell, first_proxy[cell] + which)), shape=(len(age), is_proxy.sum())),
    )


def _is_smooth_within_months(cells: Cells, discount: Discount) -> bool:
    """And whether the cells differ in nothing but sex and age, and have steps enough to gain by it."""
    census = cells.census
    times: Floats = np.array([cells.rates.age_difference, *(maturity for maturity, _ in discount.spot_rates)])
    own = (census.retirement_age, census.spouse_share, census.spouse_alive)
    months = np.append(times, np.nan_to_num(census.retirement_age[0])) * MONTHS
    return (
        cells.status <= Status.DEFERRED
        and not cells.has_own_spouse
        and all(np.array_equal(column[1:], column[:-1], equal_nan=True) for column in own)
        and bool((abs(months - months.round()) < 1e-9).all())
    )
