"""A register of members that has their ages in place of their dates of birth."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from schemas.problems import InputError
from schemas.table import OLDEST_AGE
from schemas.units import Unit
from schemas.validation import broken_rules
from tasks.ingest.cells import LINE, Cells, fault
from tasks.ingest.headers import Headings

_TAKE_AGES = ("members",)  # where an age can only be that on the valuation date


def with_ages(headings: Headings) -> Headings:
    """The headings with `age`, which is read only where there are no dates of birth."""
    if headings.input not in _TAKE_AGES or "age" in headings.names:
        return headings

    def missing(found: Sequence[str]) -> list[str]:
        return headings.missing([*found, *["birth_date"] * ("age" in found)])

    def superseded(found: Sequence[str]) -> list[str]:
        return [*headings.superseded(found), *["age"] * ("birth_date" in found)]

    units: dict[str, Unit] = {**headings.units, "age": "years"}
    return replace(headings, names=[*headings.names, "age"], missing=missing, superseded=superseded, units=units)


def births_from_ages(cells: Cells, year: int) -> tuple[Cells, str]:
    """Completed years on 31 December give the year of birth, and its middle is the least wrong day."""
    age = cells.text["age"].str.extract(r"^(\d+)([.,]0+)?$").cast(pl.Int64, strict=False)
    if (scale := cells.units.get("age")) and scale.factor("years") != 1:
        age = age.clear(len(age))
    remedy = "Give the completed years on 31 December; or, better, a column birth_date."
    faults = fault("age", ~(age <= OLDEST_AGE).fill_null(False), "is not an age in whole years.", remedy)
    if problems := broken_rules(cells.text.with_columns(pl.col("age").fill_null("")), faults, cells.place):
        raise InputError(problems)
    text = cells.text.with_columns(birth_date=(year - age).cast(pl.String) + "-07-01")
    warning = (
        f"{cells.place}: it has ages and no dates of birth, so everyone is taken as born on 1 July, and may be half a "
        "year older or younger. Give a column birth_date to value each member exactly."
    )
    return replace(cells, text=text.select(pl.exclude("age", LINE), LINE)), warning
