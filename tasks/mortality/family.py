"""The bases `cbd`, `apc`, `m7`, `plat`, `renshaw-haberman` and `li-lee`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple, Unpack

import numpy as np
import polars as pl

from actuarial.arrays import SEXES, Flags, sum_by
from actuarial.mortality.age_period_cohort import (
    APC,
    CBD,
    FULL_PLAT,
    LEE_CARTER,
    M7,
    PLAT,
    RENSHAW_HABERMAN,
    Fit,
)
from actuarial.mortality.forecast import LINE_AGES, Forecast
from actuarial.mortality.futures import Futures
from actuarial.mortality.moving_average import pool_zeros
from actuarial.mortality.poisson_fit import fit_li_lee, fit_poisson
from actuarial.survival import Mortality
from engine.step import Outcome
from engine.wording import some, spans
from schemas.mortality.settings import FamilyBasis, LiLee, Plat
from schemas.mortality.tables import Hmd, MortalityFits, MortalityTerms, ProjectedMortality
from schemas.problems import InputError, Problem
from tasks.mortality.indexed import cells_of, fit_note, fit_rows, sample_of, term_rows
from tasks.mortality.projection import YEARS_AHEAD, ages_by_sex, projected_rows
from tasks.mortality.statistics import Statistics, kept_years

MODELS = {"cbd": CBD, "apc": APC, "m7": M7, "plat": PLAT, "renshaw-haberman": RENSHAW_HABERMAN, "li-lee": LEE_CARTER}
SAME_POPULATION = 0.01  # two releases of one country differ by less, and two countries by far more


class Family(NamedTuple):
    fits: list[Fit]
    forecast: Forecast
    pooled: Flags  # [sex, age]

    @property
    def years(self) -> list[int]:
        return list(self.fits[0].cells.years.tolist())

    def projected(self, last_year: int) -> Mortality:
        return self.forecast.central(last_year)

    def futures(self, central: Mortality, multiplier: float, sigma: float) -> Futures:
        return replace(self.forecast, multiplier=multiplier)


def fit_family(basis: FamilyBasis, name: str, statistics: Statistics) -> Family:
    model = FULL_PLAT if isinstance(basis, Plat) and basis.period_terms == 3 else MODELS[basis.model]
    if isinstance(basis, LiLee):
        statistics, together = _with_the_group(statistics)
        cells, rates = sample_of(basis, name, statistics)
        fits = list(map(fit_li_lee, cells, cells_of(together, cells[0].years.tolist(), basis)))
    else:
        cells, rates = sample_of(basis, name, statistics)
        fits = [fit_poisson(model, each) for each in cells]
    recent = (pool_zeros(each[-basis.level_years :].sum(axis=0, keepdims=True)) for each in rates)
    levels, youngest, oldest = (np.stack(each) for each in zip(*recent, strict=True))
    forecast = Forecast.of(model, fits, levels[:, 0], fading=int(isinstance(basis, LiLee)))
    return Family(fits, forecast, (youngest < oldest)[:, : basis.ages[0]])


def _with_the_group(statistics: Statistics) -> tuple[Statistics, pl.DataFrame]:
    """The statistics of the years that every country has, and the counts of them all together."""
    tables, home, group = statistics["tables"], statistics["hmd"], statistics["group"]
    assert tables is not None and home is not None and group is not None
    paired = group.join(home, Hmd.key(), suffix="_home", maintain_order="left")
    apart = sum_by(
        paired.with_columns(gap=(pl.col("exposure") - pl.col("exposure_home")).abs()), ["country"], ["gap", "exposure"]
    )
    if again := apart.filter(pl.col("gap") < SAME_POPULATION * pl.col("exposure"))["country"].to_list():
        message = f"{again[0]} is the country of the input hmd, and would be counted twice."
        raise InputError(Problem(message, "List only the other countries.", setting="inputs.hmd_group"))
    complete = pl.col("deaths").is_not_null() & pl.col("exposure").is_not_null()
    shared = group.filter(
        complete.all().over("year"), pl.col("country").n_unique().over("year") == group["country"].n_unique()
    )
    in_all = pl.col("year").is_in(shared["year"].unique().to_list())
    counts = pl.concat([each.select(*Hmd.key(), "deaths", "exposure").filter(in_all) for each in (home, shared)])
    if counts.is_empty() or tables.filter(in_all).is_empty():
        message = "there is no year that all the countries have."
        raise InputError(Problem(message, "Leave out the one with the shortest series.", setting="inputs.hmd_group"))
    return {**statistics, "tables": tables.filter(in_all)}, sum_by(counts, Hmd.key(), ["deaths", "exposure"])


def family_projection(basis: FamilyBasis, name: str, year: int, **given: Unpack[Statistics]) -> Outcome:
    """Fits an age-period-cohort model to deaths and exposures, and projects its indices."""
    family, warnings = fit_family(basis, name, given), []
    notes = [fit_note(family.fits[0].cells, basis), *_projection_notes(family, basis)]
    if (group := given["group"]) is not None:
        notes.append(
            f"The common trend is that of this country together with {some(group['country'].unique().sort(), 50)}."
        )
        if (last := max(kept_years(given["tables"], basis, name)["year"])) > family.years[-1]:
            warnings.append(
                f'The basis "{name}" ends in {family.years[-1]}, though its own country has statistics to {last}. '
                "Add newer releases to hmd_group, or leave out the countries that end sooner."
            )
    return Outcome(
        {
            ProjectedMortality: projected_rows(family.projected(year + YEARS_AHEAD), basis, name),
            MortalityFits: fit_rows(family.fits, name),
            MortalityTerms: term_rows(family.fits).with_columns(basis=pl.lit(name)),
        },
        notes=notes,
        warnings=warnings,
    )


def _projection_notes(family: Family, basis: FamilyBasis) -> Iterator[str]:
    forecast, phi = family.forecast, "φ = {:.3f} for women and {:.3f} for men"
    if cohorts := forecast.cohorts:
        what = (
            "The change from one cohort to the next returns to its mean"
            if cohorts.in_steps
            else "The cohort effect fades"
        )
        yield f"{what} after the last that is fitted, with {phi.format(*cohorts.phi)}."
    if isinstance(basis, LiLee):
        yield f"The country's own index fades, with {phi.format(*forecast.periods.phi[-len(SEXES) :])}."
    if basis.ages[0]:
        recent = spans(family.years[-basis.level_years :])
        yield f"Younger ages keep the ratio to age {basis.ages[0]} that they had in {recent}."
    if basis.ages[1] + 1 < forecast.last_age:
        yield f"At older ages logit m follows the straight line through the {LINE_AGES} oldest that are fitted."
    if ages := ages_by_sex(family.pooled):
        yield f"Ages that would start from no deaths are pooled with their neighbours: {ages}."
