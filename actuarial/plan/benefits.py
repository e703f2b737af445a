"""The benefits. Each is triggered by a decrement, is a multiple of something earned, and is paid in some form.

To add one, write a function like these and list it in `OF_SERVICE`. The values, costs and cash flows all follow.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from actuarial.arrays import Floats
from actuarial.plan.basis import Cover
from actuarial.plan.batches import Batch
from actuarial.plan.census import Status
from actuarial.plan.decrements import Decrements, decrements
from actuarial.plan.earnings import Base
from actuarial.plan.pensions import Payments, Pensions


class Benefit(NamedTuple):
    expected: Floats  # the chance that it falls due, times its multiple of the base, by [cell, step]
    base: Base
    payments: Payments


def old_age_pension(batch: Batch, chance: Decrements, paid: Pensions) -> Iterator[Benefit]:
    late = batch.t - batch.years_to_normal_age
    factor = 1 + late * np.where(late < 0, batch.terms.early_reduction, batch.terms.late_increase)
    yield Benefit(chance.retirement * factor, "retirement_pension", paid.on_retiring())


def leavers_pension(batch: Batch, chance: Decrements, paid: Pensions) -> Iterator[Benefit]:
    if batch.terms.vesting_years is not None and chance.exits.any():
        yield Benefit(chance.exits, "vested_pension", paid.deferred())


def spouses_pension(batch: Batch, chance: Decrements, paid: Pensions) -> Iterator[Benefit]:
    return _share_of_the_pension(batch.terms.death, chance.death, paid.to_the_spouse())


def disability_pension(batch: Batch, chance: Decrements, paid: Pensions) -> Iterator[Benefit]:
    return _share_of_the_pension(batch.terms.disability, chance.disability, paid.for_life(paid.lives.disabled))


def lump_sums(batch: Batch, chance: Decrements, paid: Pensions) -> Iterator[Benefit]:
    for cause in ("death", "disability", "exits", "retirement"):
        cover: Cover = getattr(batch.terms, cause)
        if cover.lump_salaries:
            yield Benefit(getattr(chance, cause) * cover.lump_salaries, "salary", paid.once())
        if cover.lump_salaries_a_year:
            yield Benefit(getattr(chance, cause) * cover.lump_salaries_a_year, "salary_years", paid.once())


OF_SERVICE = (old_age_pension, leavers_pension, spouses_pension, disability_pension, lump_sums)


def benefits(batch: Batch, paid: Pensions) -> list[Benefit]:
    """Those who are out of service have one pension, which has fallen due already."""
    if batch.status == Status.ACTIVE:
        return [each for benefit in OF_SERVICE for each in benefit(batch, chances(batch, paid), paid)]
    today = np.zeros_like(batch.t)
    today[:, 0] = 1
    if batch.status == Status.DEFERRED:
        return [Benefit(today * (paid.alive[:, :1] > 0), "pension", paid.deferred())]
    return [Benefit(today, "pension", paid.for_life(batch.life_in_payment(paid.lives)))]


def chances(batch: Batch, paid: Pensions) -> Decrements:
    return batch.kept(("decrements", paid.lives.in_service), lambda: decrements(batch, paid.alive))


def _share_of_the_pension(cover: Cover, chance: Floats, payments: Payments) -> Iterator[Benefit]:
    if cover.pension_share:
        yield Benefit(chance * cover.pension_share, "pension", payments)
        if cover.projected_service:
            yield Benefit(chance * cover.pension_share, "service_to_come", payments)
