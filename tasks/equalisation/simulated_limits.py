"""The limits, distribution and need that follow from the simulated reserve."""

import polars as pl

from actuarial.arrays import from_grid
from actuarial.equalisation import sampling
from actuarial.equalisation.limits import Coverage, risk_limits
from engine.step import Figure, Outcome
from schemas.equalisation.limits import EqualisationLimits
from schemas.equalisation.simulation import (
    DISTRIBUTION_PROBABILITIES,
    EqualisationDistribution,
)
from tasks.equalisation import finite_horizon
from tasks.equalisation.limits import limit_figures, limits_table


def scale_of(company_scale: float | str, horizon: pl.DataFrame | None) -> float:
    return float(company_scale) if horizon is None else finite_horizon.implied_scale(horizon)


def lower_limit_of(fall: pl.DataFrame | None) -> tuple[float, float]:
    """The system's lower limit, and its error."""
    return (0.0, 0.0) if fall is None else (fall["fall"].item(), fall["standard_error"].item())


def system_limits(spread: pl.DataFrame, lower_limit: str, fall: pl.DataFrame | None, coverage: Coverage) -> Outcome:
    """Sets the limits and the zone of all companies together from the spread of the last simulated year."""
    (lower, lower_error), (deviation, error) = lower_limit_of(fall), spread["deviation", "deviation_error"].row(-1)
    values = {**risk_limits(lower, deviation, coverage)._asdict(), "deviation": deviation}
    # Each bound is the lower limit plus a multiple of σ, so the same formula bounds its error.
    errors = {**risk_limits(lower_error, error, coverage)._asdict(), "deviation": error}
    row = {"model": "simulation", "level": "system", **values, **{f"{name}_error": e for name, e in errors.items()}}
    note = f"The lower limit is {'zero' if lower_limit == 'zero' else 'the worst fall of the reserve in one year'}."
    return Outcome({EqualisationLimits: limits_table([row])}, notes=[note])


def company_limits(system: pl.DataFrame, company_scale: float | str, horizon: pl.DataFrame | None) -> Outcome:
    """Scales the simulated limits from all companies together to a single one."""
    scale = scale_of(company_scale, horizon)
    table = system.with_columns(pl.col(pl.Float64) * scale, level=pl.lit("company"))
    return Outcome({EqualisationLimits: table}, limit_figures(table), notes=[f"The company scale is {scale:.4g}."])


def distribution(
    fan: pl.DataFrame,
    ruin_probability: float,
    need: list[float],
    company_scale: float | str,
    horizon: pl.DataFrame | None,
) -> Outcome:
    """Shifts the last year's distribution to be zero at the ruin probability, and reads the need from it."""
    shown = sorted({*DISTRIBUTION_PROBABILITIES, ruin_probability, *need})
    last = fan.filter(pl.col("year") == pl.max("year"), pl.col("probability").is_in(shown))
    p, quantile, error = (last[name].to_numpy() for name in ("probability", "reserve_ratio", "standard_error"))
    zero, scale = shown.index(ruin_probability), scale_of(company_scale, horizon)
    system, system_error = quantile - quantile[zero], sampling.error_of_distance(p, error, p[zero], error[zero])
    table = from_grid(
        {"probability": p},
        system=system,
        company=scale * system,
        system_error=system_error,
        company_error=scale * system_error,
    )
    figures = [
        Figure(
            f"equalisation_need_{end}",
            table["company"][shown.index(probability)],
            "share of payroll",
            f"Reserve that a company needs, {end} end: the {100 * probability:g}% point",
        )
        for end, probability in zip(("lower", "upper"), need, strict=True)
    ]
    return Outcome({EqualisationDistribution: table}, figures)
