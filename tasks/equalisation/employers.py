"""The comparisons of small and large employers that rest on their results: observed, or given as parameters."""

from collections.abc import Iterator
from typing import Any, TypedDict

import numpy as np
import polars as pl

from actuarial.arrays import Floats, total
from actuarial.equalisation.correlations import pairs
from actuarial.equalisation.employers import decomposed, matrix_needs, multinormal_upper
from actuarial.equalisation.statistics import sample_deviation, varies
from engine.run import Run
from engine.step import Figure, Outcome, Step, rows
from engine.wording import spans
from schemas.equalisation.employers import (
    CLASSES,
    ByLine,
    EmployerClasses,
    EmployerSettings,
    EqualisationClassResults,
    EqualisationNeedRatios,
    MatrixSettings,
    MultinormalSettings,
    ResultCorrelations,
)
from schemas.equalisation.limits import RISK_LINES
from schemas.equalisation.statistics import EqualisationCorrelations
from schemas.problems import InputError, Problem
from tasks.catalogue import model
from tasks.equalisation.history import need_years
from tasks.equalisation.limits import checked_correlations
from tasks.ingest.company_tables import add_company_table

SECTION = "equalisation.employers"
INPUT = "inputs.employer_classes"
FEWEST_YEARS = 3
ESTIMABLE = {"multinormal": CLASSES, "matrix": ("weights", "need_ratios")}  # what the input can stand in for

add_company_table(EmployerClasses)


class Evidence(TypedDict):
    """What a comparison takes beside its own settings."""

    observed: pl.DataFrame | None
    correlations: ResultCorrelations | pl.DataFrame


@model(SECTION, EmployerSettings)
def steps(settings: EmployerSettings, run: Run) -> Iterator[Step]:
    if run.has(INPUT):
        gives, first_year = [EqualisationClassResults, EqualisationNeedRatios], run.assumed(EmployerSettings).first_year
        yield Step(SECTION, class_results, gives=gives, classes=rows(EmployerClasses), first_year=first_year)
    elif not any(is_run(name, run) for name in (*ESTIMABLE, "tariff", "refund")):
        remedy = "Give employer_classes under [inputs], or the parameters of one of the comparisons."
        raise InputError(Problem("there is nothing to compare.", remedy, setting=SECTION))


@model(f"{SECTION}.multinormal", MultinormalSettings, implied=True)
def multinormal_steps(settings: MultinormalSettings, run: Run) -> Iterator[Step]:
    if is_run("multinormal", run):
        given, evidence = run.assumed(MultinormalSettings), _evidence("multinormal", settings, run)
        yield Step(f"{SECTION}.multinormal", multinormal, gives=[EqualisationNeedRatios], settings=given, **evidence)


@model(f"{SECTION}.matrix", MatrixSettings, implied=True)
def matrix_steps(settings: MatrixSettings, run: Run) -> Iterator[Step]:
    if is_run("matrix", run):
        given, evidence = run.assumed(MatrixSettings), _evidence("matrix", settings, run)
        yield Step(f"{SECTION}.matrix", matrix, gives=[EqualisationNeedRatios], settings=given, **evidence)


def is_run(name: str, run: Run) -> bool:
    """Whether the project asks for a comparison. The input alone is enough for those that it can feed."""
    if name in ESTIMABLE:
        return run.has(INPUT) or bool(run.setting(f"{SECTION}.{name}").value.model_fields_set)
    return run.has(f"{SECTION}.{name}")


def _evidence(name: str, settings: MultinormalSettings | MatrixSettings, run: Run) -> Evidence:
    absent = [key for key in ESTIMABLE[name] if getattr(settings, key) is None]
    if absent and not run.has(INPUT):
        remedy = "Add it, or give employer_classes under [inputs] to estimate it from."
        raise InputError(Problem("it is missing.", remedy, setting=f"{SECTION}.{name}.{key}") for key in absent)
    given = run.assumed(EmployerSettings).correlations if run.section(EmployerSettings).correlations else None
    return Evidence(
        observed=rows(EqualisationClassResults) if absent else None,
        correlations=rows(EqualisationCorrelations) if given is None else given,
    )


def class_results(classes: pl.DataFrame, first_year: int | None) -> Outcome:
    """Compares the two classes' results over payroll, line by line: their deviations, and their shares of the risk."""
    classes = classes.filter(pl.col("year") >= (first_year or 0)).sort("year")
    years = classes["year"].unique().to_list()
    need_years(years, FEWEST_YEARS, "the comparison of employer classes", SECTION)
    moments, ratios = [], []
    for line in EmployerClasses.lines(classes.columns):
        rates = classes.with_columns(rate=pl.col(f"result_{line}") / pl.col("payroll"))
        small, large = series = [rates.filter(employer_class=name)["rate"].to_numpy() for name in CLASSES]
        deviations = [sample_deviation(x) or 0.0 for x in series]
        moments += [(name, line, len(x), x.mean(), s) for name, x, s in zip(CLASSES, series, deviations, strict=True)]
        ratios.append(need_ratio("deviations", line, deviations[0], deviations[1], "history"))
        if varies(small + large):
            ratios.append(need_ratio("decomposition", line, *decomposed(small, large), "history"))
    table = pl.DataFrame(moments, schema=EqualisationClassResults.types(), orient="row")
    tables = {
        EqualisationClassResults: table,
        EqualisationNeedRatios: pl.concat(ratios).sort("model", maintain_order=True),
    }
    return Outcome(tables, notes=[f"Results of {spans(years)}."])


