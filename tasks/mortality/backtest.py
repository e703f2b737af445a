"""The backtest: each basis refitted at earlier years, against the life tables of the years that followed."""

from collections.abc import Iterator
from typing import Any, NamedTuple, Unpack

import numpy as np
import polars as pl

from actuarial.arrays import SEXES, Floats, from_grid, sum_by, to_grid, total
from actuarial.confidence import TAIL
from actuarial.errors import ModelError
from actuarial.mortality.futures import Scenarios
from actuarial.mortality.yardsticks import measures
from actuarial.survival import Mortality
from engine.run import Run
from engine.step import Figure, Outcome, Step, rows
from engine.wording import spans
from schemas.mortality.backtest import MEASURES, BacktestErrors, BacktestIntervals, BacktestScores, BacktestSettings
from schemas.mortality.settings import MovingAverage, ObservedBasis
from schemas.problems import InputError, Problem
from tasks.catalogue import model
from tasks.mortality.doubts import PANDEMIC
from tasks.mortality.fitting import Fitted, fit
from tasks.mortality.naming import known_basis
from tasks.mortality.statistics import Statistics, assumed, fitted_bases, statistics_for

USUAL_YEARS_BACK = (10, 5, 0)


class Trial(Statistics):
    """The arguments of both steps."""

    basis: ObservedBasis
    name: str
    years: list[int] | None
    horizon: int
    ages: list[int]
    discount_rate: float


class Refit(NamedTuple):
    fitted_to: int
    scored: list[int]
    central: Mortality
    fitted: Fitted


@model("backtest", BacktestSettings)
def steps(settings: BacktestSettings, run: Run) -> Iterator[Step]:
    backtest = run.assumed(BacktestSettings)
    for name, basis in tested_bases(settings, run).items():
        trial = Trial(
            basis=assumed(run, name, basis, without="multiplier"),  # the nation is what is scored
            name=name,
            years=backtest.years,
            horizon=backtest.horizon,
            ages=backtest.ages,
            discount_rate=backtest.discount_rate,
            **statistics_for(basis),
        )
        yield Step(f"backtest.{name}", backtest_errors, gives=[BacktestErrors], **trial)
        yield Step(
            f"backtest_intervals.{name}",
            backtest_intervals,
            gives=[BacktestIntervals, BacktestScores],
            errors=rows(BacktestErrors, f"backtest.{name}"),
            scenarios=backtest.scenarios,
            seed=backtest.seed,
            level_spread=backtest.level_spread,
            sigma=backtest.sigma if isinstance(basis, MovingAverage) else None,
            **trial,
        )


def tested_bases(settings: BacktestSettings, run: Run) -> dict[str, ObservedBasis]:
    observed = fitted_bases(run)
    for name in settings.bases or ():
        known_basis(run, name, "backtest.bases")
        if name not in observed:
            message = f'the basis "{name}" is not fitted to the statistics, so it cannot be refitted.'
            raise InputError(Problem(message, "Leave it out.", setting="backtest.bases"))
    if not observed:
        remedy = "Add one that is fitted to the statistics, such as moving-average or lee-carter."
        raise InputError(Problem("there is no mortality basis to refit.", remedy, setting="backtest"))
    return {name: basis for name, basis in observed.items() if name in (settings.bases or observed)}


def _refits(trial: Trial) -> Iterator[Refit]:
    tables, name, years, horizon = trial["tables"], trial["name"], trial["years"], trial["horizon"]
    assert tables is not None
    known = set(tables["year"])
    wanted = sorted(set(years or [max(known) - horizon - back for back in USUAL_YEARS_BACK]))
    if wanted[0] >= max(known):
        message = f"the statistics end in {max(known)}, which leaves no year to score."
        raise InputError(Problem(message, "Give earlier years.", setting="backtest.years"))
    for fitted_to in (year for year in wanted if year < max(known)):
        past, last = tables.filter(pl.col("year") <= fitted_to), fitted_to + horizon
        try:
            fitted = fit(trial["basis"], name, Statistics(tables=past, hmd=trial["hmd"], group=trial["group"]))
        except (InputError, ModelError) as error:
            why = error.problems[0].message if isinstance(error, InputError) else error.message
            remedy = "Give later years, or set an earlier first_year for the basis."
            message = f'the basis "{name}" cannot be refitted at {fitted_to}: {why}'
            raise InputError(Problem(message, remedy, setting="backtest.years")) from None
        if scored := sorted(year for year in known if fitted_to < year <= last):
            yield Refit(fitted_to, scored, fitted.projected(last), fitted)


