"""When a pension's instalments fall due, what time each pays for, and who is alive to be paid."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from actuarial.arrays import Floats, Ints


class Schedule(NamedTuple):
    """Equal instalments from the valuation date. Instalment j = 0, 1, … pays for the j-th period after it."""

    payments_a_year: int = 1
    in_advance: bool = False

    def instalments(self, years: int) -> Ints:
        return np.arange(years * self.payments_a_year)

    def due(self, j: ArrayLike) -> Floats:
        """Years from the valuation date to the instalment.

        >>> Schedule(4).due([0, 1]), Schedule(4, in_advance=True).due([0, 1])
        (array([0.25, 0.5 ]), array([0.  , 0.25]))
        """
        return np.asarray(np.add(j, not self.in_advance) / self.payments_a_year)

    def year(self, j: ArrayLike) -> Ints:
        """The year 0, 1, … that the instalment belongs to: that of its period, whichever end it is due at."""
        return np.asarray(np.floor_divide(j, self.payments_a_year))

    def paid_for(self, j: ArrayLike, start: ArrayLike, end: ArrayLike) -> Floats:
        """The instalment of 1 a year that is paid for the time from `start` to `end`, which may be infinite.

        A period that either falls within is split in proportion.

        >>> Schedule(2).paid_for([0, 1, 2, 3], start=0.25, end=1.5)
        array([0.25, 0.5 , 0.5 , 0.  ])
        """
        first, last = (
            np.round(np.multiply(t, self.payments_a_year), 12) / self.payments_a_year for t in (start, end)
        )  # rounded, so that a whole month leaves no sliver of the next period
        begins, ends = np.asarray(j) / self.payments_a_year, (np.asarray(j) + 1) / self.payments_a_year
        time = np.empty(np.broadcast_shapes(np.shape(j), np.shape(first), np.shape(last)))
        np.minimum(ends, last, out=time)
        time -= np.maximum(begins, first)
        np.maximum(time, 0, out=time)
        return time


def to_spouse(claimant_alive: ArrayLike, spouse_alive: ArrayLike) -> Floats:
    """The chance that a survivor's pension is being paid, for independent lives: S_y (1 − S_x).

    An instalment A is expected to cost A (S_x + share × this), and its sum over the instalments is a_y − a_xy.
    """
    return np.asarray(np.asarray(spouse_alive) * (1 - np.asarray(claimant_alive)), dtype=np.float64)
