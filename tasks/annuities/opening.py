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
    )


def opening_book(opening: Opening, year: int) -> Book:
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
        mortality=opening["opening_mortality"],
        select=opening["opening_select"],
        curve=opening["opening_curve"] if settings.discount_rate == "yield_curve" else None,
        settings=settings,
        year=year - 1,
    )
