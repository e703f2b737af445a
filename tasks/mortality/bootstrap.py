"""The uncertainty of a basis's parameters: the whole basis is built again from deaths that are redrawn."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Unpack

import numpy as np
import polars as pl

from actuarial.arrays import SEXES, from_grid
from actuarial.confidence import TAIL
from actuarial.errors import ModelError
from actuarial.mortality.age_period_cohort import Fit
from actuarial.mortality.life_table import period_life_table
from actuarial.mortality.poisson_fit import REMEDY
from actuarial.mortality.time_series import random_walk
from actuarial.mortality.yardsticks import AGES, cohort_annuities
from actuarial.survival import Mortality
from engine.run import Run
from engine.step import Outcome, rows
from schemas.mortality.comparison import ComparisonSettings, MortalityBootstrap
from schemas.mortality.tables import Hmd
from schemas.problems import InputError, Problem
from tasks.mortality.fitting import Fitted, fit
from tasks.mortality.indexed import term_rows
from tasks.mortality.projection import YEARS_AHEAD
from tasks.mortality.statistics import Fitting, Statistics, fitted_bases, fitting


class Redrawing(Fitting):
    refits: int
    seed: int


def redrawings(run: Run) -> Iterator[Redrawing]:
    settings, asked = run.section(ComparisonSettings), run.assumed(ComparisonSettings)
    for name, basis in fitted_bases(run).items():
        if settings.bootstrap and name in (settings.bases or [name]):
            yield {**fitting(run, name, basis), "hmd": rows(Hmd), "refits": asked.bootstrap, "seed": asked.seed}


def bootstrap(**given: Unpack[Redrawing]) -> Outcome:
    """Builds a basis again and again from redrawn deaths."""
    return bootstrapped(given)


def bootstrapped(given: Redrawing, reserve: Callable[[Mortality], float] | None = None) -> Outcome:
    """`reserve` values the project's annuities on a basis."""
    basis, name, year, refits = given["basis"], given["name"], given["year"], given["refits"]
    tables, counts, group = given["tables"], given["hmd"], given["group"]
    assert tables is not None and counts is not None
    if "deaths" not in counts.columns:
        message, remedy = (
            "the release has life tables alone, and no deaths to redraw.",
            "Add one with deaths and exposures.",
        )
        raise InputError(Problem(message, remedy, setting="mortality_comparison.bootstrap"))
    original, random = fit(basis, name, given), np.random.default_rng(given["seed"])
    needed = tables["year"].filter(tables["year"] >= original.years[0] - len(basis.exclude_years)).unique()
    counts = counts.filter(pl.col("year").is_in(needed.to_list()))

    def redrawn(observed: pl.DataFrame) -> pl.DataFrame:
        drawn = random.poisson(observed["deaths"].fill_null(0).to_numpy()).astype(np.float64)
        return observed.with_columns(deaths=pl.when(pl.col("deaths").is_not_null()).then(drawn))

    def quantities(fitted: Fitted) -> pl.DataFrame:
        mortality = fitted.projected(year + YEARS_AHEAD).times(basis.multiplier)
        parts = [pl.DataFrame({"quantity": "reserve", "value": reserve(mortality)})] if reserve else []
        annuities = cohort_annuities(mortality, year)
        parts.append(from_grid({"quantity": ["annuity"], "sex": SEXES, "at": AGES}, value=annuities))
        if fitted.fits:
            drifts = [random_walk(each.k[0], each.cells.years).drift for each in fitted.fits]
            parts.append(from_grid({"quantity": ["drift"], "sex": SEXES}, value=drifts))
            parts.append(term_rows(_turned_like(original.fits, fitted.fits)).rename({"term": "quantity"}))
        return pl.concat(parts, how="diagonal")

    values = []
    for _ in range(refits):
        hmd, others = redrawn(counts), None if group is None else redrawn(group)
        with suppress(InputError, ModelError):
            again = fit(basis, name, Statistics(tables=period_life_table(hmd), hmd=hmd, group=others))
            values.append(quantities(again)["value"].to_numpy())
    failures = f'{refits - len(values)} of the {refits} refits of the basis "{name}" on redrawn deaths failed'
    if 2 * len(values) < refits:
        raise ModelError(f"{failures}.", REMEDY)
    lower, upper = np.quantile(values, [TAIL, 1 - TAIL], axis=0)
    table = quantities(original).with_columns(
        basis=pl.lit(name), estimate="value", standard_error=np.std(values, axis=0, ddof=1), lower=lower, upper=upper
    )
    warnings = [f"{failures}, so its intervals are too narrow. {REMEDY}"] if len(values) < refits else []
    return Outcome({MortalityBootstrap: table}, warnings=warnings)


def _turned_like(originals: Sequence[Fit], fits: Sequence[Fit]) -> list[Fit]:
    """Li-Lee's constraints leave the sign of β and κ open."""
    signs = [np.sign((one.b * other.b).sum(axis=1, keepdims=True)) for one, other in zip(originals, fits, strict=True)]
    return [each._replace(b=each.b * sign, k=each.k * sign) for each, sign in zip(fits, signs, strict=True)]
