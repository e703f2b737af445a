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

    def up_to(self, members: Members, t: Floats) -> Floats:
        """From the batch's first year to a time of each member's own."""
        if (t <= (first_year := self.batch.proxies.first_year)).all():
            return np.zeros_like(t)
        return accumulated(self._by_cell[members.cells], first_year, members.cell, t)

    def at_each_step(self, members: Members, stops: Floats) -> Floats:
        """Where accrual `stops` at such a time. That of the year in which service ends is not revalued to its end."""
        accrual = members.of(self._to_each_step)
        if np.isinf(stops).all():
            return accrual
        in_the_last_year = np.maximum(stops - np.floor(members.t), 0) * members.of(self._unrevalued_by_cell)
        return np.where(members.t <= stops, accrual, self.up_to(members, stops) + in_the_last_year)

    @cached_property
    def _by_cell(self) -> Floats:
        return self.batch.to_cells(self._yearly)

    @cached_property
    def _to_each_step(self) -> Floats:
        cells = self.batch.proxies
        accrued = accumulated(self._yearly, cells.first_year, np.arange(len(cells.t)), cells.t)
        return self.batch.to_cells(accrued + (cells.t - np.floor(cells.t)) * self._unrevalued)

    @cached_property
    def _unrevalued(self) -> Floats:
        """What a year's accrual gains, in these units, where a step ends within the year."""
        cells, year = self.batch.proxies, np.floor(self.batch.proxies.t)
        accrual = np.take_along_axis(self._yearly, (year - cells.first_year).astype(np.int64), axis=1)
        return np.asarray(accrual * np.expm1(np.log1p(self.revaluation) * (year + 1 - cells.t)))

    @cached_property
    def _unrevalued_by_cell(self) -> Floats:
        return self.batch.to_cells(self._unrevalued)
