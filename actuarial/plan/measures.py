"""What can be measured of a batch of members. A valuation takes any number of measures in one pass."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from actuarial.arrays import Floats
from actuarial.plan.annuities import YEARS
from actuarial.plan.attribution import Attribution
from actuarial.plan.basis import Basis
from actuarial.plan.batches import Batch
from actuarial.plan.careers import Careers

Measure = Callable[[Careers], Floats]
ALL_SERVICE, SO_FAR, A_YEAR_ON, THIS_YEAR = Attribution(), Attribution(0), Attribution(1), Attribution(until=1)


@dataclass(frozen=True)
class Value:
    """By member."""

    of: Attribution

    def __call__(self, careers: Careers) -> Floats:
        return careers.values(self.of)


@dataclass(frozen=True)
class Flows:
    """By year."""

    of: Attribution

    def __call__(self, careers: Careers) -> Floats:
        return careers.payments(self.of)


@dataclass(frozen=True)
class Salaries:
    """By member, as a multiple of the coming year's rate."""

    on_salary: bool = True
    discounted: bool = True
    until: float = np.inf

    def __call__(self, careers: Careers) -> Floats:
        return careers.salaries(self.on_salary, self.discounted, self.until)


@dataclass(frozen=True, eq=False)
class ObligationsOn:
    """By basis. Each may differ from the valuation's only in mortality and financial assumptions."""

    bases: Sequence[Basis]

    def __call__(self, careers: Careers) -> Floats:
        totals = []
        for basis in self.bases:
            with careers.cells.kept.in_passing():
                totals.append(Careers(careers.batch, basis).total(SO_FAR))
        return np.array(totals)


COMING_SERVICE = Salaries(until=1)  # salary neither rises nor is discounted within the coming year


def summed_as(measure: Measure) -> tuple[int, ...] | None:
    """The shape of a measure that is summed over the members."""
    if isinstance(measure, ObligationsOn):
        return (len(measure.bases),)
    return (2, YEARS) if isinstance(measure, Flows) else None


def measured(batch: Batch, basis: Basis, wanted: Sequence[Measure]) -> list[Floats]:
    careers = Careers(batch, basis)
    summed = [(careers, each.of) for each in wanted if isinstance(each, Flows)]
    for each in wanted:
        if isinstance(each, ObligationsOn):
            summed += [(Careers(batch, shifted), SO_FAR) for shifted in each.bases]
    careers.prepare([each.of for each in wanted if isinstance(each, Value)], summed)
    return [each(careers) for each in wanted]
