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
from schemas.equalisation.simulation import EqualisationSensitivities, SensitivitySettings, SimulationSettings
from tasks.catalogue import model
from tasks.equalisation.limits import COVERAGE, each_of
from tasks.equalisation.parameters import SECTION
from tasks.equalisation.projection import Projection, starting_model
from tasks.equalisation.simulation import projection_arguments, scale_arguments, scale_of

KEY = f"{SECTION}.sensitivities"


@model(KEY, SensitivitySettings)
def steps(settings: SensitivitySettings, run: Run) -> Iterator[Step]:
    base: SimulationSettings = run.setting(SECTION).value
    rules = ["steering", "steering_zone", "lower_limit", *COVERAGE]
    rules += ["ruin_probability"] * (base.lower_limit == "one_year_fall")
    arguments = {**projection_arguments(run), **scale_arguments(base, run), **each_of(run, SECTION, *rules)}
    yield Step(KEY, sensitivities, gives=[EqualisationSensitivities], changes=run.setting(KEY), **arguments)


def sensitivities(
    changes: SensitivitySettings,
    parameters: pl.DataFrame,
    insurers: pl.DataFrame,
    years: int,
    scenarios: int,
    seed: int,
    interest_rate: float,
    steering: float,
    steering_zone: list[float] | None,
    lower_limit: str,
    company_scale: float | str,
    horizon: pl.DataFrame | None = None,
    ruin_probability: float = 0,
    **coverage: float,
) -> Outcome:
    """Repeats the simulation on the same random numbers with other steering, workforce growth or mean results."""
    base = Projection(starting_model(parameters, insurers), years, scenarios, seed, interest_rate)
    rows: list[dict[str, Any]] = []
    for change, changed_to, projection in _variants(base, changes):
        lower = 0.0 if lower_limit == "zero" else one_year_fall(projection.paths.ratios, ruin_probability).value
        ratios = projection.steered(changed_to if change == "steering" else steering, steering_zone, lower, coverage)
        before, deviation = ratios[-2:].std(axis=1, ddof=1)
        limits = risk_limits(lower, deviation, Coverage(**coverage))
        shares = {**limits._asdict(), "deviation": deviation, "mean": ratios[-1].mean()}
        growth = deviation / before - 1 if years > 1 and before else None
        for level, scale in {"system": 1, "company": scale_of(company_scale, horizon)}.items():
            scaled = {name: scale * share for name, share in shares.items()}
            rows.append(
                {"change": change, "changed_to": changed_to, "level": level, "deviation_growth": growth} | scaled
            )
    return Outcome({EqualisationSensitivities: pl.DataFrame(rows, schema=EqualisationSensitivities.types())})


def _variants(base: Projection, changes: SensitivitySettings) -> Iterator[tuple[str, float, Projection]]:
    yield "none", 0, base
    for steering in sorted(set(changes.steering)):
        yield "steering", steering, base
    for growth in sorted(set(changes.workforce_growth)):
        yield "workforce_growth", growth, base.of(replace(base.model, workforce_growth=growth))
    if changes.zero_mean:
        yield "zero_mean", 0, base.of(with_zero_means(base.model, base.years))
