"""The basis `table`."""

from dataclasses import replace

import numpy as np
import polars as pl

from actuarial.arrays import SEXES, Floats, Ints, sex_index
from actuarial.mortality.select import SelectRates
from actuarial.survival import OLDEST_AGE, Mortality
from engine.step import Outcome
from schemas.mortality.given import OwnTable
from schemas.mortality.published import MortalityRates
from schemas.problems import InputError, Problem
from tasks.mortality.chosen_tables import by_sex_year_and_age, chosen_tables, from_the_first, in_any_year
from tasks.mortality.projection import YEARS_AHEAD, given_tables, rates_in
from tasks.mortality.scales import improvement


def own_table(
    rates: pl.DataFrame,
    scales: pl.DataFrame | None,
    other: pl.DataFrame | None,
    basis: OwnTable,
    name: str,
    year: int,
) -> Outcome:
    """Takes the given death probabilities, improves them by any scale, and takes what they lack from another basis."""
    key = f"mortality.{name}"
    rows, notes, _ = chosen_tables(MortalityRates, rates, basis.name, f"{key}.name")  # the doubts tell of its sex
    ultimate, warnings = rows.filter(pl.col("duration").is_null()), []
    by_year = not ultimate["year"].has_nulls()
    _check(rows, basis, year, key)
    # A scale is followed backwards too, for values at a member's age of hire and for the deaths of past years.
    first_year = year - OLDEST_AGE if scales is not None else min(*ultimate["year"].fill_null(year).unique(), year)
    years = np.arange(first_year, year + YEARS_AHEAD + 1)
    table, factors = _tabulated(ultimate, years, key), np.ones((len(SEXES), len(years), OLDEST_AGE + 1))

    if scales is not None and basis.base_year is not None:
        factors, told, mistaken = improvement(
            scales, basis.scale, basis.base_year, set(rows["sex"]), years, f"{key}.scale"
        )
        table, notes = table.times(factors), [*notes, *told]
        warnings += [f'The basis "{name}" {fault}. {remedy}' for _, fault, remedy in mistaken]
    elif by_year and (last := max(ultimate["year"])) < years[-1]:
        warnings.append(
            f'The table of the basis "{name}" ends in {last}, and its rates are held level from then on. '
            "If mortality is to go on falling, add the later years, or give one year with a scale and base_year."
        )
    if other is not None and (lacking := in_any_year(np.isnan(table.q))):
        table = _filled(table, Mortality.from_frame(other), is_level=not by_year and scales is None)
        notes.append(f'The basis "{basis.other_ages}" gives the rates that the table lacks: {lacking}.')
    if max(ultimate["age"]) > OLDEST_AGE or (np.isnan(table.q[..., -1]) & ~np.isnan(table.q[..., -2])).any():
        notes.append(f"The table is closed at age {OLDEST_AGE}, with a qx of 1.")
    table = _closed(table, key)
    if np.isnan(table.q).any():
        notes.append(f'The basis "{name}" {table.coverage}.')

    select = _select(rows.drop_nulls("duration"), factors[:, year - first_year :], year)
    if select.period:
        notes.append(
            f"Lives with a selection_year have select rates for {select.period} years, and others the ultimate."
        )
    return Outcome(given_tables(table, select, basis, name), notes=notes, warnings=warnings)


def _check(rows: pl.DataFrame, basis: OwnTable, year: int, key: str) -> None:
    years, is_select = set(rows["year"].drop_nulls()), pl.col("duration").is_not_null()
    if rows.is_empty() or set(rows["sex"]) - set(rows.filter(~is_select)["sex"]):
        fault = "the table has select rates only.", "Add its ultimate rates, in rows that have no duration."
    elif len(years) > 1 and not rows.filter(is_select).is_empty():
        fault = "the select table has several years.", "Give the rates of one year, with a scale and base_year."
    elif basis.base_year is not None and years - {basis.base_year}:
        fault = f"the table has the rates of other years than {basis.base_year}.", "Keep only those of the base_year."
    elif basis.base_year is None and min(years, default=year) > year + 1:
        message = f"the table starts in {min(years)}, and the valuation needs the rates of {year + 1}."
        fault = message, "Add the earlier years to it."
    else:
        return
    raise InputError(Problem(*fault, setting=key))


def _tabulated(rows: pl.DataFrame, years: Ints, key: str) -> Mortality:
    """The rates in each of `years`. Ages below them have NaN, and so have those above, unless a death is certain."""
    rows = rows.with_columns(pl.col("year").fill_null(years[0]))
    q = by_sex_year_and_age(rows, "qx", "table", key)
    q[(~np.isnan(q[..., OLDEST_AGE + 1 :])).any(axis=-1), OLDEST_AGE] = 1
    q[~(q > 0) & from_the_first(q == 1)] = 1  # a sheet may have zeros there in place of blanks
    return Mortality(rates_in(Mortality(q, min(rows["year"])), years), int(years[0]))


def _filled(table: Mortality, other: Mortality, *, is_level: bool) -> Mortality:
    rest = rates_in(other, table.first_year + np.arange(table.q.shape[1]))
    q = np.where(np.isnan(table.q), rest, table.q)
    return replace(table, q=q, by_birth_year=other.by_birth_year and is_level)


def _closed(table: Mortality, key: str) -> Mortality:
    """Nobody outlives the oldest age, so that is the one age whose rate may be missing."""
    unclosed = np.isnan(table.q) & from_the_first(~np.isnan(table.q))
    if unclosed[..., :-1].any():
        remedy = "Set other_ages to a basis that has the rest, or carry the table on to an age whose qx is 1."
        raise InputError(Problem(f"the table has no rates for: {in_any_year(unclosed)}.", remedy, setting=key))
    return replace(table, q=np.where(unclosed, 1.0, table.q))


def _select(rows: pl.DataFrame, factors: Floats, year: int) -> SelectRates:
    """From the valuation year, in which `factors` start, until those selected in it have reached the ultimate rates."""
    rows = rows.with_columns(age=pl.col("age") + pl.col("duration") - 1).filter(pl.col("age") <= OLDEST_AGE)
    period = max(rows["duration"], default=0)
    q = np.full((len(SEXES), 1, period, OLDEST_AGE + 1), np.nan)
    q[sex_index(rows["sex"]), 0, rows["duration"].to_numpy() - 1, rows["age"].to_numpy()] = rows["qx"].to_numpy()
    return SelectRates(q, year).times(factors[:, : period + 1, None, :])
