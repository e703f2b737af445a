"""The improvement scale of a `table` basis."""

from typing import NamedTuple

import numpy as np
import polars as pl

from actuarial.arrays import SEXES, Floats, Ints
from actuarial.mortality.improvement import improvement_factors
from actuarial.survival import OLDEST_AGE
from schemas.mortality.given import NameBySex
from schemas.mortality.published import ImprovementScales
from schemas.problems import InputError, Problem
from tasks.mortality.chosen_tables import PEOPLE, OtherSex, by_sex_year_and_age, chosen_tables


class Improvement(NamedTuple):
    """`factors[sex, year, age]` take the rates of the base year to each year."""

    factors: Floats
    notes: list[str]
    mistaken: list[OtherSex]


def improvement(
    scales: pl.DataFrame, name: NameBySex | str | None, base_year: int, sexes: set[str], years: Ints, key: str
) -> Improvement:
    is_only_a_label = isinstance(name, str) and "name" not in scales.columns
    rows, notes, mistaken = chosen_tables(ImprovementScales, scales, None if is_only_a_label else name, key)
    factors = np.ones((len(SEXES), len(years), OLDEST_AGE + 1))
    for sex in sorted(sexes):
        if (own := rows.filter(sex=sex)).is_empty():
            raise InputError(Problem(f"the scale has no rates for {PEOPLE[sex]}.", "Give it both sexes.", setting=key))
        by_year, own = not own["year"].has_nulls(), own.with_columns(pl.col("year").fill_null(base_year))
        first, last = min(own["year"]), max(own["year"])
        if first > base_year + 1:
            message = f"the scale starts in {first}, and the base year {base_year} needs it from {base_year + 1}."
            raise InputError(Problem(message, "Take a scale that starts sooner, or correct base_year.", setting=key))
        scale = _at_every_age(by_sex_year_and_age(own, "improvement", "scale", key)[SEXES.index(sex)])
        factors[SEXES.index(sex)] = improvement_factors(scale, first, base_year, years)
        held = f" and the years {first}-{last}" if by_year else ""
        notes.append(
            f"The rates of {PEOPLE[sex]} improve from {base_year} by a scale for the ages "
            f"{min(own['age'])}-{max(own['age'])}{held}. Outside it, the nearest rate holds."
        )
    return Improvement(factors, notes, mistaken)


def _at_every_age(scale: Floats) -> Floats:
    """Ages outside a year's rates take the nearest."""
    known = ~np.isnan(scale)
    youngest = known.argmax(axis=1, keepdims=True)
    nearest = np.clip(np.arange(OLDEST_AGE + 1), youngest, youngest + known.sum(axis=1, keepdims=True) - 1)
    return np.take_along_axis(scale, nearest, axis=1)
