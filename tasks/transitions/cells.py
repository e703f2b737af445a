"""Choosing among the years and the cells of the experience. A cell is a sex, an age and a state."""

import polars as pl

from actuarial.arrays import Flags
from engine.wording import some, spans
from schemas.problems import InputError, Problem
from schemas.transitions.adjustments import GrossUp, OfOneTransition

DEFAULT_YEARS = 3
CELL = ["sex", "age", "state"]


def pooled_years(experience: pl.DataFrame, first_year: int | None, last_year: int | None, year: int) -> range:
    observed = set(experience["year"])
    last = min(last_year or max(observed), year)
    first = first_year or min(max(last - DEFAULT_YEARS + 1, min(observed)), last)
    years = range(first, max(first, last) + 1)
    if missing := set(years) - observed:
        message = f"the experience up to {year} covers {spans(observed)}, and lacks {spans(missing)}."
        raise InputError(
            Problem(message, "Add those years, or change first_year and last_year.", setting="intensities")
        )
    return years


def chosen_by(adjustment: GrossUp | OfOneTransition, cells: pl.DataFrame) -> Flags:
    youngest, oldest = adjustment.ages or (min(cells["age"]), max(cells["age"]))
    rows = cells["age"].is_between(youngest, oldest)
    if adjustment.state:
        rows &= cells["state"] == adjustment.state
    if adjustment.sex:
        rows &= cells["sex"] == adjustment.sex
    return rows.to_numpy()


def named(cells: pl.DataFrame) -> str:
    return some(f"{sex} {age} {state}" for sex, age, state in cells.select(CELL).rows())
