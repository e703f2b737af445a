"""The simulation model: its steps, and the fan of the reserve."""

from collections.abc import Iterator
from typing import TypedDict

import numpy as np
import polars as pl

from actuarial.arrays import Floats, from_grid
from actuarial.equalisation import sampling
from actuarial.equalisation.limits import Coverage
from actuarial.equalisation.reserve_paths import one_year_fall
from engine.run import Run
from engine.step import Caution, Figure, Outcome, Step, rows
from schemas.equalisation.insurers import Insurers
from schemas.equalisation.limits import EqualisationLimits
from schemas.equalisation.parameters import EqualisationParameters
from schemas.equalisation.simulation import (
    FAN_PROBABILITIES,
    EqualisationDistribution,
    EqualisationFall,
    EqualisationFan,
    EqualisationSimulatedLines,
    EqualisationSpread,
    SimulationSettings,
    SteeringZone,
)
from schemas.problems import InputError, Problem
from tasks.catalogue import model
from tasks.equalisation import finite_horizon
from tasks.equalisation.cautions import cautions, unsteered_aim
from tasks.equalisation.limits import coverage_of
from tasks.equalisation.parameters import SECTION, parameter_step
from tasks.equalisation.projection import Projection, Size, starting_model
from tasks.equalisation.simulated_limits import company_limits, distribution, lower_limit_of, system_limits


class Start(TypedDict):
    """The arguments from which the paths are simulated."""

    parameters: pl.DataFrame
    insurers: pl.DataFrame
    size: Size


class Scale(TypedDict):
    """The arguments of `scale_of`."""

    company_scale: float | str
    horizon: pl.DataFrame | None


@model(SECTION, SimulationSettings)
def steps(settings: SimulationSettings, run: Run) -> Iterator[Step]:
    simulation, start, scale = run.assumed(SimulationSettings), start_of(run), scale_from(run)
    yield parameter_step(settings, run)
    fall = rows(EqualisationFall) if settings.lower_limit == "one_year_fall" else None
    if fall is not None:
        ruin = simulation.ruin_probability
        yield Step(f"{SECTION}.fall", worst_fall, gives=[EqualisationFall], ruin_probability=ruin, **start)
    finds_zone = settings.steering and not isinstance(settings.steering_zone, list)
    yield Step(
        SECTION,
        simulated_reserve,
        gives=[EqualisationFan, EqualisationSpread, EqualisationSimulatedLines],
        steering=simulation.steering,
        steering_zone=simulation.steering_zone if settings.steering else None,
        fall=fall if finds_zone else None,
        coverage=coverage_of(simulation) if finds_zone else None,
        **start,
    )
    yield Step(
        f"{SECTION}.system",
        system_limits,
        gives=[EqualisationLimits],
        spread=rows(EqualisationSpread),
        lower_limit=simulation.lower_limit,
        fall=fall,
        coverage=coverage_of(simulation),
    )
    system = rows(EqualisationLimits, f"{SECTION}.system")
    yield Step(f"{SECTION}.company", company_limits, gives=[EqualisationLimits], system=system, **scale)
    yield Step(
        f"{SECTION}.need",
        distribution,
        gives=[EqualisationDistribution],
        fan=rows(EqualisationFan),
        ruin_probability=simulation.ruin_probability,
        need=simulation.need,
        **scale,
    )


def start_of(run: Run) -> Start:
    simulation = run.assumed(SimulationSettings)
    size = Size(simulation.interest_rate, simulation.years, simulation.scenarios, simulation.seed)
    return Start(parameters=rows(EqualisationParameters), insurers=rows(Insurers), size=size)


def scale_from(run: Run) -> Scale:
    estimated = run.section(SimulationSettings).company_scale == "finite_horizon"
    if estimated and not run.has(finite_horizon.SECTION):
        remedy = f"Add a [{finite_horizon.SECTION}] section, or give a number."
        raise InputError(Problem("the finite-horizon model is not run.", remedy, setting=f"{SECTION}.company_scale"))
    horizon = rows(EqualisationLimits, finite_horizon.SECTION) if estimated else None
    return Scale(company_scale=run.assumed(SimulationSettings).company_scale, horizon=horizon)


def worst_fall(parameters: pl.DataFrame, insurers: pl.DataFrame, size: Size, ruin_probability: float) -> Outcome:
    """Finds the worst one-year fall of the reserve over payroll, without steering."""
    start = starting_model(parameters, insurers)
    fall = one_year_fall(Projection(start, size).paths.ratios, ruin_probability)
    table = pl.DataFrame([(ruin_probability, *fall)], schema=EqualisationFall.types(), orient="row")
    text = 'The simulated lower limit is negative: the reserve rises even in a bad year. Set lower_limit = "zero".'
    return Outcome({EqualisationFall: table}, warnings=[Caution(text, fall.value * start.payroll)] * (fall.value < 0))


def simulated_reserve(
    parameters: pl.DataFrame,
    insurers: pl.DataFrame,
    size: Size,
    steering: float = 0,
    steering_zone: SteeringZone | None = None,
    fall: pl.DataFrame | None = None,
    coverage: Coverage | None = None,
) -> Outcome:
    """Simulates payroll, claims, premiums and the reserve of all companies together."""
    start, (lower, _) = starting_model(parameters, insurers), lower_limit_of(fall)
    projection = Projection(start, size)
    ratios = projection.steered(steering, steering_zone, lower, coverage)
    calendar, paths = start.year + np.arange(size.years + 1), projection.paths
    lines = from_grid(
        {"year": calendar[1:], "line": list(start.lines)},
        mean=paths.line_mean,
        deviation=paths.line_deviation,
        negative_claims=paths.negative_claims,
    )
    fan, spread = _fan_and_spread(ratios, calendar.tolist())
    warnings = list(cautions(start, parameters, insurers, lines, spread["deviation"][-1]))
    if coverage and steering_zone is None:
        warnings.append(unsteered_aim("The equalisation simulation", projection, steering, lower, coverage))
    what = f"Deviation of the simulated reserve in {calendar[-1]}, all companies"
    return Outcome(
        {EqualisationFan: fan, EqualisationSpread: spread, EqualisationSimulatedLines: lines},
        [Figure("equalisation_simulation_deviation", spread["deviation"][-1], "share of payroll", what)],
        notes=[
            f"It starts from a payroll of {start.payroll:,.0f} in {start.year}, and a reserve of {ratios[0, 0]:.2%}."
        ],
        warnings=warnings,
    )


def _fan_and_spread(ratios: Floats, years: list[int]) -> tuple[pl.DataFrame, pl.DataFrame]:
    first, later = ratios[0, 0], ratios[1:]
    certain = np.zeros(len(FAN_PROBABILITIES))
    points = np.array([(first + certain, certain), *(sampling.quantiles(year, FAN_PROBABILITIES) for year in later)])
    fan = from_grid(
        {"year": years, "probability": FAN_PROBABILITIES}, reserve_ratio=points[:, 0], standard_error=points[:, 1]
    )
    deviation, error = np.array([(0, 0), *map(sampling.deviation, later)]).T
    spread = from_grid(
        {"year": years},
        mean=[first, *later.mean(axis=1)],
        deviation=deviation,
        mean_error=deviation / np.sqrt(later.shape[1]),
        deviation_error=error,
    )
    return fan, spread
