"""What the bases that are fitted to deaths and exposures share: their cells, and the statistics of a fit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from actuarial.arrays import SEXES, Floats, from_grid, to_grid
from actuarial.mortality.age_period_cohort import Cells, Fit
from actuarial.mortality.time_series import innovations, random_walk
from engine.wording import spans
from schemas.mortality.settings import IndexedBasis
from schemas.mortality.tables import Hmd
from schemas.problems import InputError, Problem
from tasks.mortality.projection import ages_by_sex
from tasks.mortality.statistics import Statistics, kept_years

FEWEST_YEARS = 10


class Sample(NamedTuple):
    cells: list[Cells]  # by sex
    rates: Floats  # the life tables' m[sex, year, age], at every age


def sample_of(basis: IndexedBasis, name: str, statistics: Statistics) -> Sample:
    kept, hmd, key = kept_years(statistics["tables"], basis, name), statistics["hmd"], f"mortality.{name}"
    assert hmd is not None
    if basis.usual_years and not basis.first_year:
        kept = kept.filter(pl.col("year") > pl.col("year").max() - basis.usual_years)
    years = kept["year"].unique().sort().to_list()
    if len(years) < FEWEST_YEARS:
        message = f"the fit needs at least {FEWEST_YEARS} years of statistics, and has only {spans(years)}."
        raise InputError(Problem(message, "Set an earlier first_year.", setting=f"{key}.first_year"))
    if basis.ages[1] > (last_age := max(kept["age"])):
        raise InputError(Problem(f"the statistics end at age {last_age}.", "Fit fewer ages.", setting=f"{key}.ages"))
    cells = cells_of(hmd, years, basis)
    if basis.clip_cohorts >= (most := min(cells[0].deaths.shape)):
        message = f"clipping {basis.clip_cohorts} cohorts would leave an age or a year with nothing to fit."
        raise InputError(Problem(message, f"Clip fewer than {most}.", setting=f"{key}.clip_cohorts"))
    no_deaths = np.zeros((len(SEXES), last_age + 1), dtype=bool)
    no_deaths[:, cells[0].ages] = [~(each.deaths * each.exposure).any(axis=0) for each in cells]
    if no_deaths.any():
        message = f"nobody died in {spans(years)} at: {ages_by_sex(no_deaths)}."
        raise InputError(Problem(message, "Leave those ages out of the fit.", setting=f"{key}.ages"))
    return Sample(cells, to_grid(kept, Hmd.key(), "mx"))


def cells_of(counts: pl.DataFrame, years: Sequence[int], basis: IndexedBasis) -> list[Cells]:
    """Those of each sex, from one row for each sex, year and age."""
    counts = counts.filter(pl.col("year").is_in(years), pl.col("age").is_between(basis.ages[0], basis.ages[1]))
    by_sex = zip(to_grid(counts, Hmd.key(), "deaths"), to_grid(counts, Hmd.key(), "exposure"), strict=True)
    ages = np.arange(basis.ages[0], basis.ages[1] + 1)
    return [Cells(np.array(years), ages, *each).clipped(basis.clip_cohorts) for each in by_sex]


def correlation(fits: Sequence[Fit]) -> float:
    """Of the two sexes' yearly moves of the first index."""
    years = fits[0].cells.years
    moves = [innovations(fit.k[0], years, random_walk(fit.k[0], years).drift) for fit in fits]
    return float(np.corrcoef(moves).flat[1])


def fit_rows(fits: Sequence[Fit], name: str) -> pl.DataFrame:
    """A basis's rows of `mortality_fits`."""
    years = fits[0].cells.years
    drift, volatility, error = np.transpose([random_walk(fit.k[0], years) for fit in fits])
    return from_grid(
        {"basis": [name], "sex": SEXES},
        first_year=years[0],
        last_year=years[-1],
        deviance=[fit.deviance for fit in fits],
        degrees_of_freedom=[fit.weighted_cells - fit.parameters for fit in fits],
        parameters=[fit.parameters for fit in fits],
        bic=[fit.bic for fit in fits],
        drift=drift,
        drift_standard_error=error,
        volatility=volatility,
        correlation=correlation(fits),
    )


def term_rows(fits: Sequence[Fit]) -> pl.DataFrame:
    """Every parameter of both sexes, as in `mortality_terms`."""
    parts = []
    for sex, (cells, a, b, k, g, _) in zip(SEXES, fits, strict=True):
        terms = {"a": ("age", cells.ages, a)} if a.any() else {}
        for term in range(len(b)):
            terms |= {f"b{term + 1}": ("age", cells.ages, b[term]), f"k{term + 1}": ("year", cells.years, k[term])}
        terms["g"] = "birth year", cells.cohorts, g
        parts += [
            pl.DataFrame({"sex": sex, "term": term, "by": by, "at": at, "value": values})
            for term, (by, at, values) in terms.items()
        ]
    return pl.concat(parts).drop_nans()


def fit_note(cells: Cells, basis: IndexedBasis) -> str:
    clipped = f" less the {basis.clip_cohorts} oldest and youngest cohorts," if basis.clip_cohorts else ""
    fitted = f"ages {spans(cells.ages)} in {spans(cells.years)},{clipped}"
    return f"The fit is to {fitted} and the projection starts from {cells.years[-1]}."
