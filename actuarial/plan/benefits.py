"""The benefits. Each is triggered by a decrement, is a multiple of something earned, and is paid in some form.

To add one, write a function like these and list it in `OF_SERVICE`. The values, costs and cash flows all follow.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from actuarial.arrays import Floats
from actuarial.plan.attribution import Base
from actuarial.plan.basis import Cover
from actuarial.plan.cells import Cells
from actuarial.plan.census import Status
from actuarial.plan.decrements import Decrements, decrements
from actuarial.plan.pensions import Payments, Pensions


class Benefit(NamedTuple):
    expected: Floats  # the chance that it falls due, times its multiple of the base, by [cell, step]
    base: Base
    payments: Payments


def old_age_pension(cells: Cells, chance: Decrements, paid: Pensions) -> Iterator[Benefit]:
    late = cells.t - cells.years_to_normal_age
    factor = 1 + late * np.where(late < 0, cells.terms.early_reduction, cells.terms.late_increase)
    yield Benefit(chance.retirement * factor, "retirement_pension", paid.on_retiring())


def leavers_pension(cells: Cells, chance: Decrements, paid: Pensions) -> Iterator[Benefit]:
    if cells.terms.vesting_years is not None and chance.exits.any():
        yield Benefit(chance.exits, "vested_pension", paid.deferred())


def spouses_pension(cells: Cells, chance: Decrements, paid: Pensions) -> Iterator[Benefit]:
    return _share_of_the_pension(cells.terms.death, chance.death, paid.to_the_spouse())


def disability_pension(cells: Cells, chance: Decrements, paid: Pensions) -> Iterator[Benefit]:
    return _share_of_the_pension(cells.terms.disability, chance.disability, paid.for_life(paid.lives.disabled))


def lump_sums(cells: Cells, chance: Decrements, paid: Pensions) -> Iterator[Benefit]:
    for cause in ("death", "disability", "exits", "retirement"):
        cover: Cover = getattr(cells.terms, cause)
        if cover.lump_salaries:
            yield Benefit(getattr(chance, cause) * cover.lump_salaries, "salary", paid.once())
        if cover.lump_salaries_a_year:
            yield Benefit(getattr(chance, cause) * cover.lump_salaries_a_year, "salary_years", paid.once())


OF_SERVICE = (old_age_pension, leavers_pension, spouses_pension, disability_pension, lump_sums)


def benefits(cells: Cells, paid: Pensions) -> list[Benefit]:
    """Those who are out of service have one pension, which has fallen due already."""
    if cells.status == Status.ACTIVE:
        return [each for benefit in OF_SERVICE for each in benefit(cells, chances(cells, paid), paid)]
    today = np.zeros_like(cells.t)
    today[:, 0] = 1
    if cells.status == Status.DEFERRED:
        return [Benefit(today * (paid.alive[:, :1] > 0), "pension", paid.deferred())]
    return [Benefit(today, "pension", paid.for_life(cells.life_in_payment(paid.lives)))]


def chances(cells: Cells, paid: Pensions) -> Decrements:
    return cells.kept(("decrements", paid.lives.in_service), lambda: decrements(cells, paid.alive))


def _share_of_the_pension(cover: Cover, chance: Floats, payments: Payments) -> Iterator[Benefit]:
    if cover.pension_share:
        yield Benefit(chance * cover.pension_share, "pension", payments)
        if cover.projected_service:
            yield Benefit(chance * cover.pension_share, "service_to_come", payments)
