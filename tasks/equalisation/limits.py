"""What the steps of the risk models share: rows of `equalisation_limits`, and their figures."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from actuarial.arrays import Floats
from actuarial.equalisation.correlations import correlation_matrix, is_possible, pairs
from actuarial.equalisation.limits import Coverage
from engine.step import Figure
from schemas.equalisation.limits import EqualisationLimits, ZoneLevels
from schemas.problems import InputError, Problem

_BOUNDS = {
    "lower": "Lower limit",
    "zone_lower": "Lower edge of the zone",
    "zone_upper": "Upper edge of the zone",
    "upper": "Upper limit",
}


def coverage_of(levels: ZoneLevels) -> Coverage:
    return Coverage(levels.confidence, levels.below_zone, levels.above_zone)


def limits_table(rows: Sequence[dict[str, Any]]) -> pl.DataFrame:
    return pl.DataFrame(rows, schema=EqualisationLimits.types())


def limit_figures(limits: pl.DataFrame, *bounds: str) -> list[Figure]:
    """Key figures from the company-level row."""
    row = limits.filter(level="company").row(0, named=True)
    whose = f"for a company, by the {row['model'].replace('_', '-')} model"
    return [
        Figure(f"equalisation_{row['model']}_{bound}", row[bound], "share of payroll", f"{_BOUNDS[bound]} {whose}")
        for bound in bounds or _BOUNDS
    ]


def checked_correlations(lines: Sequence[str], by_pair: dict[str, float], setting: str) -> Floats:
    matrix = correlation_matrix(lines, by_pair)
    if not is_possible(matrix):
        values = ", ".join(f"{pair} = {by_pair[pair]:.3g}" for pair in pairs(lines))
        message = f"{values} is not a correlation matrix: some mix of the lines would have a negative variance."
        raise InputError(Problem(message, "Give all three, and bring them nearer to zero.", setting=setting))
    return matrix
