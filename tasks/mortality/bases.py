"""Each basis is one step, `mortality.<name>`, that gives its rows of `projected_mortality`."""

from collections.abc import Iterator
from functools import partial

from engine.run import Run

from engine.step import Part, Step
from schemas.mortality.settings import Bases, Basis, Gompertz, IndexedBasis, MovingAverage, ObservedBasis, OwnTable
from schemas.mortality.tables import (
    Hmd,
    LifeTables,
    MortalityAgeEffects,
    MortalityFits,
    MortalityIndices,
    MortalityLifeExpectancies,
    MortalityRates,
    MortalityTrends,
    ProjectedMortality,
)
from schemas.problems import InputError, Problem, suggest
from tasks.catalogue import model
from tasks.ingest.company_tables import add_company_table
from tasks.mortality.gompertz import gompertz_law
from tasks.mortality.lee_carter import lee_carter_projection
from tasks.mortality.life_expectancies import life_expectancies
from tasks.mortality.life_tables import life_tables
from tasks.mortality.moving_average import trend_adjusted
from tasks.mortality.own_table import own_table

add_company_table(MortalityRates)


def basis_named(run: Run, key: str) -> Part:
    """The rows of `projected_mortality` of the basis that a setting names, as an argument of a step."""
    return known_basis(run, run.setting(key).value, key)


def known_basis(run: Run, name: str, key: str) -> Part:
    bases = run.setting("mortality").value or {}
    if name not in bases:
        remedy = suggest(name, bases) if bases else f"Add a [mortality.{name}] section."
        raise InputError(Problem(f'there is no mortality basis "{name}".', remedy, setting=key))
    return Part(ProjectedMortality, f"mortality.{name}")


@model("mortality", Bases)
def steps(bases: Bases, run: Run) -> Iterator[Step]:
    if first_years := [basis.first_year or 0 for basis in bases.values() if isinstance(basis, ObservedBasis)]:
        # A year's table is the same whichever year the tables start from, so this is no assumption of any figure.
        yield Step("life_tables", life_tables, gives=[LifeTables], hmd=Hmd, first_year=min(first_years), year=run.year)
    for name, basis in bases.items():
        if {".", "["} & set(name):
            remedy = "Name it with letters, digits, hyphens and underscores."
            raise InputError(Problem(f'"{name}" cannot be the name of a basis.', remedy, setting="mortality"))
        yield _projection(name, basis, run)
        yield Step(
            f"life_expectancies.{name}",
            life_expectancies,
            gives=[MortalityLifeExpectancies],
            projected=known_basis(run, name, "mortality"),
            name=name,
            year=run.year,
        )


def _projection(name: str, basis: Basis, run: Run) -> Step:
    key = f"mortality.{name}"
    step = partial(Step, key, basis=run.setting(key), name=name, year=run.year)
    match basis:
        case MovingAverage():
            return step(trend_adjusted, gives=[ProjectedMortality, MortalityTrends], tables=LifeTables)
        case IndexedBasis():
            gives = [ProjectedMortality, MortalityFits, MortalityAgeEffects, MortalityIndices]
            return step(lee_carter_projection, gives=gives, hmd=Hmd, tables=LifeTables)
        case Gompertz():
            return step(gompertz_law, gives=[ProjectedMortality])
        case OwnTable():
            other = _other_ages(run, f"{key}.other_ages") if basis.other_ages is not None else None
            return step(own_table, gives=[ProjectedMortality], rates=MortalityRates, other=other)
    raise TypeError(f"No step projects a {type(basis).__name__}.")


def _other_ages(run: Run, key: str) -> Part:
    rows, name = basis_named(run, key), run.setting(key).value
    if isinstance(other := run.setting("mortality").value[name], OwnTable) and other.other_ages is not None:
        message = f'the basis "{name}" itself takes some ages from a basis.'
        raise InputError(Problem(message, "Name one that has every age.", setting=key))
    return rows