def _rows(refit: Refit, trial: Trial, **columns: Floats) -> pl.DataFrame:
    """From arrays [year, measure, age, sex] that start at the first age to score."""
    scored = range(trial["ages"][0], trial["ages"][1] + 1)
    axes: dict[str, Any] = {"year": refit.scored, "measure": MEASURES, "age": scored, "sex": SEXES}
    cells = from_grid(axes, **{column: values[:, :, : len(scored)] for column, values in columns.items()})
    return cells.with_columns(basis=pl.lit(trial["name"]), fitted_to=pl.lit(refit.fitted_to, pl.Int64))


def backtest_errors(**trial: Unpack[Trial]) -> Outcome:
    """Refits a basis at earlier years, and compares what it projected with the life tables that followed."""

    def measured(q: Floats) -> Floats:  # of q[year, age, sex]
        return np.stack([measures(of_year[trial["ages"][0] :], trial["discount_rate"]) for of_year in q])

    name, tables, parts = trial["name"], trial["tables"], []
    assert tables is not None
    for refit in _refits(trial):
        projected = refit.central.q[:, np.array(refit.scored) - refit.central.first_year].transpose(1, 2, 0)
        observed = to_grid(tables.filter(pl.col("year").is_in(refit.scored)), ["year", "age", "sex"], "qx")
        parts.append(_rows(refit, trial, projected=measured(projected), observed=measured(observed)))
    if not parts:
        message = "the statistics have a gap after each of these years."
        raise InputError(Problem(message, "Give other years, or a longer horizon.", setting="backtest.years"))
    errors = (
        pl.concat(parts)
        .filter(pl.col("projected") > 0)
        .with_columns(error=pl.col("observed") / pl.col("projected") - 1)
    )
    annuities = errors.filter(measure="annuity")
    notes = [f"The basis is refitted at {spans(errors['fitted_to'])}, and scored on {spans(errors['year'])}."]
    if 0 < (usual := annuities.filter(~pl.col("year").is_in(PANDEMIC))).height < annuities.height:
        notes.append(
            "The years of the pandemic are scored too, which favours a basis that expects too many deaths. Without "
            f"them the mean absolute error of the annuities is {mean_absolute_error(usual):.2%}."
        )
    description = f'Mean absolute error of the annuity values that the basis "{name}" projected in the backtest'
    figure = Figure(f"backtest_{name}_error", mean_absolute_error(annuities), "fraction", description)
    return Outcome({BacktestErrors: errors}, figures=[figure], notes=notes)


def mean_absolute_error(errors: pl.DataFrame) -> float:
    return total(errors["error"].abs()) / errors.height


def backtest_intervals(
    errors: pl.DataFrame, scenarios: int, seed: int, level_spread: float, sigma: float | None, **trial: Unpack[Trial]
) -> Outcome:
    """Draws the futures of each refit, and counts how often their central 95% held what was observed."""
    name, (youngest, oldest), parts = trial["name"], trial["ages"], []
    for refit in _refits(trial):
        futures = refit.fitted.futures(refit.central, 1, sigma or 0)
        draws = next(Scenarios(futures, refit.fitted_to, scenarios, seed, level_spread).blocks(scenarios))
        years = range(futures.start + 1, refit.scored[-1] + 1)
        paths = futures.years(draws, np.arange(youngest, refit.central.q.shape[-1]), np.zeros(len(years), np.int64))
        scored = (q for year, q in zip(years, paths, strict=True) if year in refit.scored)
        values = (np.sort(measures(q, trial["discount_rate"])[:, : oldest - youngest + 1]) for q in scored)
        lower, upper = np.stack([np.quantile(each, [TAIL, 1 - TAIL], axis=-1) for each in values], axis=1)
        parts.append(_rows(refit, trial, lower=lower, upper=upper))
    cells = errors.join(pl.concat(parts), BacktestIntervals.key(), maintain_order="left").with_columns(
        held=pl.col("observed").is_between("lower", "upper"), years_ahead=pl.col("year") - pl.col("fitted_to")
    )
    terms = {
        "bias": pl.col("error"),
        "absolute_error": pl.col("error").abs(),
        "coverage": pl.col("held").cast(pl.Int64),
    }
    sums = sum_by(cells.with_columns(comparisons=1, **terms), BacktestScores.key(), ["comparisons", *terms])
    held = cells.filter(measure="annuity")["held"]
    description = f'Share of the 95% intervals for annuity values that held in the backtest of the basis "{name}"'
    return Outcome(
        {BacktestIntervals: cells, BacktestScores: sums.with_columns(pl.col(*terms) / pl.col("comparisons"))},
        figures=[Figure(f"backtest_{name}_coverage", total(held) / len(held), "fraction", description)],
    )
