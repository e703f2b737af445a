"""What the steps of all bases share."""

import numpy as np
import polars as pl

from actuarial.arrays import SEXES, Flags
from actuarial.survival import OLDEST_AGE, Mortality, multiplied
from engine.wording import spans
from schemas.mortality.basis import Basis
from schemas.mortality.settings import ObservedBasis
from schemas.problems import InputError, Problem

YEARS_AHEAD = OLDEST_AGE + 1


def projected_rows(mortality: Mortality, basis: Basis, name: str) -> pl.DataFrame:
    """A basis's rows of `projected_mortality`, with its multiplier applied."""
    scaled = Mortality(multiplied(mortality.q, basis.multiplier), mortality.first_year)
    return scaled.to_frame().with_columns(basis=pl.lit(name))


def kept_years(tables: pl.DataFrame, basis: ObservedBasis, name: str) -> pl.DataFrame:
    """The life tables of the years that a basis may use."""
    kept = tables.filter(pl.col("year") >= (basis.first_year or 0), ~pl.col("year").is_in(basis.exclude_years))
    if kept.is_empty():
        message = "no year of the statistics is left for the basis."
        raise InputError(Problem(message, "Set an earlier first_year, or exclude less.", setting=f"mortality.{name}"))
    return kept


def rising_mortality(rises: Flags, name: str) -> list[str]:
    """A warning, if the trend raises mortality at any [sex, age]."""
    return [f'The trend of the basis "{name}" makes mortality rise: {ages_by_sex(rises)}.'] if rises.any() else []


def ages_by_sex(marked: Flags) -> str:
    return "; ".join(
        f"{sex} ages {spans(np.flatnonzero(ages))}" for sex, ages in zip(SEXES, marked, strict=True) if ages.any()
    )
