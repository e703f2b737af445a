"""Groups who enter active at one age with a target pension of 1, followed through the states to the oldest age."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from actuarial.arrays import Floats, Ints
from actuarial.survival import AGES

ACTIVE, DISABLED, EARLY_RETIRED, UNEMPLOYED = LIVING = range(4)
INSURED = slice(DISABLED, EARLY_RETIRED + 1)  # the states whose pensions are funded when they start
PENSIONERS_INDEX_AGE = 65


class Benefits(IntEnum):
    """Each set of benefits includes those before it."""

    old_age = 0
    waiver = 1
    disability = 2
    unemployment = 3


class Probabilities(NamedTuple):
    """Of each move within a year, by [sex, age]. The last two take the place of the first two from retirement age."""

    active_death: Floats
    disabled_death: Floats
    disability: Floats
    recovery: Floats
    early_retirement: Floats
    unemployment: Floats
    pensioner_death: Floats
    disabled_pensioner_death: Floats

    def under(self, benefits: Benefits) -> "Probabilities":
        """Exits outside the set of benefits are zero, and the other probabilities unchanged."""
        waiver = benefits >= Benefits.waiver
        return self._replace(
            disability=self.disability * waiver,
            recovery=self.recovery * waiver,
            early_retirement=self.early_retirement * waiver,
            unemployment=self.unemployment * (benefits >= Benefits.unemployment),
        )

    def moves(self, retirement_age: int) -> Floats:
        """P[sex, age, from, to] among the living. The step into retirement age, and each later one, has deaths only."""
        moves = np.zeros((*self.active_death.shape, len(LIVING), len(LIVING)))
        moves[..., ACTIVE, DISABLED] = self.disability
        moves[..., ACTIVE, EARLY_RETIRED] = self.early_retirement
        moves[..., ACTIVE, UNEMPLOYED] = self.unemployment
        moves[..., DISABLED, ACTIVE] = self.recovery
        moves[:, retirement_age - 1 :] = 0
        moves[..., LIVING, LIVING] = np.maximum(1 - self.deaths(retirement_age) - moves.sum(axis=-1), 0)
        return moves

    def deaths(self, retirement_age: int) -> Floats:
        """q[sex, age, state]. The early retired and the unemployed die at the active rate."""
        active = np.where(retirement_age > AGES, self.active_death, self.pensioner_death)
        disabled = np.where(retirement_age > AGES, self.disabled_death, self.disabled_pensioner_death)
        return np.where(np.equal(LIVING, DISABLED), disabled[..., None], active[..., None])


class Cohort(NamedTuple):
    """Totals for one entrant by [state, sex, entry age, age], after that age's purchase. They are 0 before entry."""

    heads: Floats
    target: Floats  # T
    earned: Floats  # E
    funded: Floats  # R
    in_payment: Floats  # Q, the funded part of disability and early-retirement pensions
    bought: Floats  # Δ


def pension_index(wage_growth: float, inflation: float) -> Floats:
    """1 + I for the step into each age."""
    wages_share = np.where(AGES < PENSIONERS_INDEX_AGE, 0.5, 0.2)
    return np.asarray(1 + wages_share * wage_growth + (1 - wages_share) * inflation)


def follow(moves: Floats, entry_ages: Ints, w: int, wage_growth: float, inflation: float) -> Cohort:
    """A group for each of the `entry_ages`, which ascend and lie below the retirement age w."""
    index = pension_index(wage_growth, inflation)
    totals = np.zeros((len(AGES), len(Cohort._fields), len(LIVING), len(moves), len(entry_ages)))
    for x in AGES[entry_ages[0] :]:
        last, step = Cohort(*totals[x - 1]), moves[:, x - 1].transpose(1, 2, 0)  # P[from, to, sex]
        totals[x] = np.einsum("qfse,fts->qtse", totals[x - 1], step)  # who moves takes the state's average along
        heads, target, earned, funded, in_payment, bought = totals[x]
        target *= index[x]
        earned *= index[x]
        if x >= w:
            in_payment[:] = bought[:] = 0
            continue
        heads[ACTIVE, :, entry_ages == x] = 1
        target[ACTIVE] = heads[ACTIVE] * (1 + wage_growth) ** (x - entry_ages)
        bought[:] = (target - earned) / (w - x)
        earned += bought
        funded[ACTIVE] += bought[ACTIVE]
        in_payment[ACTIVE] = 0
        in_payment[INSURED] += step[ACTIVE, INSURED, :, None] * (last.target - last.earned + last.funded)[ACTIVE]
    return Cohort(*np.moveaxis(totals, 0, -1))
