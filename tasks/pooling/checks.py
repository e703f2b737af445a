"""What the experience lacks for the pooled benefits: refusals, and warnings."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from actuarial.arrays import Flags
from actuarial.pooling.cohort import Benefits, Probabilities
from actuarial.survival import AGES
from actuarial.transitions.intensities import ROUNDING
from schemas.problems import InputError, Problem
from tasks.pooling.lives import MOVES, Lives

FEW_LIVES = 20  # below this, a single exit is more than 5% of an age's lives


def refuse_gaps(lives: Lives, used: Probabilities) -> None:
    """For the benefits beyond old age, which have no basis to fall back on."""
    if absent := _absent(lives, "active", _moving(lives)):
        message = f"the experience lacks the active at these ages, which the pooled benefits need: {absent}."
        remedy = "Add them, or change pooling.first_age, pooling.retirement_ages or pooling.sexes."
        raise InputError(Problem(message, remedy, "experience"))
    active_exits = used.active_death + used.disability + used.early_retirement + used.unemployment
    exits = np.maximum(active_exits, used.disabled_death + used.recovery)
    if too_many := lives.grid.named(_moving(lives) & (exits > 1 + ROUNDING)):
        message = f"with the deaths of the pooling basis, the exits add up to more than 1 at: {too_many}."
        raise InputError(Problem(message, 'Give the deaths in a column "to_dead".', "experience"))


def doubts(lives: Lives, benefits: Benefits) -> Iterator[str]:
    moving, rows = _moving(lives), lives.experience
    priced = ["active_death", *(["disability", "early_retirement", "unemployment"] if benefits else [])]
    exits = np.nansum([lives.observed(move) for move in priced], axis=0) > 0
    young = moving & (min(lives.scope.retirement_ages) - 1 > AGES)
    if ragged := lives.grid.named(young & exits & (lives.exposure("active") < FEW_LIVES)):
        yield (
            f"The pooled contribution rests on exits among under {FEW_LIVES} active lives at these ages: {ragged}. "
            "Chance then moves the coefficients up to those ages. Pool more years, or smooth the intensities."
        )
    if benefits == Benefits.old_age:
        if rows.height and (absent := _absent(lives, "active", moving)):
            yield (
                f"The experience lacks the active at these ages, so they die by the basis: {absent}. "
                "Add their rows or, if the scheme has no such members, change pooling.first_age or pooling.sexes."
            )
        return
    if absent := _absent(lives, "disabled", moving & (lives.scope.first_age < AGES)):
        yield (
            f"The experience lacks the disabled at these ages, so none recover and the basis applies: {absent}. "
            "Add their rows, or check that pooling.disabled_multiplier suits them."
        )
    for state in ["disabled", "active", *(["unemployed"] if benefits >= Benefits.unemployment else [])]:
        if state not in rows["to_state"]:
            yield (
                f'The experience has no column "to_{state}", so the pooled contribution allows for no such moves. '
                "Add it, with zeros if there were none."
            )
    made = rows.filter(pl.col("probability") > 0, pl.col("to_state") != "dead")
    if pairs := set(made.select("from_state", "to_state").rows()) - set(MOVES.values()):
        names = ", ".join(f"{leaves}->{enters}" for leaves, enters in sorted(pairs))
        yield (
            f"The pooled contribution leaves out these moves of the experience: {names}. "
            "If they are common, allow for them in the moves that it has, by intensities.adjustments."
        )


def _moving(lives: Lives) -> Flags:
    """The ages at which there are other moves than death."""
    return (lives.scope.first_age <= AGES) & (max(lives.scope.retirement_ages) - 1 > AGES)


def _absent(lives: Lives, state: str, ages: Flags) -> str:
    return lives.grid.named(ages & np.isnan(lives.exposure(state)))
