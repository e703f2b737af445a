"""What the steps of the risk models share: rows of `equalisation_limits`, their figures, and narrow settings."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from actuarial.arrays import Floats
from actuarial.equalisation.correlations import correlation_matrix, is_possible, pairs
from engine.run import Run
from engine.step import Figure
from schemas.equalisation.limits import EqualisationLimits
from schemas.problems import InputError, Problem
from schemas.settings import Assumed

COVERAGE = ("confidence", "below_zone", "above_zone")
_BOUNDS = {
    "lower": "Lower limit",
    "zone_lower": "Lower edge of the zone",
    "zone_upper": "Upper edge of the zone",
    "upper": "Upper limit",
}


def each_of(run: Run, section: str, *names: str) -> dict[str, Assumed]:
    """Some settings of a section, as arguments of a step under their own names."""
    return {name: run.setting(f"{section}.{name}") for name in names}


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
