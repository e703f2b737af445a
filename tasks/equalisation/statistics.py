"""Descriptive statistics of the underwriting results."""

from collections.abc import Iterator
from itertools import product

import polars as pl

from actuarial.equalisation.statistics import autocorrelation, correlation, sample_deviation, skewness
from engine.run import Run
from engine.step import Outcome, Step, rows
from engine.wording import spans
from schemas.equalisation.insurers import Insurers
from schemas.equalisation.statistics import EqualisationCorrelations, EqualisationStatistics, StatisticsSettings
from schemas.problems import InputError, Problem
from tasks.catalogue import model
from tasks.equalisation.history import Panel

SECTION = "equalisation.statistics"


@model(SECTION, StatisticsSettings, implied=True)
def steps(settings: StatisticsSettings, run: Run) -> Iterator[Step]:
    gives = [EqualisationStatistics, EqualisationCorrelations]
    yield Step(
        SECTION, describe, gives=gives, insurers=rows(Insurers), first_year=run.assumed(StatisticsSettings).first_year
    )


def describe(insurers: pl.DataFrame, first_year: int | None) -> Outcome:
    """Describes each line's summed results over the summed payroll."""
    panel, lines = Panel.unbroken(insurers, first_year), Insurers.lines(insurers.columns)
    if panel.rows.is_empty():
        message = f"the insurers' history ends before {first_year}."
        raise InputError(Problem(message, "Give an earlier year.", setting=f"{SECTION}.first_year"))
    series = {line: panel.over_payroll(f"result_{line}") for line in lines}
    series["total"] = panel.over_payroll(sum((pl.col(f"result_{line}") for line in lines), pl.lit(0.0)))
    described = []
    for line, x in series.items():
        mean, deviation = float(x.mean()), sample_deviation(x)
        lags = (autocorrelation(x, lag) for lag in (1, 2, 3))
        described.append((line, len(x), mean, deviation, mean / deviation if deviation else None, skewness(x), *lags))
    pairs = [(one, other, correlation(series[one], series[other])) for one, other in product(lines, lines)]
    notes = [f"Each year of {spans(panel.years)} counts once: its summed results over the same companies' payroll."]
    if changes := panel.comings_and_goings():
        notes.append(f"The companies differ from year to year: {changes}.")
    tables = {
        EqualisationStatistics: pl.DataFrame(described, schema=EqualisationStatistics.types(), orient="row"),
        EqualisationCorrelations: pl.DataFrame(pairs, schema=EqualisationCorrelations.types(), orient="row"),
    }
    return Outcome(tables, notes=notes)
