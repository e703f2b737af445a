"""The evidence for choosing among bases: their residuals, and a row of figures for each."""

from collections.abc import Iterator
from typing import Any, Unpack

import polars as pl

from actuarial.arrays import SEXES, from_grid, total
from actuarial.mortality.yardsticks import cohort_annuities
from actuarial.survival import Mortality
from engine.run import Run
from engine.step import Outcome, Step, rows
from engine.wording import spans
from schemas.mortality.backtest import BacktestErrors
from schemas.mortality.comparison import (
    ComparisonSettings,
    MortalityBootstrap,
    MortalityComparison,
    MortalityResiduals,
    ReservesByBasis,
)
from schemas.mortality.settings import Bases, IndexedBasis
from schemas.mortality.tables import MortalityFits, ProjectedMortality
from schemas.problems import InputError, Problem
from tasks.catalogue import model
from tasks.mortality.backtest import mean_absolute_error
from tasks.mortality.bootstrap import bootstrap, redrawings
from tasks.mortality.fitting import fit
from tasks.mortality.naming import known_basis
from tasks.mortality.statistics import Fitting, fitting


@model("mortality_comparison", ComparisonSettings)
def steps(settings: ComparisonSettings, run: Run) -> Iterator[Step]:
    if not (bases := run.section(Bases)):
        raise InputError(
            Problem("there is no basis to compare.", "Add some under [mortality].", setting="mortality_comparison")
        )
    fitted = False
    for name in dict.fromkeys(settings.bases or bases):
        known_basis(run, name, "mortality_comparison.bases")
        if isinstance(basis := bases[name], IndexedBasis):
            fitted = True
            yield Step(f"residuals.{name}", residuals, gives=[MortalityResiduals], **fitting(run, name, basis))
    yield Step(
        "mortality_comparison",
        side_by_side,
        gives=[MortalityComparison],
        names=run.assumed(ComparisonSettings).bases,
        projected=rows(ProjectedMortality),
        fits=rows(MortalityFits) if fitted else None,
        cells=rows(MortalityResiduals) if fitted else None,
        errors=rows(BacktestErrors) if run.has("backtest") else None,
        reserves=rows(ReservesByBasis) if run.has("annuities") else None,
        year=run.year,
    )
    if not run.has("annuities"):  # which list these steps themselves, to value their reserve on each refit
        for redrawing in redrawings(run):
            yield Step(f"bootstrap.{redrawing['name']}", bootstrap, gives=[MortalityBootstrap], **redrawing)


def residuals(**given: Unpack[Fitting]) -> Outcome:
    """Compares the deaths of each cell with those that the fit gives."""
    fits = fit(given["basis"], given["name"], given).fits
    cells = from_grid(
        {"basis": [given["name"]], "sex": SEXES, "year": fits[0].cells.years, "age": fits[0].cells.ages},
        deaths=[each.cells.deaths for each in fits],
        fitted=[each.cells.exposure * each.rates for each in fits],
        residual=[each.residuals for each in fits],
    )
    return Outcome({MortalityResiduals: cells.drop_nans()})


def side_by_side(
    names: list[str] | None,
    projected: pl.DataFrame,
    fits: pl.DataFrame | None,
    cells: pl.DataFrame | None,
    errors: pl.DataFrame | None,
    reserves: pl.DataFrame | None,
    year: int,
) -> Outcome:
    """Sets the bases side by side: their fit, their error in the backtest, and the annuities that they give."""
    lines = []
    for name in dict.fromkeys(names or projected["basis"].unique(maintain_order=True)):
        female, male = cohort_annuities(Mortality.from_frame(projected.filter(basis=name)), year)[:, 0]
        row: dict[str, Any] = {"basis": name, "annuity_female": female, "annuity_male": male}
        if reserves is not None and (its := reserves.filter(basis=name)).height:
            row |= its.row(0, named=True)
        if fits is not None and cells is not None and (its := fits.filter(basis=name)).height:
            row |= {"deviance": total(its["deviance"]), "parameters": its["parameters"].sum(), "bic": total(its["bic"])}
            row["cells"] = _in_words(cells.filter(basis=name))
        if errors is not None and (its := errors.filter(basis=name, measure="annuity")).height:
            row["backtest_error"] = mean_absolute_error(its)
        lines.append(row)
    table = pl.DataFrame(lines, MortalityComparison.types()).fill_nan(None)
    warnings = []
    if table["cells"].drop_nulls().n_unique() > 1:
        warnings.append(
            "The bases are not all fitted to the same cells, so their deviance and BIC cannot all be compared. Give "
            "them the same ages, first_year, exclude_years and clip_cohorts."
        )
    return Outcome({MortalityComparison: table}, warnings=warnings)


def _in_words(cells: pl.DataFrame) -> str:
    return f"{cells.height:,} at ages {spans(cells['age'].unique())} in {spans(cells['year'].unique())}"
