"""Last year's book, as the version that the year opens from has it."""

from typing import Any, TypedDict

import polars as pl

from engine.run import Run
from schemas.annuities.settings import AnnuitySettings
from schemas.annuities.tables import Annuities, AnnuityReserves
from schemas.mortality.published import SelectMortality
from schemas.mortality.tables import ProjectedMortality
from schemas.yield_curve import YieldCurve
from tasks.annuities.book import Book


class Opening(TypedDict):
    """A step's arguments."""

    opening_register: pl.DataFrame
    opening_reserves: pl.DataFrame
    opening_mortality: pl.DataFrame
    opening_select: pl.DataFrame | None
    opening_curve: pl.DataFrame | None
    opening_settings: dict[str, Any]
    by_this_code: bool


def opening_arguments(run: Run) -> Opening | None:
    """None where last year has no version with annuities. No balance rests on them, so the reserve needs none."""
    register, reserves, mortality, select, curve = (
        run.carried(table, balances=False)
        for table in (Annuities, AnnuityReserves, ProjectedMortality, SelectMortality, YieldCurve)
    )
    settings = run.carried_settings("annuities")
    if register is None or reserves is None or mortality is None or settings is None:
        return None
    return Opening(
        opening_register=register,
        opening_reserves=reserves,
        opening_mortality=mortality,
        opening_select=select,
        opening_curve=curve,
        opening_settings=settings,
        by_this_code=run.opens_from_this_code(),
    )


def opening_book(opening: Opening, now: Book) -> Book:
    written: dict[str, Any] = {}
    for key, value in opening["opening_settings"].items():
        *sections, name = key.split(".")
        section = written
        for each in sections:
            section = section.setdefault(each, {})
        section[name] = value
    settings = AnnuitySettings.model_validate(written["annuities"])
    return Book(
        register=opening["opening_register"],
        mortality=_with_birth_years(opening["opening_mortality"], now["mortality"]),
        select=opening["opening_select"],
        curve=opening["opening_curve"] if settings.discount_rate == "yield_curve" else None,
        settings=settings,
        year=now["year"] - 1,
    )


def _with_birth_years(stored: pl.DataFrame, now: pl.DataFrame) -> pl.DataFrame:
    """An older release did not store that a basis goes by year of birth. It did, if the same rates do so now."""
    if "birth_year" in stored.columns or "birth_year" not in now.columns:
        return stored
    both = stored.join(now.drop_nulls("birth_year"), on=ProjectedMortality.key())
    same = both.group_by("basis").agg(pl.col("qx").is_close(pl.col("qx_right")).all()).filter("qx")["basis"]
    born = pl.col("year") - 1 - pl.col("age")
    return stored.with_columns(birth_year=pl.when(pl.col("basis").is_in(same.implode())).then(born))
