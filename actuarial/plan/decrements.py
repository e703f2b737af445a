"""How service ends. At a step's end go those who died in it, then the disabled, then leavers, then those who retire."""

from typing import NamedTuple

import numpy as np

from actuarial.arrays import Floats
from actuarial.errors import ModelError
from actuarial.plan.basis import Lives
from actuarial.plan.cells import Cells
from actuarial.plan.census import Status, rounded
from actuarial.plan.columns import before, ratio
from actuarial.plan.lives import staying
from actuarial.survival import AGES


class Decrements(NamedTuple):
    """Chances by [cell, step], for a member who is in service today."""

    death: Floats
    disability: Floats
    exits: Floats
    retirement: Floats
    in_service: Floats  # when they have all gone


def alive(cells: Cells, lives: Lives) -> Floats:
    """The chance of living from today to each step's end, in service or in deferment."""
    living = lives.in_service.alive(cells.people, np.column_stack([0 * cells.census.age, cells.t]))
    if cells.status == Status.ACTIVE and (cells.t[living[:, 0] == 0, -1] > 0).any():
        raise ModelError("the mortality basis lets nobody reach the age of some active members.", "Check the basis.")
    return ratio(living[:, 1:], living[:, :1])


def decrements(cells: Cells, living: Floats) -> Decrements:
    """Each cause has its own independent rate."""
    living = np.where(cells.step_ends == cells.t, living, before(living))
    able, loyal = cells.kept(
        "staying",
        lambda: [
            staying(rates, cells.people, cells.step_ends) for rates in (cells.rates.disability, cells.rates.exits)
        ],
    )
    unretired = np.cumprod(1 - cells.retirement_rates, axis=1)
    if cells.first_year < 0:
        unretired /= unretired.min(axis=1, where=cells.t <= 0, initial=1, keepdims=True)
    had_not_retired, was_able, was_loyal = before(unretired), before(able), before(loyal)
    there = had_not_retired * living
    return Decrements(
        death=had_not_retired * was_able * was_loyal * (before(living) - living),
        disability=there * was_loyal * (was_able - able),
        exits=there * able * (was_loyal - loyal),
        retirement=there * able * loyal * cells.retirement_rates,
        in_service=unretired * living * able * loyal,
    )


def with_a_spouse(cells: Cells, lives: Lives) -> Floats:
    """h, the chance of a living spouse at each step's end: the survival of the register's, or `married` at that age."""
    if cells.spouses is not None and cells.has_own_spouse:
        if not cells.t.any():
            return np.asarray(cells.census.spouse_alive[:, None] + cells.t)
        living = lives.spouses.alive(cells.spouses, np.column_stack([0 * cells.census.age, cells.t]))
        return ratio(living[:, 1:], living[:, :1]) * cells.census.spouse_alive[:, None]
    if cells.rates.married is None:
        return np.zeros_like(cells.t)
    return cells.rates.married[np.clip(rounded(cells.census.age[:, None] + cells.t), 0, AGES[-1]).astype(np.int64)]
