"""What is at stake in a doubt about a basis: the value of annuities on the rates that would settle it."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from actuarial.arrays import SEXES, Floats, from_grid
from actuarial.mortality.yardsticks import AGES, cohort_annuities
from actuarial.survival import Mortality
from engine.step import Caution, Outcome
from schemas.mortality.tables import MortalityDoubts

NOTABLE, NEGLIGIBLE = 0.01, 0.001  # changes in the value of an annuity
EVERY_AGE = np.arange(AGES[-1] + 1)


class Reserve(NamedTuple):
    """The project's annuities, as a function of one basis's rates, and how a warning names their reserve."""

    on: Callable[[Mortality], float]
    words: str


class Doubt(NamedTuple):
    """A warning if it cannot be valued, or if `matters` holds of the changes in annuities by age. Otherwise a note."""

    kind: str
    why: str
    instead: str
    remedy: str
    alternative: Mortality | None
    matters: Callable[[Floats], bool] = lambda changes: True


def for_pensioners(changes: Floats) -> bool:
    return bool((abs(changes[AGES]) >= NOTABLE).any())


def at_any_age(changes: Floats) -> bool:
    return bool((abs(changes) >= NEGLIGIBLE).any())


def valued(doubts: Iterable[Doubt], name: str, central: Mortality, year: int, reserve: Reserve | None) -> Outcome:
    """There is a `reserve` if the project's annuities rest on the basis."""
    annuities, notes, warnings = cohort_annuities(central, year, EVERY_AGE), [], []
    parts = [pl.DataFrame(schema=MortalityDoubts.types())]
    for kind, why, instead, remedy, alternative, matters in doubts:
        opening = f'The basis "{name}" {why}. With {instead}'
        if alternative is None:
            warnings.append(Caution(f"{opening} it cannot be fitted. Consider other years, or another model."))
            continue
        others = cohort_annuities(alternative, year, EVERY_AGE)
        changes = _changes(annuities, others)
        effect = f"{opening}, the value of a life annuity changes by {_by_age(changes)}"
        if not matters(changes):
            notes.append(f"{effect}.")
            continue
        axes: dict[str, Any] = {"basis": [name], "doubt": [kind], "sex": SEXES, "age": AGES}
        rows = from_grid(axes, annuity=annuities[:, AGES], alternative=others[:, AGES]).drop_nans()
        parts.append(
            rows.filter(pl.col("annuity") > 0).with_columns(change=pl.col("alternative") / pl.col("annuity") - 1)
        )
        at_stake = reserve.on(alternative) - reserve.on(central) if reserve else None
        money = "" if reserve is None else f", and {reserve.words} by {at_stake:+z,.0f}"
        warnings.append(Caution(f"{effect}{money}. {remedy}", at_stake))
    return Outcome({MortalityDoubts: pl.concat(parts)}, notes=notes, warnings=warnings)


def _changes(annuities: Floats, others: Floats) -> Floats:
    """By age, over the sexes whose annuities move. There is none at an age that has no annuity."""
    moved = (abs(others - annuities) > 0).any(axis=1)
    before, after = (np.nansum(each[moved], axis=0) for each in (annuities, others))
    return np.asarray(np.divide(after - before, before, out=np.zeros_like(before), where=before > 0))


def _by_age(changes: Floats) -> str:
    """At the usual ages and, where those hardly move, at the age that moves most."""
    if not at_any_age(changes):
        return f"less than {NEGLIGIBLE:.1%} at any age up to {EVERY_AGE[-1]}"
    ages = AGES if abs(changes[AGES]).max() > NOTABLE / 2 else np.unique([abs(changes).argmax(), *AGES])
    *younger, oldest = (f"{changes[age]:+.1%} at {age}" for age in ages if abs(changes[age]) >= NEGLIGIBLE)
    return f"{', '.join(younger)} and {oldest}" if younger else oldest
