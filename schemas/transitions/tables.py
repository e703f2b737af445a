"""Transitions between states: the input and result tables."""

from collections.abc import Iterator, Sequence
from typing import Any

import polars as pl

from schemas.table import (
    STATES,
    ObservedTable,
    Rule,
    Table,
    age_column,
    basis_column,
    column,
    no_gaps,
    sex_column,
    year_column,
)
from schemas.transitions.adjustments import LIVING_STATES
from schemas.validation import shown

EXITS = [f"to_{state}" for state in STATES]


class Experience(ObservedTable):
    """Exposure and moves between states, by year, sex, age and state."""

    year: int = year_column()
    sex: str = sex_column()
    age: int = age_column()
    state: str = column("State that the people were in", "text", isin=LIVING_STATES)
    exposure: float = column("Heads on 1 January, or person-years: see `intensities.exposure`", "count", ge=0)
    to_active: float | None = column("Moves into work", "count", ge=0)
    to_disabled: float | None = column("Moves into disability", "count", ge=0)
    to_early_retired: float | None = column("Moves into early retirement", "count", ge=0)
    to_unemployed: float | None = column("Moves into unemployment", "count", ge=0)
    to_dead: float | None = column("Deaths", "count", ge=0)

    class Config:
        name = "experience"
        unique = ("year", "sex", "age", "state")

    @classmethod
    def missing_columns(cls, present: Sequence[str]) -> list[str]:
        return super().missing_columns(present) + ([] if set(EXITS) & set(present) else ["to_dead"])

    @classmethod
    def rules(cls, present: Sequence[str], year: int, **settings: Any) -> Iterator[Rule]:
        exposure, exits = pl.col("exposure"), pl.sum_horizontal(EXITS).round(9)
        told = exits.cast(pl.String).str.strip_suffix(".0")
        yield Rule(
            "exposure",
            (exposure == 0) & (exits > 0),
            pl.format("0 is the exposure, yet there are {} exits.", told),
            "Give the exposure that they came from.",
        )
        if settings["exposure"] == "initial":
            yield Rule(
                "exposure",
                (exposure > 0) & (exits > exposure),
                pl.format("{} heads cannot have {} exits.", shown("exposure"), told),
                'Correct the row or, if these are person-years, set intensities.exposure = "central".',
            )
        for state in LIVING_STATES:
            yield Rule(
                f"to_{state}",
                (pl.col("state") == state) & (pl.col(f"to_{state}") > 0),
                pl.format(f"{{}} people move from {state} to {state}.", shown(f"to_{state}")),
                "Give 0: those who stay are not counted as moves.",
            )
        yield no_gaps("year", [], "Add the rows of each year.")
        yield no_gaps("age", ["year", "sex", "state"], "Add a row for each age, with zeros if nobody was there.")


class TransitionIntensities(Table):
    """Yearly probabilities and intensities of each move, crude and adjusted."""

    sex: str = sex_column()
    age: int = age_column()
    from_state: str = column("State that is left", "text", isin=LIVING_STATES)
    to_state: str = column("State that is entered", "text", isin=STATES)
    exposure: float = column("Pooled heads or person-years", "count", gt=0)
    events: float = column("Pooled moves", "count", ge=0)
    crude_probability: float = column("Probability before adjustments", "probability", ge=0, le=1)
    crude_intensity: float = column("Intensity before adjustments; empty if all left", "per year", ge=0, nullable=True)
    probability: float = column("Probability of the move within a year", "probability", ge=0, le=1)
    intensity: float = column("Constant force of the move; empty if all leave", "per year", ge=0, nullable=True)
    crude_lower: float = column("Lower 95% confidence limit of the crude probability", "probability", ge=0, le=1)
    crude_upper: float = column("Upper 95% confidence limit of the crude probability", "probability", ge=0, le=1)
    lower: float = column("Lower 95% confidence limit of the probability", "probability", ge=0, le=1)
    upper: float = column("Upper 95% confidence limit of the probability", "probability", ge=0, le=1)
    adjusted_exposure: float = column("The exposure after any gross-up", "count", gt=0)
    adjustments: str = column("The adjustments that changed the row, with their reasons", "text", nullable=True)

    class Config:
        name = "transition_intensities"
        unique = ("sex", "age", "from_state", "to_state")


class ExpectedDeaths(Table):
    """The deaths of the pooled years of experience, beside those that each mortality basis expects."""

    basis: str = basis_column()
    year: int = year_column()
    sex: str = sex_column()
    age: int = age_column()
    state: str = column("State that the people were in", "text", isin=LIVING_STATES)
    actual: float = column("Deaths observed", "count", ge=0)
    expected: float = column("Deaths expected on the basis, with its multiplier", "count", ge=0)

    class Config:
        name = "mortality_expected_deaths"
        unique = ("basis", "year", "sex", "age", "state")


class ActualToExpected(Table):
    """Actual against expected deaths, over all ages and the pooled years of experience."""

    basis: str = basis_column()
    sex: str = sex_column()
    state: str = column("State that the people were in", "text", isin=LIVING_STATES)
    actual: float = column("Deaths observed", "count", ge=0)
    expected: float = column("Deaths expected on the basis, with its multiplier", "count", gt=0)
    ratio: float = column("Actual over expected", "number", ge=0)
    lower: float = column("Lower 95% confidence limit of the ratio", "number", ge=0)
    upper: float = column("Upper 95% confidence limit of the ratio", "number", ge=0)

    class Config:
        name = "mortality_actual_to_expected"
        unique = ("basis", "sex", "state")
