"""The longevity simulation: the annuities' value, and mortality itself, in many random futures."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from actuarial.annuities.longevity import Simulation, simulate
from actuarial.annuities.valuation import Portfolio
from actuarial.arrays import SEXES, from_grid, to_grid
from actuarial.mortality.futures import Futures, Scenarios, ShockedTrend, WalkingIndex
from actuarial.survival import Mortality
from engine.run import Run
from engine.step import Argument, Figure, Outcome, Part, Step
from schemas.annuities.longevity import LongevityDistribution, LongevityFan, LongevityRisk, LongevitySettings
from schemas.annuities.risks import AnnuityRisks
from schemas.annuities.settings import AnnuitySettings
from schemas.mortality.settings import IndexedBasis, MovingAverage
from schemas.mortality.tables import MortalityAgeEffects, MortalityFits
from schemas.problems import InputError, Problem
from tasks.annuities.reserves import portfolio_arguments, portfolio_of
from tasks.annuities.risks import Stress, risk_rows
from tasks.catalogue import model

PROBABILITIES = np.array([1, 5, *range(10, 1000, 10), 995, 999]) / 1000
FAN_AGES = np.array([20, 40, 50, 60, 65, 70, 80, 90])
FAN_PROBABILITIES = np.array([0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995])
FAN_YEARS, FAN_SCENARIOS = 50, 20_000
FEW_SCENARIOS = 2_000
THREADS = min(pl.thread_pool_size(), 4)


class StochasticModel(NamedTuple):
    futures: Futures
    note: str
    warnings: Sequence[str] = ()


@model("longevity", LongevitySettings)
def steps(settings: LongevitySettings, run: Run) -> Iterator[Step]:
    if not run.has("annuities"):
        raise InputError(Problem("it simulates the annuities.", "Add an [annuities] section.", setting="longevity"))
    valuation = portfolio_arguments(run)
    draws = {name: run.setting(f"longevity.{name}") for name in ("scenarios", "seed", "level_spread")}
    drawing: dict[str, Argument] = {"mortality": valuation["mortality"], "year": run.year, **draws, **_parameters(run)}
    gives = [LongevityRisk, LongevityDistribution, AnnuityRisks]
    yield Step("longevity", longevity_risk, gives=gives, **valuation | drawing)
    yield Step("longevity.fan", mortality_fan, gives=[LongevityFan], **drawing)


def _parameters(run: Run) -> dict[str, Argument]:
    """Each kind of basis is given only what its futures rest on."""
    name = run.setting("annuities.mortality").value
    key = f"mortality.{name}"
    match run.setting("mortality").value[name]:
        case IndexedBasis():
            fitted = {"fits": Part(MortalityFits, key), "age_effects": Part(MortalityAgeEffects, key)}
            return {**fitted, "multiplier": run.setting(f"{key}.multiplier")}
        case MovingAverage():
            return {"sigma": run.setting("longevity.sigma"), "trend_years": run.setting(f"{key}.trend_years")}
    return {"sigma": run.setting("longevity.sigma")}


def _stochastic_model(mortality: pl.DataFrame, year: int, **parameters: Any) -> StochasticModel:
    return _walking_index(**parameters) if "fits" in parameters else _shocked_trend(mortality, year, **parameters)


def _walking_index(fits: pl.DataFrame, age_effects: pl.DataFrame, multiplier: float) -> StochasticModel:
    start, correlation = fits.select("last_year", "correlation").row(0)
    by_sex = {name: to_grid(fits, ["sex"], name) for name in ("drift", "drift_standard_error", "volatility")}
    by_age = {name: to_grid(age_effects, ["sex", "age"], name) for name in ("jump_off", "b")}
    return StochasticModel(
        WalkingIndex(start, correlation=correlation, multiplier=multiplier, **by_sex, **by_age),
        f"After {start} the index of each sex is a random walk, with the fit's volatility, correlation and "
        "uncertainty of drift. longevity.sigma is not used.",
    )


def _shocked_trend(mortality: pl.DataFrame, year: int, sigma: float, trend_years: int | None = None) -> StochasticModel:
    central = Mortality.from_frame(mortality)
    note = "After {} each year has a shock to the rate of improvement, which all ages and both sexes share."
    if trend_years:
        start = central.first_year
        return StochasticModel(ShockedTrend(central, start, sigma, trend_years), note.format(start))
    borrowed = (
        f'The basis "{mortality["basis"][0]}" has no stochastic model, so the longevity simulation lays the shocks of '
        "the moving-average model on its rates. That leaves out any improvement that the basis itself lacks."
    )
    usual_window = MovingAverage.model_fields["trend_years"].default
    return StochasticModel(ShockedTrend(central, year, sigma, usual_window), note.format(year), [borrowed])


def longevity_risk(
    mortality: pl.DataFrame,
    register: pl.DataFrame,
    curve: pl.DataFrame | None,
    settings: AnnuitySettings,
    year: int,
    scenarios: int,
    seed: int,
    level_spread: float,
    **parameters: Any,
) -> Outcome:
    """Values the annuities in many random futures of mortality."""
    portfolio = portfolio_of(mortality, register, curve, settings, year)
    futures, note, warnings = _stochastic_model(mortality, year, **parameters)
    drawn = Scenarios(futures, year, scenarios, seed, level_spread)
    simulation = simulate(portfolio, drawn, threads=THREADS)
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
        notes=[note, "The scenarios run over whole lifetimes, with the conventions of the annuity reserve."],
        warnings=[*warnings, too_few] if scenarios < FEW_SCENARIOS else warnings,
    )


def _by_sex_and_age(portfolio: Portfolio, simulation: Simulation) -> pl.DataFrame:
    """Ages whose claims are all of no amount are not simulated, and are worth nothing."""
    counts, by_age = portfolio.cells.counts(), simulation.by_age
    cells = from_grid({"sex": SEXES, "age": range(counts.shape[1])}, claims=counts).filter(pl.col("claims") > 0)
    axes: dict[str, Any] = {"age": simulation.ages, "sex": SEXES}
    values = from_grid(axes, reserve=simulation.reserves, stressed_error=by_age.error, **by_age._asdict())
    return cells.join(values, on=["sex", "age"], how="left", maintain_order="left").fill_null(0)


def mortality_fan(
    mortality: pl.DataFrame, year: int, scenarios: int, seed: int, level_spread: float, **parameters: Any
) -> Outcome:
    """Takes quantiles of future mortality from the scenarios of the longevity simulation."""
    futures, note, _ = _stochastic_model(mortality, year, **parameters)
    years = range(futures.start + 1, year + FAN_YEARS + 1)
    drawn = Scenarios(futures, year, scenarios, seed, level_spread)
    fan = from_grid(
        {"sex": SEXES, "age": FAN_AGES, "year": years, "probability": FAN_PROBABILITIES},
        qx=drawn.quantiles(FAN_PROBABILITIES, FAN_AGES, len(years), FAN_SCENARIOS),
    )
    return Outcome(
        {LongevityFan: fan.with_columns(basis=pl.lit(mortality["basis"][0]))},
        notes=[note, f"The quantiles are of the first {min(scenarios, FAN_SCENARIOS):,} scenarios."],
    )
