"""The backtest: each basis refitted at earlier years, against the life tables of the years that followed."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from actuarial.arrays import SEXES, Floats, from_grid, sum_by, to_grid, total
from actuarial.confidence import TAIL
from actuarial.errors import ModelError
from actuarial.mortality.backtest import measures
from actuarial.mortality.futures import Futures, Scenarios, ShockedTrend, WalkingIndex
from actuarial.survival import Mortality
from engine.run import Run
from engine.step import Argument, Figure, Outcome, Part, Step
from engine.wording import spans
from schemas.mortality.backtest import MEASURES, BacktestErrors, BacktestIntervals, BacktestScores, BacktestSettings
from schemas.mortality.settings import IndexedBasis, MovingAverage, ObservedBasis
from schemas.mortality.tables import Hmd, LifeTables
from schemas.problems import InputError, Problem
from schemas.settings import Assumed
from tasks.catalogue import model
from tasks.mortality.lee_carter import fit_index
from tasks.mortality.moving_average import fit_trend
from tasks.mortality.naming import known_basis

USUAL_YEARS_BACK = (10, 5, 0)


class Refit(NamedTuple):
    fitted_to: int
    scored: list[int]
    central: Mortality
    futures: Futures


@model("backtest", BacktestSettings)
def steps(settings: BacktestSettings, run: Run) -> Iterator[Step]:
    def given(*names: str) -> dict[str, Argument]:
        return {name: run.setting(f"backtest.{name}") for name in names}

    for name in _tested(settings, run):
        basis = run.setting(f"mortality.{name}")
        # The nation is what is scored, so the portfolio's multiplier plays no part.
        unscaled = tuple(each for each in basis.assumptions if each.key != f"mortality.{name}.multiplier")
        indexed = isinstance(basis.value, IndexedBasis)
        common: dict[str, Argument] = {
            "hmd": Hmd if indexed else None,
            "tables": LifeTables,
            "basis": Assumed(basis.value, unscaled),
            "name": name,
            **given("years", "horizon", "ages", "discount_rate"),
        }
        yield Step(f"backtest.{name}", backtest_errors, gives=[BacktestErrors], **common)
        yield Step(
            f"backtest_intervals.{name}",
            backtest_intervals,
            gives=[BacktestIntervals, BacktestScores],
            errors=Part(BacktestErrors, f"backtest.{name}"),
            **common,
            **given("scenarios", "seed", "level_spread", *(() if indexed else ["sigma"])),
        )


def _tested(settings: BacktestSettings, run: Run) -> list[str]:
    bases = run.setting("mortality").value or {}
    observed = [name for name, basis in bases.items() if isinstance(basis, ObservedBasis)]
    for name in settings.bases or ():
        known_basis(run, name, "backtest.bases")
        if name not in observed:
            message = f'the basis "{name}" is not fitted to the statistics, so it cannot be refitted.'
            raise InputError(Problem(message, "Leave it out.", setting="backtest.bases"))
    if not observed:
        remedy = "Add one whose model is moving-average, lee-carter or lee-miller."
        raise InputError(Problem("there is no mortality basis to refit.", remedy, setting="backtest"))
    return [name for name in observed if name in (settings.bases or observed)]


def _refits(
    hmd: pl.DataFrame | None,
    tables: pl.DataFrame,
    basis: ObservedBasis,
    name: str,
    years: list[int] | None,
    horizon: int,
    sigma: float = 0,
) -> Iterator[Refit]:
    known = set(tables["year"])
    wanted = sorted(set(years or [max(known) - horizon - back for back in USUAL_YEARS_BACK]))
    if wanted[0] >= max(known):
        message = f"the statistics end in {max(known)}, which leaves no year to score."
        raise InputError(Problem(message, "Give earlier years.", setting="backtest.years"))
    for fitted_to in (year for year in wanted if year < max(known)):
        past, last = tables.filter(pl.col("year") <= fitted_to), fitted_to + horizon
        try:
            central, futures = _projected(hmd, past, basis, name, last, sigma)
        except (InputError, ModelError) as error:
            why = error.problems[0].message if isinstance(error, InputError) else error.message
            remedy = "Give later years, or set an earlier first_year for the basis."
            message = f'the basis "{name}" cannot be refitted at {fitted_to}: {why}'
            raise InputError(Problem(message, remedy, setting="backtest.years")) from None
        if scored := sorted(year for year in known if fitted_to < year <= last):
            yield Refit(fitted_to, scored, central, futures)


def _projected(
    hmd: pl.DataFrame | None, past: pl.DataFrame, basis: ObservedBasis, name: str, last: int, sigma: float
) -> tuple[Mortality, Futures]:
    if isinstance(basis, MovingAverage):
        central = fit_trend(past, basis, name).projected(last)
        return central, ShockedTrend(central, central.first_year, sigma, basis.trend_years)
    assert hmd is not None and isinstance(basis, IndexedBasis)
    index = fit_index(hmd, past, basis, name)
    central, sexes = index.projected(last), index.by_sex
    walk = sexes.drift, sexes.drift_standard_error, sexes.volatility, index.correlation
    return central, WalkingIndex(central.first_year, sexes.jump_off, sexes.b, *walk, multiplier=1)


def _rows(refit: Refit, name: str, ages: list[int], **columns: Floats) -> pl.DataFrame:
    """From arrays [year, measure, age, sex] that start at the first of `ages`."""
    scored = range(ages[0], ages[1] + 1)
    axes: dict[str, Any] = {"year": refit.scored, "measure": MEASURES, "age": scored, "sex": SEXES}
    rows = from_grid(axes, **{column: values[:, :, : len(scored)] for column, values in columns.items()})
    return rows.with_columns(basis=pl.lit(name), fitted_to=pl.lit(refit.fitted_to, pl.Int64))


def backtest_errors(tables: pl.DataFrame, name: str, ages: list[int], discount_rate: float, **fitting: Any) -> Outcome:
    """Refits a basis at earlier years, and compares what it projected with the life tables that followed."""

    def measured(q: Floats) -> Floats:  # of q[year, age, sex]
        return np.stack([measures(of_year[ages[0] :], discount_rate) for of_year in q])

    parts = []
    for refit in _refits(tables=tables, name=name, **fitting):
        projected = refit.central.q[:, np.array(refit.scored) - refit.central.first_year].transpose(1, 2, 0)
        observed = to_grid(tables.filter(pl.col("year").is_in(refit.scored)), ["year", "age", "sex"], "qx")
        parts.append(_rows(refit, name, ages, projected=measured(projected), observed=measured(observed)))
    if not parts:
        message = "the statistics have a gap after each of these years."
        raise InputError(Problem(message, "Give other years, or a longer horizon.", setting="backtest.years"))
    errors = (
        pl.concat(parts)
        .filter(pl.col("projected") > 0)
        .with_columns(error=pl.col("observed") / pl.col("projected") - 1)
    )
    annuities = errors.filter(measure="annuity")["error"]
    description = f'Mean absolute error of the annuity values that the basis "{name}" projected in the backtest'
    return Outcome(
        {BacktestErrors: errors},
        figures=[Figure(f"backtest_{name}_error", total(annuities.abs()) / len(annuities), "fraction", description)],
        notes=[f"The basis is refitted at {spans(errors['fitted_to'])}, and scored on {spans(errors['year'])}."],
    )


def backtest_intervals(
    errors: pl.DataFrame,
    name: str,
    ages: list[int],
    discount_rate: float,
    scenarios: int,
    seed: int,
    level_spread: float,
    **fitting: Any,
) -> Outcome:
    """Draws the futures of each refit, and counts how often their central 95% held what was observed."""
    parts = []
    for refit in _refits(name=name, **fitting):
        draws = next(Scenarios(refit.futures, refit.fitted_to, scenarios, seed, level_spread).blocks(scenarios))
        years = range(refit.futures.start + 1, refit.scored[-1] + 1)
        paths = refit.futures.years(
            draws, np.arange(ages[0], refit.central.q.shape[-1]), np.zeros(len(years), np.int64)
        )
        scored = (q for year, q in zip(years, paths, strict=True) if year in refit.scored)
        values = (np.sort(measures(q, discount_rate)[:, : ages[1] - ages[0] + 1]) for q in scored)
        lower, upper = np.stack([np.quantile(each, [TAIL, 1 - TAIL], axis=-1) for each in values], axis=1)
        parts.append(_rows(refit, name, ages, lower=lower, upper=upper))
    rows = errors.join(pl.concat(parts), BacktestIntervals.key(), maintain_order="left").with_columns(
        held=pl.col("observed").is_between("lower", "upper"), years_ahead=pl.col("year") - pl.col("fitted_to")
    )
    terms = {
        "bias": pl.col("error"),
        "absolute_error": pl.col("error").abs(),
        "coverage": pl.col("held").cast(pl.Int64),
    }
    sums = sum_by(rows.with_columns(comparisons=1, **terms), BacktestScores.key(), ["comparisons", *terms])
    held = rows.filter(measure="annuity")["held"]
    description = f'Share of the 95% intervals for annuity values that held in the backtest of the basis "{name}"'
    return Outcome(
        {BacktestIntervals: rows, BacktestScores: sums.with_columns(pl.col(*terms) / pl.col("comparisons"))},
        figures=[Figure(f"backtest_{name}_coverage", total(held) / len(held), "fraction", description)],
    )
