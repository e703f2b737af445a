"""From the tables of a run to the arrays of the cohort model, saying what those tables lack."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from actuarial.arrays import SEXES, Flags, Floats, sex_index
from actuarial.pooling.capital_values import DisabilityValues
from actuarial.pooling.cohort import AGES, Benefits, Probabilities
from actuarial.pooling.pool import Loadings
from actuarial.pooling.scheme import Scheme
from actuarial.survival import Mortality, multiplied
from actuarial.transitions.intensities import ROUNDING
from engine.wording import spans
from schemas.pooling.settings import DisabilityLoadings
from schemas.problems import InputError, Problem
from schemas.transitions.tables import TransitionIntensities

MOVES = {
    "active_death": ("active", "dead"),
    "disabled_death": ("disabled", "dead"),
    "disability": ("active", "disabled"),
    "recovery": ("disabled", "active"),
    "early_retirement": ("active", "early_retired"),
    "unemployment": ("active", "unemployed"),
}


class Generation(NamedTuple):
    """The rates of a basis that those born in one year meet, as q[sex, age]."""

    q: Floats
    birth_year: int

    @classmethod
    def of(cls, mortality: pl.DataFrame, birth_year: int) -> "Generation":
        return cls(Mortality.from_frame(mortality).cohort(np.arange(len(SEXES)), 0, birth_year + 1), birth_year)

    @property
    def note(self) -> str:
        return f"Every age meets the basis's rates of the generation born in {self.birth_year}."


def by_sex_and_age(rows: pl.DataFrame, column: str) -> Floats:
    """A column as an array [sex, age], which is NaN where there is no row."""
    values = np.full((len(SEXES), len(AGES)), np.nan)
    values[sex_index(rows["sex"]), rows["age"].to_numpy()] = rows[column].to_numpy()
    return values


def ages_named(marked: Flags) -> str:
    return "; ".join(f"{sex} {spans(AGES[ages])}" for sex, ages in zip(SEXES, marked, strict=True) if ages.any())


class Observed:
    """The transition probabilities that the experience has."""

    def __init__(self, intensities: pl.DataFrame | None) -> None:
        self.given = intensities is not None
        self.rows = pl.DataFrame(schema=TransitionIntensities.types()) if intensities is None else intensities
        self.moves = {
            name: by_sex_and_age(self.rows.filter(from_state=leaves, to_state=enters), "probability")
            for name, (leaves, enters) in MOVES.items()
        }

    def completed(self, q: Floats, disabled_multiplier: float = 1) -> Probabilities:
        """Where the experience has no row, deaths follow the basis and there are no other moves."""
        basis = {"active_death": q, "disabled_death": multiplied(q, disabled_multiplier)}
        return Probabilities(
            **{name: np.where(np.isnan(seen), basis.get(name, 0), seen) for name, seen in self.moves.items()}
        )

    def check(self, used: Probabilities, benefits: Benefits, first_age: int, retirement_age: int) -> list[str]:
        """Refuses what cannot be priced, and returns the warnings about the rest."""
        moving = (first_age <= AGES) & (retirement_age - 1 > AGES)
        absent = self._absent("active", moving)
        if benefits == Benefits.old_age:
            lacking = f"The experience lacks the active at these ages, so they die by the basis: {absent}."
            return [lacking] if absent and self.given else []
        if absent:
            message = f"the experience lacks the active at these ages, which the pooled benefits need: {absent}."
            remedy = "Add them, or change pooling.first_age or pooling.retirement_ages."
            raise InputError(Problem(message, remedy, "experience"))
        active_exits = used.active_death + used.disability + used.early_retirement + used.unemployment
        exits = np.maximum(active_exits, used.disabled_death + used.recovery)
        if too_many := ages_named(moving & (exits > 1 + ROUNDING)):
            message = f"with the deaths of the pooling basis, the exits add up to more than 1 at: {too_many}."
            raise InputError(Problem(message, 'Give the deaths in a column "to_dead".', "experience"))
        return list(self._warnings(benefits, moving & (first_age < AGES)))

    def _warnings(self, benefits: Benefits, ages_of_disabled: Flags) -> Iterator[str]:
        if absent := self._absent("disabled", ages_of_disabled):
            yield f"The experience lacks the disabled at these ages, so none recover and the basis applies: {absent}."
        needed = ["disabled", "active", *(["unemployed"] if benefits >= Benefits.unemployment else [])]
        for state in needed:
            if state not in self.rows["to_state"]:
                yield f'The experience has no column "to_{state}", so the pooled contribution allows for no such moves.'
        made = self.rows.filter(pl.col("probability") > 0, pl.col("to_state") != "dead")
        pairs = set(made.select("from_state", "to_state").rows()) - set(MOVES.values())
        if pairs:
            names = ", ".join(f"{leaves}->{enters}" for leaves, enters in sorted(pairs))
            yield f"The pooled contribution leaves out these moves of the experience: {names}."

    def _absent(self, state: str, ages: Flags) -> str:
        return ages_named(ages & np.isnan(by_sex_and_age(self.rows.filter(from_state=state), "exposure")))


def scheme_of(
    probabilities: Probabilities,
    first_age: int,
    retirement_age: int,
    loadings: DisabilityLoadings | None,
    own_tariff: pl.DataFrame | None,
) -> Scheme:
    if loadings is None:
        return Scheme(probabilities, first_age, retirement_age)
    own = None if own_tariff is None else _own_values(own_tariff, first_age, retirement_age)
    return Scheme(
        probabilities, first_age, retirement_age, Loadings(loadings.single_premium, loadings.risk_premium), own
    )


def _own_values(tariff: pl.DataFrame, first_age: int, w: int) -> DisabilityValues:
    rows, needed = tariff.filter(retirement_age=w), (first_age <= AGES) & (w > AGES)
    values = np.array([by_sex_and_age(rows, name) for name in DisabilityValues._fields])
    if absent := ages_named(needed & np.isnan(values[0])):
        message = f"these ages are missing for the retirement age {w}: {absent}."
        raise InputError(Problem(message, "Add a row for each.", "disability_tariff"))
    return DisabilityValues(*np.where(needed, values, 0))
