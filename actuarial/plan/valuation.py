"""A census valued on a basis. Every amount is for a whole row, however many members it stands for."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import cached_property
from typing import NamedTuple

import numpy as np

from actuarial.arrays import THREADS, Flags, Floats, Ints
from actuarial.plan.annuities import YEARS
from actuarial.plan.attribution import Attribution
from actuarial.plan.basis import Basis
from actuarial.plan.batches import LARGEST_LOAD, Batch, in_batches
from actuarial.plan.census import Census
from actuarial.plan.columns import ratio
from actuarial.plan.measures import (
    A_YEAR_ON,
    ALL_SERVICE,
    COMING_SERVICE,
    SO_FAR,
    Flows,
    Measure,
    Value,
    measured,
    summed_as,
)

SMALLEST_RATE = 1e-4


class CashFlows(NamedTuple):
    """By coming year. `time` is when a single payment would have the same value as the year's payments."""

    time: Floats
    expected_payment: Floats
    present_value: Floats


class Valuation:
    """Members are `working` while they are active and do not retire at once. The others' benefits are settled.

    With `since`, it is of the working members as they were so many years ago, accumulated to today.
    """

    def __init__(self, census: Census, basis: Basis, since: Floats | None = None) -> None:
        self.census, self.basis, self.since = census, basis, since
        self.working: Flags = census.working(basis)
        self._measured: dict[Measure, Floats] = {}

    def prepare(self, *measures: Measure) -> None:
        """Takes several measures in one pass over the members, which is quicker than asking for them one by one."""
        if not (wanted := [each for each in dict.fromkeys(measures) if each not in self._measured]):
            return

        found = {each: np.zeros(summed_as(each) or len(self.working)) for each in wanted}
        for (rows, _), parts in zip(self._batches, self._of_each_batch(wanted), strict=True):
            for each, part in zip(wanted, parts, strict=True):
                if summed_as(each):
                    found[each] += part
                else:
                    found[each][rows] = part
        self._measured |= found

    def adopt(self, known: Mapping[Measure, Floats]) -> None:
        """Takes over measures of the same census on the same basis."""
        self._measured |= known

    def __getitem__(self, measure: Measure) -> Floats:
        self.prepare(measure)
        return self._measured[measure]

    @property
    def benefit_value(self) -> Floats:
        """B."""
        return self[Value(ALL_SERVICE)]

    @cached_property
    def settled_value(self) -> float:
        """B of all those who no longer work, which is their liability under every method."""
        return float(self.benefit_value[~self.working].sum())

    @property
    def obligation(self) -> Floats:
        """The part of B that projected unit credit attributes to service so far."""
        return self[Value(SO_FAR)]

    @property
    def service_cost(self) -> Floats:
        """The value today of what the coming year adds to the obligation."""
        self.prepare(Value(SO_FAR), Value(A_YEAR_ON))
        return (self[Value(A_YEAR_ON)] - self.obligation) * self.working

    @property
    def member_contributions(self) -> float:
        """Those of the coming year."""
        if not (rates := self.census.term(self.basis, "member_contribution_rate")).any():
            return 0.0
        return float((rates * self.census.count * self.census.salary * self[COMING_SERVICE]).sum())

    def of_everyone(self, of_working: Floats, of_others: Floats | float) -> Floats:
        values = np.array(np.broadcast_to(of_others, self.working.shape), dtype=np.float64)
        values[self._working_rows] = of_working
        return values

    def cash_flows(self, attribution: Attribution) -> CashFlows:
        economy, (expected, present) = self.basis.economy, np.maximum(self[Flows(attribution)], 0)
        if abs(economy.discount_rate) < SMALLEST_RATE and not economy.spot_rates:  # too little to tell the time by
            timed = Valuation(self.census, self.basis._replace(economy=economy.flat(SMALLEST_RATE)))
            return CashFlows(timed.cash_flows(attribution).time, expected, present)
        return CashFlows(mean_times(expected, present, economy.discount(np.arange(YEARS + 1))), expected, present)

    def discount_factors(self, flows: CashFlows) -> Floats:
        return ratio(flows.present_value, flows.expected_payment, otherwise=self.basis.economy.discount(flows.time))

    def coming_payments(self) -> tuple[float, float]:
        """The benefits that are expected to be paid in the coming year, and what 1 of them is worth at its end."""
        flows = self.cash_flows(ALL_SERVICE)
        return float(flows.expected_payment[0]), float((1 + self.basis.economy.discount_rate) ** (1 - flows.time[0]))

    def beyond_the_single_rate(self, liability_and_cost: float) -> float:
        """What a curve's first year earns beyond i: on a liability and its normal cost, less on the payments."""
        economy = self.basis.economy
        if not economy.spot_rates:
            return 0.0
        (paid, accumulation), value = self.coming_payments(), self.cash_flows(ALL_SERVICE).present_value[0]
        on_the_curve = (liability_and_cost - value) / economy.discount(1)
        return float(on_the_curve - (liability_and_cost * (1 + economy.discount_rate) - paid * accumulation))

    @cached_property
    def _working_rows(self) -> Ints:
        return np.flatnonzero(self.working)

    @cached_property
    def _batches(self) -> list[tuple[Ints, Ints]]:
        return list(in_batches(self.census, None if self.since is None else self.working))

    def _of_each_batch(self, wanted: Sequence[Measure]) -> list[list[Floats]]:
        """In a fixed order, so that the number of threads changes no sum."""

        def of_one(members: tuple[Ints, Ints]) -> list[Floats]:
            batch = Batch(self.census, self.basis, *members, self.since)
            with closing(batch.proxies.kept):
                return measured(batch, self.basis, wanted)

        if len(self.working) < LARGEST_LOAD:
            return list(map(of_one, self._batches))
        with ThreadPoolExecutor(THREADS) as threads:
            return list(threads.map(of_one, self._batches))


def mean_times(expected: Floats, present: Floats, factors: Floats) -> Floats:
    """The time in each year whose discount factor is that of the year's payments; `factors` are at the years' ends."""
    year, factor, force = np.arange(len(expected)), ratio(present, expected), -np.diff(np.log(factors))
    known = (factor > 0) & (abs(force) > SMALLEST_RATE**2)
    part = ratio(np.log(factors[:-1] / np.where(known, factor, 1)), force * known, otherwise=0.5)
    return np.asarray(year + np.clip(part, 0, 1))
