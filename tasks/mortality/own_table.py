"""The basis `table`."""

from dataclasses import replace

import numpy as np
import polars as pl

from actuarial.arrays import SEXES, Flags, Floats, sex_index
from actuarial.survival import OLDEST_AGE, Mortality
from engine.step import Outcome
from engine.wording import spans
from schemas.mortality.given import OLDEST_TABULATED, MortalityRates, OwnTable
from schemas.mortality.tables import ProjectedMortality
from schemas.problems import InputError, Problem
from schemas.rate_tables import table_named
from tasks.mortality.projection import YEARS_AHEAD, ages_by_sex, projected_rows

AGES = np.arange(OLDEST_AGE + 1)


def own_table(rates: pl.DataFrame, other: pl.DataFrame | None, basis: OwnTable, name: str, year: int) -> Outcome:
    """Takes the company's own death probabilities, and any ages that they lack from another basis."""
    key = f"mortality.{name}"
    rows = MortalityRates.complete(table_named(rates, basis.name, f"{key}.name"))
    by_year = not rows["year"].has_nulls()
    given = _as_mortality(rows.with_columns(pl.col("year").fill_null(year)), key)
    if given.first_year > year + 1:
        message = f"the table starts in {given.first_year}, and the valuation needs the rates of {year + 1}."
        raise InputError(Problem(message, "Add the earlier years to it.", setting=key))

    years = np.arange(min(given.first_year, year), year + YEARS_AHEAD + 1)
    cells = np.arange(len(SEXES))[:, None, None], AGES, years[:, None]
    q = given.at(*cells)
    q[np.isnan(q) & _from_the_first(q == 1)] = 1
    table, notes, warnings = Mortality(q, int(years[0])), [], []
    if other is not None and (lacking := _in_any_year(np.isnan(q))):
        rest = Mortality.from_frame(other)
        q = np.where(np.isnan(q), rest.at(*cells), q)
        table = replace(table, q=q, by_birth_year=rest.by_birth_year and not by_year)
        notes.append(f'The basis "{basis.other_ages}" gives the rates that the table lacks: {lacking}.')
    if (closed := np.isnan(q[..., -1]) & ~np.isnan(q[..., -2])).any() or max(rows["age"]) > OLDEST_AGE:
        q[closed, -1] = 1
        notes.append(f"The table is closed at age {OLDEST_AGE}, with a qx of 1.")
    if unclosed := _in_any_year(np.isnan(q) & _from_the_first(~np.isnan(q))):
        remedy = "Set other_ages to a basis that has the rest, or carry the table on to an age whose qx is 1."
        raise InputError(Problem(f"the table has no rates for: {unclosed}.", remedy, setting=key))
    if np.isnan(q).any():
        notes.append(f'The basis "{name}" {table.coverage}.')
    if by_year and (last := max(rows["year"])) < years[-1]:
        warnings.append(f'The table of the basis "{name}" ends in {last}, and its rates are held level from then on.')
    return Outcome({ProjectedMortality: projected_rows(table, basis, name)}, notes=notes, warnings=warnings)


def _as_mortality(rows: pl.DataFrame, key: str) -> Mortality:
    """The rates as given, with NaN at the ages below and above them."""
    first = min(rows["year"])
    q: Floats = np.full((len(SEXES), max(rows["year"]) - first + 1, OLDEST_TABULATED + 1), np.nan)
    sex = slice(None) if rows["sex"].has_nulls() else sex_index(rows["sex"])
    q[sex, rows["year"].to_numpy() - first, rows["age"].to_numpy()] = rows["qx"].to_numpy()
    known = ~np.isnan(q)
    holes = ~known & _from_the_first(known) & _from_the_first(known[..., ::-1])[..., ::-1]
    if ages := _in_any_year(holes):
        raise InputError(Problem(f"the table skips: {ages}.", "Give a row for each age.", setting=key))
    has_rows: Flags = np.logical_or.reduce(known, axis=2)
    skipped = ~has_rows & has_rows.any(axis=1, keepdims=True)
    if years := spans(first + np.flatnonzero(skipped.any(axis=0))):
        raise InputError(Problem(f"the table skips {years}.", "Give each sex the rows of each year.", setting=key))
    q[known[..., OLDEST_AGE + 1 :].any(axis=-1), OLDEST_AGE] = 1
    return Mortality(q[..., : OLDEST_AGE + 1], first)


def _in_any_year(marked: Flags) -> str:
    return ages_by_sex(np.logical_or.reduce(marked, axis=1))


def _from_the_first(marked: Flags) -> Flags:
    """The ages from the first that is marked."""
    return np.logical_or.accumulate(marked, axis=-1)