def multinormal(
    settings: MultinormalSettings, observed: pl.DataFrame | None, correlations: ResultCorrelations | pl.DataFrame
) -> Outcome:
    """Compares the upper limits that the two classes need when their lines' results are jointly normal."""
    lines = _lines(observed, given=settings.small or settings.large)
    r, uppers = _correlations(lines, correlations), []
    for name, given in zip(CLASSES, (settings.small, settings.large), strict=True):
        if given:
            deviations, mean = _by_line(given.deviations), given.mean
        else:
            own = _observed(observed, name, lines)
            deviations, mean = own["deviation"].to_numpy(), total(own["mean"])
        uppers.append(multinormal_upper(deviations, mean, r, settings.ruin_probability, settings.confidence))
    basis = _basis(settings.small, settings.large, correlations)
    return overall_ratio(need_ratio("multinormal", "total", uppers[0], uppers[1], basis))


def matrix(
    settings: MatrixSettings, observed: pl.DataFrame | None, correlations: ResultCorrelations | pl.DataFrame
) -> Outcome:
    """Combines the lines' need ratios into one, through the lines' weights and correlations."""
    lines = _lines(observed, given=settings.weights or settings.need_ratios)
    if settings.weights and settings.need_ratios:
        weights, ratios = _by_line(settings.weights), _by_line(settings.need_ratios)
    else:
        small, large = (_observed(observed, name, lines)["deviation"].to_numpy() for name in CLASSES)
        if not large.all():
            message = (
                f"the large employers' {lines[int(large.argmin())]} result does not vary, so it has no need ratio."
            )
            remedy = "Give both weights and need_ratios, or leave that line out of employer_classes."
            raise InputError(Problem(message, remedy, setting=f"{SECTION}.matrix"))
        weights = _by_line(settings.weights) if settings.weights else large / large.sum()
        ratios = _by_line(settings.need_ratios) if settings.need_ratios else small / large
    needs = matrix_needs(weights, ratios, _correlations(lines, correlations))
    return overall_ratio(
        need_ratio("matrix", "total", *needs, _basis(settings.weights, settings.need_ratios, correlations))
    )


def need_ratio(
    name: str, line: str, small: float, large: float, basis: str, error: float | None = None
) -> pl.DataFrame:
    """A row of `equalisation_need_ratios`."""
    row = (name, line, small, large, small / large if large > 0 else None, error, basis)
    return pl.DataFrame([row], schema=EqualisationNeedRatios.types(), orient="row")


def overall_ratio(row: pl.DataFrame) -> Outcome:
    """The outcome of a comparison that gives a single ratio."""
    name, small, large, ratio = row.select("model", "small", "large", "ratio").row(0)
    if min(small, large) <= 0:
        message = f"the needs come out at {small:.3g} for small employers and {large:.3g} for large, and have no ratio."
        raise InputError(Problem(message, "Check the deviations and the means.", setting=f"{SECTION}.{name}"))
    what = f"Small employers' need over large employers', by the {name} model"
    return Outcome({EqualisationNeedRatios: row}, [Figure(f"equalisation_{name}_ratio", ratio, "number", what)])


def _lines(observed: pl.DataFrame | None, given: object) -> list[str]:
    """Given values cover all three lines. Otherwise the model takes those of them that were observed."""
    present = [] if given or observed is None else observed["line"].to_list()
    return [line for line in RISK_LINES if line in present or not set(present) & set(RISK_LINES)]


def _observed(observed: pl.DataFrame | None, employer_class: str, lines: list[str]) -> pl.DataFrame:
    assert observed is not None, "the plan passes it wherever a value is not given"
    if absent := [line for line in lines if line not in observed["line"]]:
        remedy = "The multinormal and matrix models need it: add it to the header."
        raise InputError(Problem("the column is missing.", remedy, "employer_classes", column=f"result_{absent[0]}"))
    return observed.filter(pl.col("line").is_in(lines), employer_class=employer_class)


def _by_line(values: ByLine[Any]) -> Floats:
    return np.array([getattr(values, line) for line in RISK_LINES])


def _correlations(lines: list[str], source: ResultCorrelations | pl.DataFrame) -> Floats:
    setting = f"{SECTION}.correlations"
    if isinstance(source, ResultCorrelations):
        return checked_correlations(lines, dict(source), setting)
    observed = {f"{one}_{other}": rho for one, other, rho in source.drop_nulls().rows()}
    if absent := [pair for pair in pairs(lines) if pair not in observed]:
        raise InputError(
            Problem(f"the insurers' history gives no {absent[0]}.", "Give the correlations.", setting=setting)
        )
    return checked_correlations(lines, observed, setting)


def _basis(*sources: object) -> str:
    given = [source is not None and not isinstance(source, pl.DataFrame) for source in sources]
    return "given" if all(given) else "both" if any(given) else "history"
