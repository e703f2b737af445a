"""Each basis is one step, `mortality.<name>`, that gives its rows of `projected_mortality`."""

from collections.abc import Iterator

from engine.run import Run
from engine.step import Step, rows
from schemas.mortality.settings import Bases, FamilyBasis, IndexedBasis, MovingAverage, ObservedBasis
from schemas.mortality.tables import (
    Hmd,
    LifeTables,
    MortalityAgeEffects,
    MortalityDoubts,
    MortalityFits,
    MortalityIndices,
    MortalityLifeExpectancies,
    MortalityTerms,
    MortalityTrends,
    ProjectedMortality,
)
from schemas.problems import InputError, Problem
from tasks.catalogue import model
from tasks.mortality.doubts import suspects, weigh_doubts
from tasks.mortality.family import family_projection
from tasks.mortality.given import given_steps
from tasks.mortality.lee_carter import lee_carter_projection
from tasks.mortality.life_expectancies import life_expectancies
from tasks.mortality.life_tables import life_tables
from tasks.mortality.moving_average import trend_adjusted
from tasks.mortality.naming import known_basis
from tasks.mortality.statistics import Statistics, assumed, fitted_bases, statistics_for


class Terms(Statistics):
    name: str
    year: int


@model("mortality", Bases)
def steps(bases: Bases, run: Run) -> Iterator[Step]:
    if fitted := fitted_bases(run).values():
        # A year's table is the same whichever year the tables start from, so this is no assumption of any figure.
        yield Step(
            "life_tables",
            life_tables,
            gives=[LifeTables],
            hmd=rows(Hmd),
            first_year=min(basis.first_year or 0 for basis in fitted),
            needed_from=min(basis.first_year or run.year - (basis.usual_years or run.year) for basis in fitted),
            year=run.year,
        )
    for name, basis in bases.items():
        if {".", "["} & set(name):
            remedy = "Name it with letters, digits, hyphens and underscores."
            raise InputError(Problem(f'"{name}" cannot be the name of a basis.', remedy, setting="mortality"))
        if isinstance(basis, ObservedBasis):
            yield from _fitted_steps(name, basis, run)
        else:
            yield from given_steps(name, basis, run)
        yield Step(
            f"life_expectancies.{name}",
            life_expectancies,
            gives=[MortalityLifeExpectancies],
            projected=known_basis(run, name, "mortality"),
            name=name,
            year=run.year,
        )
    if not run.has("annuities"):  # which list these steps themselves, to value the doubts in money
        for suspect in suspects(run):
            yield Step(f"doubts.{suspect['name']}", weigh_doubts, gives=[MortalityDoubts], **suspect)


def _fitted_steps(name: str, basis: ObservedBasis, run: Run) -> Iterator[Step]:
    key, terms = f"mortality.{name}", Terms(name=name, year=run.year, **statistics_for(basis))
    match basis:
        case MovingAverage():
            gives = [ProjectedMortality, MortalityTrends]
            yield Step(key, trend_adjusted, gives=gives, basis=assumed(run, name, basis), **terms)
        case FamilyBasis():
            gives = [ProjectedMortality, MortalityFits, MortalityTerms]
            yield Step(key, family_projection, gives=gives, basis=assumed(run, name, basis), **terms)
        case IndexedBasis():
            gives = [ProjectedMortality, MortalityFits, MortalityAgeEffects, MortalityIndices]
            yield Step(key, lee_carter_projection, gives=gives, basis=assumed(run, name, basis), **terms)
