"""Each company's reserve beside the statutory and the risk-based limits."""

import polars as pl

from engine.step import Outcome
from schemas.equalisation.limits import EqualisationPositions

ROUNDING = 1e-12  # of payroll: a reserve that was topped up or released to a limit is on it


def closing_reserves(reserves: pl.DataFrame) -> pl.DataFrame:
    """The rows of the companies that are in business in the last year."""
    return reserves.filter(pl.col("year") == pl.max("year"))


def positions(reserves: pl.DataFrame, limits: pl.DataFrame) -> Outcome:
    """Sets each company's reserve beside its statutory limits, and the risk models' on its payroll."""
    statutory = closing_reserves(reserves).with_columns(model=pl.lit("statutory"))
    payroll, reserve = pl.col("payroll"), pl.col("reserve")
    risk_based = (
        statutory.select("company", "year", "payroll", "reserve")
        .join(limits.filter(level="company"), how="cross", maintain_order="left_right")
        .with_columns(
            pl.col("zone_lower", "zone_upper") * payroll,
            lower_limit=pl.col("lower") * payroll,
            upper_limit=pl.col("upper") * payroll,
        )
    )
    position = (
        pl.when(reserve + ROUNDING * payroll < pl.col("lower_limit"))
        .then(pl.lit("below the limits"))
        .when(reserve - ROUNDING * payroll > pl.col("upper_limit"))
        .then(pl.lit("above the limits"))
        .when(pl.col("zone_lower").is_null())
        .then(pl.lit("within the limits"))
        .when(reserve < pl.col("zone_lower"))
        .then(pl.lit("below the zone"))
        .when(reserve > pl.col("zone_upper"))
        .then(pl.lit("above the zone"))
        .otherwise(pl.lit("in the zone"))
    )
    table = pl.concat([statutory, risk_based], how="diagonal").sort("company", maintain_order=True)
    return Outcome({EqualisationPositions: table.with_columns(reserve_ratio=reserve / payroll, position=position)})
