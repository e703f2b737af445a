"""How service ends. At a step's end go those who died in it, then the disabled, then leavers, then those who retire."""

from typing import NamedTuple

import numpy as np

from actuarial.arrays import Floats
from actuarial.errors import ModelError
from actuarial.plan.basis import Lives
from actuarial.plan.batches import Batch
from actuarial.plan.census import Status, rounded
from actuarial.plan.columns import before, ratio
from actuarial.plan.lives import AGES, staying


class Decrements(NamedTuple):
    """Chances by [cell, step], for a member who is in service today."""

    death: Floats
    disability: Floats
    exits: Floats
    retirement: Floats
    in_service: Floats  # when they have all gone


def alive(batch: Batch, lives: Lives) -> Floats:
    """The chance of living from today to each step's end, in service or in deferment."""
    living = lives.in_service.alive(batch.people, np.column_stack([0 * batch.cells.age, batch.t]))
    if batch.status == Status.ACTIVE and (batch.t[living[:, 0] == 0, -1] > 0).any():
        raise ModelError("the mortality basis lets nobody reach the age of some active members.", "Check the basis.")
    return ratio(living[:, 1:], living[:, :1])


def decrements(batch: Batch, living: Floats) -> Decrements:
    """Each cause has its own independent rate."""
    living = np.where(batch.step_ends == batch.t, living, before(living))
    able, loyal = batch.kept(
        "staying",
        lambda: [
            staying(rates, batch.people, batch.step_ends) for rates in (batch.rates.disability, batch.rates.exits)
        ],
    )
    unretired = np.cumprod(1 - batch.retirement_rates, axis=1)
    if batch.first_year < 0:
        unretired /= unretired.min(axis=1, where=batch.t <= 0, initial=1, keepdims=True)
    had_not_retired, was_able, was_loyal = before(unretired), before(able), before(loyal)
    there = had_not_retired * living
    return Decrements(
        death=had_not_retired * was_able * was_loyal * (before(living) - living),
        disability=there * was_loyal * (was_able - able),
        exits=there * able * (was_loyal - loyal),
        retirement=there * able * loyal * batch.retirement_rates,
        in_service=unretired * living * able * loyal,
    )


def with_a_spouse(batch: Batch, lives: Lives) -> Floats:
    """h, the chance of a living spouse at each step's end: the survival of the register's, or `married` at that age."""
    if batch.spouses is not None and batch.has_own_spouse:
        if not batch.t.any():
            return np.asarray(batch.cells.spouse_alive[:, None] + batch.t)
        living = lives.spouses.alive(batch.spouses, np.column_stack([0 * batch.cells.age, batch.t]))
        return ratio(living[:, 1:], living[:, :1]) * batch.cells.spouse_alive[:, None]
    if batch.rates.married is None:
        return np.zeros_like(batch.t)
    return batch.rates.married[np.clip(rounded(batch.cells.age[:, None] + batch.t), 0, AGES[-1]).astype(np.int64)]
