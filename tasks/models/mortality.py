"""The named mortality bases. Each is one step that gives its rows of `projected_mortality`."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from actuarial import gompertz, moving_average
from actuarial.arrays import SEXES, from_grid, to_grid
from actuarial.survival import OLDEST_AGE, Mortality, multiplied
from schemas.mortality import (
    Bases,
    Basis,
    Gompertz,
    Hmd,
    LifeTables,
    MortalityTrends,
    MovingAverage,
    ObservedBasis,
    ProjectedMortality,
)
from schemas.problems import InputError, Problem, suggest
from tasks.catalogue import model
from tasks.models.life_tables import life_tables
from tasks.planning import Run
from tasks.step import Outcome, Part, Step
from tasks.wording import spans

YEARS_AHEAD = OLDEST_AGE + 1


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
        key = f"mortality.{name}"
        match basis:
            case MovingAverage():
                gives = [ProjectedMortality, MortalityTrends]
                yield Step(
                    key,
                    trend_adjusted,
                    gives=gives,
                    tables=LifeTables,
                    basis=run.setting(key),
                    name=name,
                    year=run.year,
                )
            case Gompertz():
                yield Step(
                    key, gompertz_law, gives=[ProjectedMortality], basis=run.setting(key), name=name, year=run.year
                )


def trend_adjusted(tables: pl.DataFrame, basis: MovingAverage, name: str, year: int) -> Outcome:
    """Projects mortality from its recent level, at the moving average of its recent rates of improvement."""
    last = max(tables["year"])
    needed = range(last + 1 - max(basis.level_years, basis.trend_years + basis.span_years), last + 1)
    recent = tables.filter(pl.col("year") >= max(needed.start, basis.first_year or 0))
    if missing := set(needed) - set(recent["year"]):
        message = f"the trend needs the life tables of {spans(needed)}, and lacks {spans(missing)}."
        remedy = "Set an earlier first_year, or shorten trend_years or span_years."
        raise InputError(Problem(message, remedy, setting=f"mortality.{name}.first_year"))

    pooled = [moving_average.pool_zeros(q) for q in to_grid(recent, LifeTables.key(), "qx")]
    observed, youngest, oldest = (np.stack(each) for each in zip(*pooled, strict=True))
    level = moving_average.starting_level(observed, basis.level_years)
    past = moving_average.observed_improvements(observed, basis.trend_years, basis.span_years)
    future = moving_average.future_improvements(past, year + YEARS_AHEAD - last)
    trends = from_grid(
        {"basis": [name], "sex": SEXES, "age": range(level.shape[-1]), "year": needed[-basis.trend_years :]},
        improvement=past.swapaxes(1, 2),
        level=level[..., None],
        pooled_from=youngest[..., None],
        pooled_to=oldest[..., None],
    )
    notes = [f"The level is the mean of {spans(needed[-basis.level_years :])}; the trend is from {spans(needed)}."]
    if ages := _ages_by_sex(youngest < oldest):
        notes.append(f"Ages with a year of no deaths are pooled with their neighbours: {ages}.")
    rising = _ages_by_sex(future[:, -1] < 0)
    return Outcome(
        {
            ProjectedMortality: _rows(Mortality(moving_average.project(level, future), last), basis, name),
            MortalityTrends: trends,
        },
        notes=notes,
        warnings=[f'The trend of the basis "{name}" makes mortality rise: {rising}.'] if rising else [],
    )


def gompertz_law(basis: Gompertz, name: str, year: int) -> Outcome:
    """Tabulates Gompertz's law of mortality."""
    # Rates that depend on the year of birth are tabulated backwards too, for values at a member's age of hire.
    years = np.arange(year - (OLDEST_AGE if basis.decade_shift else 0), year + YEARS_AHEAD + 1)
    ages = np.arange(OLDEST_AGE + 1)
    by_sex = np.array([basis.age_shift.of(sex) for sex in SEXES])[:, None, None]
    decades = {int(decade): shift for decade, shift in basis.decade_shift.items()}
    by_birth = gompertz.shift_by_decade(decades, birth_year=years[:, None] - 1 - ages)
    q = gompertz.death_probability(basis.a, basis.b, ages + by_sex + by_birth)
    return Outcome({ProjectedMortality: _rows(Mortality(q, int(years[0])), basis, name)})


def _rows(mortality: Mortality, basis: Basis, name: str) -> pl.DataFrame:
    scaled = Mortality(multiplied(mortality.q, basis.multiplier), mortality.first_year)
    return scaled.to_frame().with_columns(basis=pl.lit(name))


def _ages_by_sex(marked: np.ndarray) -> str:
    return "; ".join(
        f"{sex} ages {spans(np.flatnonzero(ages))}" for sex, ages in zip(SEXES, marked, strict=True) if ages.any()
    )
