"""Exposure and deaths from dated records of lives, to the day."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import polars as pl

from actuarial.arrays import Floats

LEAP_DAY = 59  # days from 1 January to 29 February or, in a common year, to 1 March
_CELL = {"year": pl.Int64, "sex": pl.String, "age": pl.Int64, "birth_year": pl.Int64}
_SUMS = ("exposure", "exposure_amount", "exposure_amount_squared", "deaths", "deaths_amount")


def exposures(lives: pl.DataFrame, years: range) -> pl.DataFrame:
    """Each day from entry to exit, both included, is a part of its calendar year at that day's age last birthday.

    The rows are by year, sex, age and year of birth. Exposure is also weighted by the amount and by its square.
    """
    spells = lives.select(
        "sex",
        pl.col("birth_date", "entry_date").to_physical(),
        pl.col("exit_date").fill_null(date.max).to_physical(),
        pl.col("died").fill_null(False),
        "amount",
        birth_year=pl.col("birth_date").dt.year(),
    )
    cells = [cell for cohort in spells.partition_by("sex", "birth_year") for cell in _of_cohort(cohort, years)]
    return pl.DataFrame(cells, {**_CELL, **dict.fromkeys(_SUMS, pl.Float64)}, orient="row").sort(list(_CELL))


def _of_cohort(lives: pl.DataFrame, years: range) -> Iterator[tuple[object, ...]]:
    """Those of one sex who were born in the same year have one age until their birthday, and the next from it."""
    sex, born = lives["sex"][0], lives["birth_year"][0]
    entry, last_day, died = (lives[name].to_numpy() for name in ("entry_date", "exit_date", "died"))
    gone, amount = last_day + 1, lives["amount"].to_numpy()
    weights: Floats = np.stack([np.ones(len(amount)), amount, amount**2])
    in_birth_year = lives["birth_date"].to_numpy() - _new_year(born)
    in_leap_year = in_birth_year + ((in_birth_year >= LEAP_DAY) & (_days_in(born) == 365))
    birthdays = {366: in_leap_year, 365: in_leap_year - (in_leap_year > LEAP_DAY)}
    for year in years:
        start, length = _new_year(year), _days_in(year)
        birthday = start + birthdays[length]
        for age, since, until in ((year - born - 1, start, birthday), (year - born, birthday, start + length)):
            days = np.maximum(np.minimum(gone, until) - np.maximum(entry, since), 0)
            if days.any():
                exposure = np.einsum("wl,l->w", weights, days.astype(np.float64)) / length
                dying = amount[died & (days > 0) & (gone <= until)]
                yield year, sex, age, born, *exposure, len(dying), dying.sum()


def _new_year(year: int) -> int:
    """1 January, in days from 1970 as polars counts them."""
    return (date(year, 1, 1) - date(1970, 1, 1)).days


def _days_in(year: int) -> int:
    return date(year, 12, 31).timetuple().tm_yday
