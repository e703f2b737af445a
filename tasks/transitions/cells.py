"""Choosing among the years and the cells of the experience. A cell is a sex, an age and a state."""

import polars as pl

from actuarial.transitions.intensities import CELL
from engine.wording import some, spans
from schemas.problems import InputError, Problem
from schemas.table import OLDEST_AGE
from schemas.transitions.adjustments import GrossUp, OfOneTransition
from schemas.transitions.tables import EXITS, Experience

DEFAULT_YEARS = 3


def years_to_pool(experience: pl.DataFrame, first_year: int | None, last_year: int | None, year: int) -> pl.DataFrame:
    """The rows of those years, with every exit."""
    observed = set(experience["year"])
    last = min(last_year or max(observed), year)
    first = first_year or min(max(last - DEFAULT_YEARS + 1, min(observed)), last)
    years = range(first, max(first, last) + 1)
    if missing := set(years) - observed:
        message = f"the experience up to {year} covers {spans(observed)}, and lacks {spans(missing)}."
        raise InputError(
            Problem(message, "Add those years, or change first_year and last_year.", setting="intensities")
        )
    rows = Experience.complete(experience).filter(pl.col("year").is_in(list(years))).sort(Experience.key())
    return rows.with_columns(pl.col(EXITS).fill_null(0), from_state="state")


def chosen_by(adjustment: GrossUp | OfOneTransition) -> pl.Expr:
    enters = adjustment.enters if isinstance(adjustment, OfOneTransition) else None
    wanted = {"sex": adjustment.sex, "from_state": adjustment.state, "to_state": enters}
    youngest, oldest = adjustment.ages or (0, OLDEST_AGE)
    ages = pl.col("age").is_between(youngest, oldest)
    return pl.all_horizontal(ages, *(pl.col(name) == value for name, value in wanted.items() if value))


def named(cells: pl.DataFrame) -> str:
    return some(f"{sex} {age} {state}" for sex, age, state in cells.select(CELL).unique(maintain_order=True).rows())
