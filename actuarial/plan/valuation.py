"""A census valued on a basis. Every amount is for a whole row, however many members it stands for."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from actuarial.arrays import Floats
from actuarial.errors import ModelError
from actuarial.interest import discount
from actuarial.plan.basis import Basis
from actuarial.plan.careers import Accrual, Careers
from actuarial.plan.census import Census
from actuarial.plan.lives import YEARS, Pensions, Promises, ratio

SMALLEST_RATE = 1e-4


class CashFlows(NamedTuple):
    """By coming year. `time` is when a single payment would have the same value as the year's payments."""

    time: Floats
    expected_payment: Floats
    present_value: Floats


class Valuation:
    """Members are `working` while they are active and below retirement age. The others' pensions are `settled`."""

    def __init__(self, census: Census, basis: Basis) -> None:
        self.census, self.basis = census, basis
        self.working = census.active & (census.age < basis.benefit.retirement_age)
        self._working_rows = np.flatnonzero(self.working)
        self.careers = Careers(census, self.working, basis)
        self.pensions = Pensions(census.cells, basis, census.year)
        cell, values = census.cells.of_member, self.pensions.values()
        if (self.pensions.outlived[cell] & self.working).any():
            raise ModelError(
                "the mortality basis lets nobody reach the age of some active members.", "Check the basis."
            )
        self.unit_value = np.where(census.retired, values.in_payment[cell], values.due[cell])

    @cached_property
    def settled(self) -> Floats:
        """The pension when it starts. Active members past retirement age retire today, on last year's salary."""
        census, (benefit, economy, _) = self.census, self.basis
        pension, late = census.pension.copy(), census.active & ~self.working
        pension[late] = benefit.amount
        if benefit.on_salary:
            pension[late] *= census.salary[late] * economy.last_salary(census.age[late], 0.0)
        if benefit.by_service:
            pension[late] *= benefit.counted(census.service[late])
        return census.count * pension * discount(economy.deferred_indexation, -self.years_to_start)

    @cached_property
    def years_to_start(self) -> Floats:
        return np.maximum(self.basis.benefit.retirement_age - self.census.age, 0) * ~self.census.retired

    @cached_property
    def projected(self) -> Floats:
        """The pension expected at its start, for past and future service."""
        return self.of_everyone(self.careers.projected(), self.settled)

    @cached_property
    def accrual(self) -> Accrual:
        """The part of it that the projected unit credit method attributes to service so far, and a year on."""
        return Accrual(*(self.of_everyone(each, self.settled) for each in self.careers.on_final_salary()))

    @cached_property
    def benefit_value(self) -> Floats:
        """B."""
        return self.projected * self.unit_value

    @cached_property
    def settled_value(self) -> float:
        """B of all those who no longer work, which is their liability under every method."""
        return float(self.benefit_value[~self.working].sum())

    @property
    def obligation(self) -> Floats:
        return self.accrual.so_far * self.unit_value

    @property
    def service_cost(self) -> Floats:
        """The value today of what the coming year adds to the obligation."""
        return (self.accrual.a_year_on - self.accrual.so_far) * self.unit_value

    def of_everyone(self, of_working: Floats, of_others: Floats | float) -> Floats:
        values = np.array(np.broadcast_to(of_others, self.working.shape), dtype=np.float64)
        values[self._working_rows] = of_working
        return values

    def cash_flows(self, pensions: Floats) -> CashFlows:
        """The payments that `pensions`, such as `projected`, lead to."""
        cells, retired, rate = self.census.cells, self.census.retired, self.basis.economy.discount_rate
        sums = (np.bincount(cells.of_member, pensions * rows, len(cells.age)) for rows in (~retired, retired))
        by_cell = Promises(*(each.astype(np.float64) for each in sums))
        expected, present = self.pensions.payments(by_cell, 0.0), self.pensions.payments(by_cell, rate)
        if abs(rate) < SMALLEST_RATE:  # too little discounting to tell the time by
            rate, discounted = SMALLEST_RATE, self.pensions.payments(by_cell, SMALLEST_RATE)
        else:
            discounted = present
        start, factor = np.arange(YEARS), ratio(discounted, expected)
        time = np.where(factor > 0, -np.log(np.where(factor > 0, factor, 1)) / np.log1p(rate), start + 0.5)
        return CashFlows(np.clip(time, start, start + 1), expected, present)

    def coming_payments(self) -> tuple[float, float]:
        """The benefits that are expected to be paid in the coming year, and what 1 of them is worth at its end."""
        flows, rate = self.cash_flows(self.projected), self.basis.economy.discount_rate
        paid, value = float(flows.expected_payment[0]), float(flows.present_value[0])
        return paid, (1 + rate) * value / paid if paid else (1 + rate) ** 0.5
