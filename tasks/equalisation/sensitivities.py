"""The simulation's limits with one thing changed at a time."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import polars as pl

from actuarial.equalisation.limits import Coverage, risk_limits
from actuarial.equalisation.reserve_paths import one_year_fall
from actuarial.equalisation.simulation import with_zero_means
from engine.run import Run
from engine.step import Outcome, Step
from schemas.equalisation.simulation import (
    EqualisationSensitivities,
    SensitivitySettings,
    SimulationSettings,
    SteeringZone,
)
from tasks.catalogue import model
from tasks.equalisation.cautions import unsteered_aim
from tasks.equalisation.limits import coverage_of
from tasks.equalisation.parameters import SECTION
from tasks.equalisation.projection import Projection, Size, starting_model
from tasks.equalisation.simulated_limits import scale_of
from tasks.equalisation.simulation import scale_from, start_of

KEY = f"{SECTION}.sensitivities"


@model(KEY, SensitivitySettings)
def steps(settings: SensitivitySettings, run: Run) -> Iterator[Step]:
    simulation, falls = run.assumed(SimulationSettings), run.section(SimulationSettings).lower_limit == "one_year_fall"
    yield Step(
        KEY,
        sensitivities,
        gives=[EqualisationSensitivities],
        changes=run.assumed(SensitivitySettings),
        steering=simulation.steering,
        steering_zone=simulation.steering_zone,
        lower_limit=simulation.lower_limit,
        ruin_probability=simulation.ruin_probability if falls else 0,
        coverage=coverage_of(simulation),
        **start_of(run),
        **scale_from(run),
    )


def sensitivities(
    changes: SensitivitySettings,
    parameters: pl.DataFrame,
    insurers: pl.DataFrame,
    size: Size,
    steering: float,
    steering_zone: SteeringZone | None,
    lower_limit: str,
    ruin_probability: float,
    coverage: Coverage,
    company_scale: float | str,
    horizon: pl.DataFrame | None,
) -> Outcome:
    """Repeats the simulation on the same random numbers with other steering, workforce growth or mean results."""
    base = Projection(starting_model(parameters, insurers), size)
    rows: list[dict[str, Any]] = []
    warnings = []
    for change, changed_to, projection in _variants(base, changes):
        lower = 0.0 if lower_limit == "zero" else one_year_fall(projection.paths.ratios, ruin_probability).value
        ratios = projection.steered(changed_to if change == "steering" else steering, steering_zone, lower, coverage)
        # A simulation that steers has given this warning itself.
        if change == "steering" and 0 < changed_to == max(changes.steering) and not (steering or steering_zone):
            warnings.append(unsteered_aim("The equalisation sensitivity", base, changed_to, lower, coverage))
        before, deviation = ratios[-2:].std(axis=1, ddof=1)
        limits = risk_limits(lower, deviation, coverage)
        shares = {**limits._asdict(), "deviation": deviation, "mean": ratios[-1].mean()}
        growth = deviation / before - 1 if size.years > 1 and before else None
        for level, scale in {"system": 1, "company": scale_of(company_scale, horizon)}.items():
            scaled = {name: scale * share for name, share in shares.items()}
            rows.append(
                {"change": change, "changed_to": changed_to, "level": level, "deviation_growth": growth} | scaled
            )
    return Outcome(
        {EqualisationSensitivities: pl.DataFrame(rows, schema=EqualisationSensitivities.types())}, warnings=warnings
    )


def _variants(base: Projection, changes: SensitivitySettings) -> Iterator[tuple[str, float, Projection]]:
    yield "none", 0, base
    for steering in sorted(set(changes.steering)):
        yield "steering", steering, base
    for growth in sorted(set(changes.workforce_growth)):
        yield "workforce_growth", growth, Projection(replace(base.model, workforce_growth=growth), base.size)
    if changes.zero_mean:
        yield "zero_mean", 0, Projection(with_zero_means(base.model, base.size.years), base.size)
