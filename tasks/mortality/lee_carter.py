"""The bases `lee-carter` and `lee-miller`."""

from typing import NamedTuple, Unpack

import numpy as np
import polars as pl

from actuarial.arrays import SEXES, Flags, Floats, Ints, from_grid, to_grid
from actuarial.mortality import lee_carter
from actuarial.mortality.futures import Futures, WalkingIndex
from actuarial.mortality.moving_average import pool_zeros
from actuarial.survival import Mortality
from engine.step import Outcome
from engine.wording import spans
from schemas.mortality.settings import IndexedBasis, LeeMiller
from schemas.mortality.tables import Hmd, MortalityAgeEffects, MortalityFits, MortalityIndices, ProjectedMortality
from schemas.problems import InputError, Problem
from tasks.mortality.projection import YEARS_AHEAD, ages_by_sex, projected_rows
from tasks.mortality.statistics import Statistics, kept_years

FEWEST_YEARS = 10


class Parameters(NamedTuple):
    """Each has the sexes along its first axis. Those by age cover every age of the life tables."""

    a: Floats
    b: Floats
    jump_off: Floats
    pooled: Flags
    k: Floats
    deviance: Floats
    degrees_of_freedom: Ints
    drift: Floats
    volatility: Floats
    drift_standard_error: Floats


class Index(NamedTuple):
    years: list[int]
    by_sex: Parameters

    @property
    def correlation(self) -> float:
        return float(
            np.corrcoef(np.stack([lee_carter.innovations(k, np.array(self.years)) for k in self.by_sex.k])).flat[1]
        )

    def projected(self, last_year: int) -> Mortality:
        fit, start = self.by_sex, int(self.years[-1])
        change = fit.drift[:, None, None] * np.arange(last_year - start + 1)[:, None]
        return Mortality(lee_carter.death_probabilities(fit.jump_off[:, None], fit.b[:, None], change), start)

    def futures(self, central: Mortality, multiplier: float, sigma: float) -> Futures:
        fit = self.by_sex
        walk = fit.drift, fit.drift_standard_error, fit.volatility, self.correlation
        return WalkingIndex(self.years[-1], fit.jump_off, fit.b, *walk, multiplier)


def fit_index(basis: IndexedBasis, name: str, statistics: Statistics) -> Index:
    kept, hmd, key = kept_years(statistics["tables"], basis, name), statistics["hmd"], f"mortality.{name}"
    assert hmd is not None
    years = kept["year"].unique().sort().to_numpy()
    if len(years) < FEWEST_YEARS:
        message = f"the fit needs at least {FEWEST_YEARS} years of statistics, and has only {spans(years)}."
        raise InputError(Problem(message, "Set an earlier first_year.", setting=f"{key}.first_year"))
    if basis.ages[1] > (last_age := max(kept["age"])):
        raise InputError(Problem(f"the statistics end at age {last_age}.", "Fit fewer ages.", setting=f"{key}.ages"))
    counts = hmd.filter(pl.col("year").is_in(years.tolist()))
    deaths, exposure = (to_grid(counts, Hmd.key(), column) for column in ("deaths", "exposure"))
    no_deaths = ~(deaths * exposure).any(axis=1) & np.isin(np.arange(last_age + 1), _ages(basis))
    if no_deaths.any():
        message = f"nobody died in {spans(years)} at: {ages_by_sex(no_deaths)}."
        raise InputError(Problem(message, "Leave those ages out of the fit.", setting=f"{key}.ages"))
    observed = zip(deaths, exposure, to_grid(kept, Hmd.key(), "mx"), strict=True)
    by_sex = [_fit_one_sex(*each, years, basis) for each in observed]
    return Index(years.tolist(), Parameters(*(np.stack(each) for each in zip(*by_sex, strict=True))))


def _ages(basis: IndexedBasis) -> range:
    return range(basis.ages[0], basis.ages[1] + 1)


def _fit_one_sex(deaths: Floats, exposure: Floats, rates: Floats, years: Ints, basis: IndexedBasis) -> Parameters:
    ages, all_ages = _ages(basis), rates.shape[-1]
    deaths, exposure = deaths[:, ages], exposure[:, ages]
    fit = lee_carter.fit_poisson(deaths, exposure)
    if isinstance(basis, LeeMiller):
        fit = lee_carter.match_life_expectancy(fit, rates[:, ages])
    b = lee_carter.extend_to_all_ages(fit.b, ages.start, all_ages)
    observed = pool_zeros(lee_carter.observed_jump_off(rates[-basis.level_years :], b, fit.k)[None, :])
    a, jump_off, pooled = np.full(all_ages, np.nan), observed.q[0], observed.youngest < observed.oldest
    a[ages] = fit.a
    if not isinstance(basis, LeeMiller):
        jump_off[ages], pooled[ages] = fit.rates[-1], False
    freedom = (exposure > 0).sum() - (2 * len(ages) + len(years) - 2)
    statistics = lee_carter.deviance(deaths, exposure, fit.rates), freedom, *lee_carter.random_walk(fit.k, years)
    return Parameters(a, b, jump_off, pooled, fit.k, *map(np.asarray, statistics))


def lee_carter_projection(basis: IndexedBasis, name: str, year: int, **given: Unpack[Statistics]) -> Outcome:
    """Fits log m = a(age) + b(age)·k(year) to deaths and exposures, and projects k along its drift."""
    years, fit = index = fit_index(basis, name, given)
    last, ages = int(years[-1]), range(fit.b.shape[-1])
    axes = {"basis": [name], "sex": SEXES}
    statistics = {column: values for column, values in fit._asdict().items() if column in MortalityFits.types()}
    statistics |= {"first_year": years[0], "last_year": last, "correlation": index.correlation}
    by_age = from_grid({**axes, "age": ages}, a=fit.a, b=fit.b, jump_off=fit.jump_off)
    notes = [f"The fit is to ages {spans(_ages(basis))} in {spans(years)}, and the projection starts from {last}."]
    if np.isnan(fit.a).any():
        notes.append(
            f"The other ages start from their rates in {spans(years[-basis.level_years :])}. Younger ones improve like "
            f"the youngest fitted, and older ones ever more slowly, to no improvement at {ages[-1]}."
        )
    if fit.pooled.any():
        notes.append(
            f"Ages that would start from no deaths are pooled with their neighbours: {ages_by_sex(fit.pooled)}."
        )
    return Outcome(
        {
            ProjectedMortality: projected_rows(index.projected(year + YEARS_AHEAD), basis, name),
            MortalityFits: from_grid(axes, **statistics),
            MortalityAgeEffects: by_age.fill_nan(None),
            MortalityIndices: from_grid({**axes, "year": years}, k=fit.k),
        },
        notes=notes,
    )
