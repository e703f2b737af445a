"""What the steps of all bases share."""

import numpy as np
import polars as pl

from actuarial.arrays import SEXES, Flags
from actuarial.survival import OLDEST_AGE, Mortality
from engine.wording import spans
from schemas.mortality.basis import Basis

YEARS_AHEAD = OLDEST_AGE + 1


def projected_rows(mortality: Mortality, basis: Basis, name: str) -> pl.DataFrame:
    """A basis's rows of `projected_mortality`, with its multiplier applied."""
    return mortality.times(basis.multiplier).to_frame().with_columns(basis=pl.lit(name))


def ages_by_sex(marked: Flags) -> str:
    return "; ".join(
        f"{sex} ages {spans(np.flatnonzero(ages))}" for sex, ages in zip(SEXES, marked, strict=True) if ages.any()
    )
