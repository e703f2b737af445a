"""What a career average accrues, as a multiple of the coming year's accrual, in units that are revalued from today."""

from functools import cached_property

import numpy as np

from actuarial.arrays import Floats
from actuarial.plan.basis import Economy
from actuarial.plan.batches import Batch, Members
from actuarial.plan.columns import accumulated


class CareerAverage:
    def __init__(self, batch: Batch, economy: Economy) -> None:
        self.batch, cells = batch, batch.proxies
        self.revaluation = economy.rises[cells.group].revaluation
        salaries = cells.salaries(economy, cells.first_year) ** cells.terms.on_salary
        self._yearly = salaries / (1 + self.revaluation) ** (cells.first_year + 1 + np.arange(salaries.shape[1]))
        self._by_cell = batch.to_cells(self._yearly)

    def up_to(self, members: Members, t: Floats) -> Floats:
        """From the batch's first year to a time of each member's own."""
        return accumulated(self._by_cell[members.cells], self.batch.proxies.first_year, members.cell, t)

    def at_each_step(self, members: Members, stops: Floats) -> Floats:
        """Where accrual `stops` at such a time. That of the year in which service ends is not revalued to its end."""
        accrued, unrevalued = self._at_steps
        first = members.batch.exact.is_birthday[members.cells].any(axis=0).argmax()
        late = slice(first, members.steps)  # only birthdays fall within a year
        accrual, t = members.of(accrued), members.t[:, late]
        if not np.isinf(stops).all():
            np.minimum(accrual, self.up_to(members, stops), out=accrual)
        in_the_last_year = np.maximum(np.minimum(t, stops) - np.floor(t), 0)
        accrual[:, late] += in_the_last_year * unrevalued[members.cells, late].take(members.cell, axis=0)
        return accrual

    @cached_property
    def _at_steps(self) -> tuple[Floats, Floats]:
        cells = self.batch.proxies
        accrued = accumulated(self._yearly, cells.first_year, np.arange(len(cells.t)), cells.t)
        year = np.floor(cells.t)
        unrevalued = np.take_along_axis(self._yearly, (year - cells.first_year).astype(np.int64), axis=1)
        unrevalued *= np.expm1(np.log1p(self.revaluation) * (year + 1 - cells.t))
        return self.batch.to_cells(accrued), self.batch.to_cells(unrevalued)
