"""From the rows of `mortality_rates` or `improvement_scales` to each sex's table, as an array."""

from typing import NamedTuple

import numpy as np
import polars as pl

from actuarial.arrays import SEXES, Flags, Floats, sex_index
from engine.wording import spans
from schemas.mortality.given import NameBySex
from schemas.mortality.published import OLDEST_TABULATED, RateTable
from schemas.problems import InputError, Problem
from schemas.rate_tables import table_named
from tasks.ingest.cells import setting
from tasks.mortality.projection import ages_by_sex

PEOPLE = {"female": "women", "male": "men"}


class OtherSex(NamedTuple):
    """A table that is used for `sex`, though its title names the other."""

    sex: str
    fault: str
    remedy: str


class Chosen(NamedTuple):
    """Rows that all have a sex."""

    rows: pl.DataFrame
    notes: list[str]
    mistaken: list[OtherSex]


def chosen_tables(table: type[RateTable], rows: pl.DataFrame, name: NameBySex | str | None, key: str) -> Chosen:
    """The table that the setting `key` names for each sex. It may be left out for one table, or one for each sex."""
    name = name if name is not None else _pair(table.complete(rows))
    names = {sex: name.of(sex) for sex in SEXES if name.of(sex)} if isinstance(name, NameBySex) else None
    parts, notes, mistaken = [], [], []
    for sex, own in (names or dict.fromkeys(SEXES, name if isinstance(name, str) else None)).items():
        part = table.complete(table_named(rows, own, key)).filter(pl.col("sex").fill_null(sex) == sex)
        parts.append(part.with_columns(sex=pl.lit(sex)))
        if names and part.is_empty():
            raise InputError(Problem(f'the table "{own}" has no rows for {PEOPLE[sex]}.', "Name another.", setting=key))
        if names:
            notes.append(f'For {PEOPLE[sex]}, "{own}" is taken from {table.table_name()}.')
        for titled in set(part["titled_sex"].drop_nulls()) - {sex}:
            mistaken.append(_of_the_other_sex(table.table_name(), part["name"][0], titled, sex, key))
    return Chosen(pl.concat(parts), notes, mistaken)


def by_sex_year_and_age(rows: pl.DataFrame, column: str, what: str, key: str) -> Floats:
    """The rates as given, from their first year, with NaN at the ages below and above them."""
    first = min(rows["year"])
    rates: Floats = np.full((len(SEXES), max(rows["year"]) - first + 1, OLDEST_TABULATED + 1), np.nan)
    rates[sex_index(rows["sex"]), rows["year"].to_numpy() - first, rows["age"].to_numpy()] = rows[column].to_numpy()
    known = ~np.isnan(rates)
    holes = ~known & from_the_first(known) & from_the_first(known[..., ::-1])[..., ::-1]
    if ages := in_any_year(holes):
        raise InputError(Problem(f"the {what} skips: {ages}.", "Give a row for each age.", setting=key))
    has_rows: Flags = np.logical_or.reduce(known, axis=2)
    skipped = ~has_rows & has_rows.any(axis=1, keepdims=True)
    if years := spans(first + np.flatnonzero(skipped.any(axis=0))):
        raise InputError(Problem(f"the {what} skips {years}.", "Give each sex the rows of each year.", setting=key))
    return rates


def in_any_year(marked: Flags) -> str:
    return ages_by_sex(np.logical_or.reduce(marked, axis=1))


def from_the_first(marked: Flags) -> Flags:
    """The ages from the first that is marked."""
    return np.logical_or.accumulate(marked, axis=-1)


def _pair(rows: pl.DataFrame) -> NameBySex | None:
    """Two tables whose titles name a sex each are one table."""
    titled = rows.select("titled_sex", "name").unique()
    is_pair = titled.height == titled["name"].n_unique() == len(SEXES) and set(titled["titled_sex"]) == set(SEXES)
    return NameBySex(**dict(titled.rows())) if is_pair else None


def _of_the_other_sex(input_name: str, name: str | None, titled: str, sex: str, key: str) -> OtherSex:
    if name is None:
        which, remedy = "the table", f"List the table for {PEOPLE[sex]} beside it in `path`"
        remedy += f"; or, if there are no {PEOPLE[sex]}, set " + setting(input_name, f'sex = "{titled}"')
    else:
        which, remedy = f'the table "{name}"', f'Set {key} = {{ {titled} = "{name}", {sex} = "..." }}'
        remedy += f", without {sex} if there are no {PEOPLE[sex]}"
    meant = 'If it is meant for both sexes, set sex = "both" in the input.'
    fault = f"uses {which} in {input_name} for {PEOPLE[sex]}, though it is for {PEOPLE[titled]} by its title"
    return OtherSex(sex, fault, f"{remedy}. {meant}")
