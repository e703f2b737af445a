"""Each basis is one step, `mortality.<name>`, that gives its rows of `projected_mortality`."""

from collections.abc import Iterator
from functools import partial

from schemas.mortality import (
    Bases,
    Basis,
    Gompertz,
    Hmd,
    IndexedBasis,
    LifeTables,
    MortalityAgeEffects,
    MortalityFits,
    MortalityIndices,
    MortalityTrends,
    MovingAverage,
    ObservedBasis,
    ProjectedMortality,
)
from schemas.problems import InputError, Problem, suggest
from tasks.catalogue import model
from tasks.models.life_tables import life_tables
from tasks.models.mortality.gompertz import gompertz_law
from tasks.models.mortality.lee_carter import lee_carter_projection
from tasks.models.mortality.moving_average import trend_adjusted
from tasks.planning import Run
from tasks.step import Part, Step


def basis_named(run: Run, key: str) -> Part:
    """The rows of `projected_mortality` of the basis that a setting names, as an argument of a step."""
    name, bases = run.setting(key).value, run.setting("mortality").value or {}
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
        yield _projection(name, basis, run)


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
    raise TypeError(f"No step projects a {type(basis).__name__}.")
