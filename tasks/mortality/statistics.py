"""The national statistics that a basis is fitted to, and the years of them that it may use."""

from typing import TypedDict, TypeVar

import polars as pl

from engine.run import Run
from engine.step import resting_on, rows
from schemas.mortality.basis import Basis
from schemas.mortality.settings import Bases, LiLee, ObservedBasis
from schemas.mortality.tables import Hmd, HmdGroup, LifeTables
from schemas.problems import InputError, Problem

B = TypeVar("B", bound=Basis)


class Statistics(TypedDict):
    """Arguments of every step that fits a basis. What the basis does not rest on is None."""

    tables: pl.DataFrame | None
    hmd: pl.DataFrame | None
    group: pl.DataFrame | None


class Fitting(Statistics):
    """Arguments of a step that fits a basis again, to learn more of it."""

    basis: ObservedBasis
    name: str
    year: int


def statistics_for(*bases: Basis) -> Statistics:
    return Statistics(
        tables=rows(LifeTables) if any(isinstance(basis, ObservedBasis) for basis in bases) else None,
        hmd=rows(Hmd) if any(basis.needs_counts for basis in bases) else None,
        group=rows(HmdGroup) if any(isinstance(basis, LiLee) for basis in bases) else None,
    )


def assumed(run: Run, name: str, basis: B, without: str | None = None) -> B:
    """A basis's settings as an argument of a step, which may have no use for one of them."""
    key = f"mortality.{name}"
    return resting_on(basis, (each for each in run.setting(key).assumptions if each.key != f"{key}.{without}"))


def fitted_bases(run: Run) -> dict[str, ObservedBasis]:
    return {name: basis for name, basis in (run.section(Bases) or {}).items() if isinstance(basis, ObservedBasis)}


def fitting(run: Run, name: str, basis: ObservedBasis) -> Fitting:
    return Fitting(basis=assumed(run, name, basis), name=name, year=run.year, **statistics_for(basis))


def kept_years(tables: pl.DataFrame | None, basis: ObservedBasis, name: str) -> pl.DataFrame:
    """The life tables of the years that a basis may use."""
    assert tables is not None
    kept = tables.filter(pl.col("year") >= (basis.first_year or 0), ~pl.col("year").is_in(basis.exclude_years))
    if kept.is_empty():
        message = "no year of the statistics is left for the basis."
        raise InputError(Problem(message, "Set an earlier first_year, or exclude less.", setting=f"mortality.{name}"))
    return kept
