"""From the rows of a register to the arrays of its claims."""

from typing import Any

import numpy as np
import polars as pl

from actuarial.annuities.claims import Claims, OwnTerms
from actuarial.arrays import SEXES, Ints, sex_index
from actuarial.dates import MID_YEAR, MONTHS
from schemas.annuities.tables import Annuities
from schemas.births import born

HAS_SPOUSE = (pl.col("spouse_share") > 0).fill_null(False)


def described(register: pl.DataFrame, year: int) -> pl.DataFrame:
    """The register of the end of `year` with every column, and with what its empty cells stand for."""
    return Annuities.complete(register).with_columns(
        birth_year=pl.coalesce(born(), year - pl.col("age")),
        amount_after_step=pl.coalesce("amount_after_step", "amount"),
    )


def years_until(day: pl.Expr, year: int, included: bool = True) -> pl.Expr:
    """From the end of `year` to the end of a day, or to its beginning, in calendar months: 30 June ends at ½."""
    days = day.dt.day() - (not included)
    months = (day.dt.year() - year - 1) * MONTHS + day.dt.month() - 1 + days / day.dt.days_in_month()
    return (months / MONTHS).round(14)  # so that a whole year is exact


def _past_birthday(birth_date: str) -> pl.Expr:
    day = pl.col(birth_date).dt
    days_in_year = 365 + day.is_leap_year().cast(pl.Int16)
    return ((days_in_year - day.ordinal_day()) / days_in_year).fill_null(MID_YEAR)


def claims_of(rows: pl.DataFrame, year: int, exact_ages: bool, bases: Ints | None) -> Claims:
    """The `described` rows as they stand at the end of `year`. `bases` has each claimant's, where they differ."""
    own = _own_terms(rows, year, exact_ages)
    if bases is not None:
        own["basis"] = bases
    return Claims(
        sex_index(rows["sex"]),
        (year - rows["birth_year"]).to_numpy(),
        rows["amount"].to_numpy(),
        rows["amount_after_step"].to_numpy(),
        past_birthday=rows.select(_past_birthday("birth_date")).to_series().to_numpy() if exact_ages else None,
        own=OwnTerms.none(rows.height)._replace(**own) if own else None,
    )


def _own_terms(rows: pl.DataFrame, year: int, exact_ages: bool) -> dict[str, Any]:
    """Only those that some claim has."""
    spouse = {
        "spouse_share": pl.col("spouse_share").fill_null(0),
        "spouse_sex": (HAS_SPOUSE & (pl.col("spouse_sex") == SEXES[1])).cast(pl.Int64),
        "spouse_age": pl.when(HAS_SPOUSE).then(year - born("spouse_")).otherwise(0),
    } | ({"spouse_past_birthday": _past_birthday("spouse_birth_date")} if exact_ages else {})
    by_column = {
        "spouse_share": spouse,
        "start_date": {"start": years_until(pl.col("start_date"), year, included=False).fill_null(0)},
        "end_date": {"end": years_until(pl.col("end_date"), year).fill_null(np.inf)},
        "guaranteed_until": {"guaranteed_until": years_until(pl.col("guaranteed_until"), year).fill_null(0)},
        "indexation": {"indexation": pl.col("indexation").fill_null(np.nan)},
    }
    given = (terms for name, terms in by_column.items() if rows[name].null_count() < rows.height)
    return {column.name: column.to_numpy() for terms in given for column in rows.select(**terms)}
