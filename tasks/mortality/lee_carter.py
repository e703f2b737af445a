"""The bases `lee-carter` and `lee-miller`."""

from typing import NamedTuple, Unpack

import numpy as np

from actuarial.arrays import SEXES, Flags, Floats, from_grid
from actuarial.mortality import lee_carter
from actuarial.mortality.age_period_cohort import LEE_CARTER, Cells, Fit
from actuarial.mortality.futures import Futures, WalkingIndex
from actuarial.mortality.moving_average import pool_zeros
from actuarial.mortality.poisson_fit import fit_poisson
from actuarial.mortality.time_series import random_walk
from actuarial.survival import Mortality
from engine.step import Outcome
from engine.wording import spans
from schemas.mortality.settings import IndexedBasis, LeeMiller
from schemas.mortality.tables import MortalityAgeEffects, MortalityFits, MortalityIndices, ProjectedMortality
from tasks.mortality.indexed import correlation, fit_note, fit_rows, sample_of
from tasks.mortality.projection import YEARS_AHEAD, ages_by_sex, projected_rows
from tasks.mortality.statistics import Statistics


class Index(NamedTuple):
    """The arrays are [sex, age], at every age of the life tables."""

    fits: list[Fit]
    b: Floats
    jump_off: Floats
    pooled: Flags

    @property
    def years(self) -> list[int]:
        return list(self.fits[0].cells.years.tolist())

    @property
    def walks(self) -> Floats:
        return np.transpose([random_walk(fit.k[0], fit.cells.years) for fit in self.fits])

    def projected(self, last_year: int) -> Mortality:
        start, drift = self.years[-1], self.walks[0]
        change = drift[:, None, None] * np.arange(last_year - start + 1)[:, None]
        return Mortality(lee_carter.death_probabilities(self.jump_off[:, None], self.b[:, None], change), start)

    def futures(self, central: Mortality, multiplier: float, sigma: float) -> Futures:
        drift, volatility, error = self.walks
        return WalkingIndex(
            self.years[-1], self.jump_off, self.b, drift, error, volatility, correlation(self.fits), multiplier
        )


def fit_index(basis: IndexedBasis, name: str, statistics: Statistics) -> Index:
    by_sex = zip(*sample_of(basis, name, statistics), strict=True)
    fits, *by_age = zip(*(_fit_one_sex(cells, rates, basis) for cells, rates in by_sex), strict=True)
    return Index(list(fits), *map(np.stack, by_age))


def _fit_one_sex(cells: Cells, rates: Floats, basis: IndexedBasis) -> tuple[Fit, Floats, Floats, Flags]:
    fit = fit_poisson(LEE_CARTER, cells)
    if isinstance(basis, LeeMiller):
        fit = lee_carter.match_life_expectancy(fit, rates[:, cells.ages])
    b = lee_carter.extend_to_all_ages(fit.b[0], cells.ages[0], rates.shape[-1])
    observed = pool_zeros(lee_carter.observed_jump_off(rates[-basis.level_years :], b, fit.k[0])[None, :])
    jump_off, pooled = observed.q[0], observed.youngest < observed.oldest
    if not isinstance(basis, LeeMiller):
        jump_off[cells.ages], pooled[cells.ages] = fit.rates[-1], False
    return fit, b, jump_off, pooled


def lee_carter_projection(basis: IndexedBasis, name: str, year: int, **given: Unpack[Statistics]) -> Outcome:
    """Fits log m = a(age) + b(age)·k(year) to deaths and exposures, and projects k along its drift."""
    fits, b, jump_off, pooled = index = fit_index(basis, name, given)
    a, ages, axes = np.full_like(b, np.nan), range(b.shape[-1]), {"basis": [name], "sex": SEXES}
    a[:, fits[0].cells.ages] = [fit.a for fit in fits]
    notes = [fit_note(fits[0].cells, basis)]
    if np.isnan(a).any():
        notes.append(
            f"The other ages start from their rates in {spans(index.years[-basis.level_years :])}. Younger ones "
            f"improve like the youngest fitted, and older ones ever more slowly, to no improvement at {ages[-1]}."
        )
    if pooled.any():
        notes.append(f"Ages that would start from no deaths are pooled with their neighbours: {ages_by_sex(pooled)}.")
    return Outcome(
        {
            ProjectedMortality: projected_rows(index.projected(year + YEARS_AHEAD), basis, name),
            MortalityFits: fit_rows(fits, name),
            MortalityAgeEffects: from_grid({**axes, "age": ages}, a=a, b=b, jump_off=jump_off).fill_nan(None),
            MortalityIndices: from_grid({**axes, "year": index.years}, k=[fit.k[0] for fit in fits]),
        },
        notes=notes,
    )
