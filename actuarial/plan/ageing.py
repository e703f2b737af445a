"""A census a year on, with every assumption met."""

from dataclasses import fields

import numpy as np

from actuarial.arrays import Ints
from actuarial.interest import discount
from actuarial.plan.basis import AGES
from actuarial.plan.census import Census
from actuarial.plan.valuation import Valuation


def expected_census(valuation: Valuation) -> tuple[Census, Ints]:
    """The expected survivors, then a row for each cell's deferred leavers; and each row's place this year, or −1."""
    census, (benefit, economy, demography) = valuation.census, valuation.basis
    wait = valuation.years_to_start
    starts, works_on = wait <= 1, valuation.working & (wait > 1)
    staying = demography.staying(census.sex, census.age + 1) / demography.staying(census.sex, census.age)
    alive = valuation.pensions.survives_the_year[census.cells.of_member] * (census.age < AGES[-1])
    paid_off = starts & ~census.retired & benefit.lump_sum
    indexed = np.where(starts, discount(economy.indexation, wait - 1), discount(economy.deferred_indexation, wait - 1))
    survivors = Census(
        year=census.year + 1,
        sex=census.sex,
        age=census.age + 1,
        active=works_on,
        retired=starts,
        service=census.service + 1,
        membership=census.membership + 1,
        salary=census.salary * economy.rise(census.age),
        pension=valuation.projected / census.count * indexed,
        count=census.count * alive * np.where(works_on, staying, 1) * ~paid_off,
    )

    cells, deferring = census.cells, valuation.of_everyone(valuation.careers.of_this_years_leavers, 0.0) * works_on
    deferred = np.bincount(cells.of_member, deferring * indexed, len(cells.age)).astype(np.float64)
    nobody, nothing = np.zeros(len(deferred), dtype=np.bool_), np.zeros(len(deferred))
    count = valuation.pensions.survives_the_year * (deferred > 0)
    leavers = Census(
        census.year + 1, cells.sex, cells.age + 1, nobody, nobody, nothing, nothing, nothing, deferred, count
    )

    kept = np.append(survivors.count, leavers.count) > 0
    names = [field.name for field in fields(Census) if field.name != "year"]
    columns = {name: np.append(getattr(survivors, name), getattr(leavers, name))[kept] for name in names}
    return Census(census.year + 1, **columns), np.append(np.arange(len(wait)), np.full(len(deferred), -1))[kept]
