"""The longevity simulation: the annuities' value, and mortality itself, in many random futures."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple, Unpack, cast

import numpy as np
import polars as pl

from actuarial.annuities.longevity import Simulation, simulate
from actuarial.annuities.portfolio import Portfolio
from actuarial.annuities.sampling import is_sampled
from actuarial.arrays import SEXES, THREADS, from_grid, sex_index
from actuarial.mortality.futures import Scenarios
from actuarial.survival import Mortality
from engine.run import Run
from engine.step import Figure, Outcome, Step
from schemas.annuities.longevity import LongevityDistribution, LongevityFan, LongevityRisk, LongevitySettings
from schemas.annuities.risks import AnnuityRisks
from schemas.annuities.settings import AnnuitySettings
from schemas.problems import InputError, Problem
from schemas.table import Table
from tasks.annuities.book import Book, book_arguments, portfolio_of, unused_bases
from tasks.annuities.stresses import SAMPLED, Stress, risk_rows
from tasks.catalogue import model
from tasks.mortality import basis_named
from tasks.mortality.futures import FuturesArguments, completed, futures_arguments, stochastic_model

PROBABILITIES = np.array([1, 5, *range(10, 1000, 10), 995, 999]) / 1000
FAN_AGES = np.array([20, 40, 50, 60, 65, 70, 80, 90])
FAN_PROBABILITIES = np.array([0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995])
FAN_YEARS, FAN_SCENARIOS = 50, 20_000
FEW_SCENARIOS = 2_000
TABLES: tuple[type[Table], ...] = (LongevityRisk, LongevityDistribution, AnnuityRisks)


class Draws(NamedTuple):
    scenarios: int
    seed: int
    level_spread: float


class Simulated(Book, FuturesArguments):
    """A book, and what the futures of its basis rest on."""


@model("longevity", LongevitySettings)
def steps(settings: LongevitySettings, run: Run) -> Iterator[Step]:
    if not run.has("annuities"):
        raise InputError(Problem("it simulates the annuities.", "Add an [annuities] section.", setting="longevity"))
    book, longevity = book_arguments(run), run.assumed(LongevitySettings)
    futures = futures_arguments(run, run.section(AnnuitySettings).mortality)
    draws = Draws(longevity.scenarios, longevity.seed, longevity.level_spread)
    yield Step("longevity", longevity_risk, gives=TABLES, draws=draws, **book, **futures)
    basis = basis_named(run, "annuities.mortality")
    yield Step("longevity.fan", mortality_fan, gives=[LongevityFan], basis=basis, year=run.year, draws=draws, **futures)


def longevity_risk(draws: Draws, **given: Unpack[Simulated]) -> Outcome:
    """Values the annuities in many random futures of mortality."""
    if given["register"].is_empty():
        nothing = {table: pl.DataFrame(schema=table.types()) for table in TABLES}
        return Outcome(nothing, notes=["There are no claims left to simulate."])
    portfolio, scenarios = portfolio_of(given), draws.scenarios
    portfolio = replace(portfolio, mortality=completed(portfolio.mortality))
    basis = given["mortality"].filter(basis=given["settings"].mortality)
    futures, note, warnings = stochastic_model(basis, portfolio.year, **_futures_among(given))
    simulation = simulate(portfolio, Scenarios(futures, portfolio.year, *draws), threads=THREADS)
    mean, _, stressed, error = map(float, simulation.whole)
    reserve, quantiles = simulation.reserves.sum(), np.quantile(simulation.totals, PROBABILITIES)
    stress = Stress("longevity", stressed - reserve, f"Future mortality: 99.5% quantile of {scenarios:,} scenarios")
    too_few = f"{scenarios:,} longevity scenarios are too few for a 99.5% quantile. Use at least {FEW_SCENARIOS:,}."
    return Outcome(
        {
            LongevityRisk: _by_sex_and_age(portfolio, simulation),
            LongevityDistribution: from_grid({"probability": PROBABILITIES}, reserve=quantiles),
            AnnuityRisks: risk_rows(reserve, [stress]),
        },
        figures=[
            Figure("longevity_mean", mean, "currency", "Mean simulated value of the annuities"),
            Figure("longevity_stressed", stressed, "currency", "99.5% quantile of the simulated value of annuities"),
            Figure("longevity_stressed_error", error, "currency", "Monte Carlo standard error of longevity_stressed"),
        ],
        notes=[note, *_conventions(portfolio)],
        unread=unused_bases(given),
        warnings=[*warnings, too_few] if scenarios < FEW_SCENARIOS else warnings,
    )


def _futures_among(given: Simulated) -> FuturesArguments:
    return cast(FuturesArguments, {key: value for key, value in given.items() if key not in Book.__annotations__})


def _conventions(portfolio: Portfolio) -> Iterator[str]:
    yield "The scenarios run over whole lifetimes, with the conventions of the annuity reserve."
    if portfolio.other_bases:
        yield "In each scenario, the claims' own bases move in the same proportion as that of the book."
    if is_sampled(portfolio):
        yield SAMPLED


def _by_sex_and_age(portfolio: Portfolio, simulation: Simulation) -> pl.DataFrame:
    """Ages whose claims are all of no amount are not simulated, and are worth nothing."""
    counts, by_age = portfolio.cells.counts(), simulation.by_age
    cells = from_grid({"sex": SEXES, "age": range(counts.shape[1])}, claims=counts).filter(pl.col("claims") > 0)
    axes: dict[str, Any] = {"age": simulation.ages, "sex": SEXES}
    values = from_grid(axes, reserve=simulation.reserves, stressed_error=by_age.error, **by_age._asdict())
    return cells.join(values, on=["sex", "age"], how="left", maintain_order="left").fill_null(0)


def mortality_fan(basis: pl.DataFrame, year: int, draws: Draws, **given: Unpack[FuturesArguments]) -> Outcome:
    """Takes quantiles of future mortality from the scenarios of the longevity simulation."""
    futures, note, _ = stochastic_model(basis, year, **given)
    years = range(futures.start + 1, year + FAN_YEARS + 1)
    drawn = Scenarios(futures, year, *draws)
    fan = from_grid(
        {"sex": SEXES, "age": FAN_AGES, "year": years, "probability": FAN_PROBABILITIES},
        qx=drawn.quantiles(FAN_PROBABILITIES, FAN_AGES, len(years), FAN_SCENARIOS),
    )
    has_rates = Mortality.from_frame(basis).covers(sex_index(fan["sex"]), fan["age"])
    return Outcome(
        {LongevityFan: fan.filter(has_rates).with_columns(basis=pl.lit(basis["basis"][0]))},
        notes=[note, f"The quantiles are of the first {min(draws.scenarios, FAN_SCENARIOS):,} scenarios."],
    )
