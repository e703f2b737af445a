"""What the steps of all bases share."""

import numpy as np
import polars as pl

from actuarial.arrays import SEXES, Flags, Floats, Ints
from actuarial.mortality.select import SelectRates
from actuarial.survival import OLDEST_AGE, Mortality
from engine.wording import spans
from schemas.mortality.basis import Basis
from schemas.mortality.published import SelectMortality
from schemas.mortality.tables import ProjectedMortality
from schemas.table import Table

YEARS_AHEAD = OLDEST_AGE + 1


def projected_rows(mortality: Mortality, basis: Basis, name: str) -> pl.DataFrame:
    """A basis's rows of `projected_mortality`, with its multiplier applied."""
    return mortality.times(basis.multiplier).to_frame().with_columns(basis=pl.lit(name))


def given_tables(ultimate: Mortality, select: SelectRates, basis: Basis, name: str) -> dict[type[Table], pl.DataFrame]:
    """A basis's ultimate and select rates, with its multiplier applied."""
    select_rows = select.times(basis.multiplier).to_frame().with_columns(basis=pl.lit(name))
    return {ProjectedMortality: projected_rows(ultimate, basis, name), SelectMortality: select_rows}


def rates_in(mortality: Mortality, years: Ints) -> Floats:
    """q[sex, year, age] in these years, up to the oldest age."""
    return mortality.at(np.arange(len(SEXES))[:, None, None], np.arange(OLDEST_AGE + 1), years[:, None])


def ages_by_sex(marked: Flags) -> str:
    return "; ".join(
        f"{sex} ages {spans(np.flatnonzero(ages))}" for sex, ages in zip(SEXES, marked, strict=True) if ages.any()
    )
