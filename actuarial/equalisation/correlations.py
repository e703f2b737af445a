"""Correlation matrices of the lines of business."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np

from actuarial.arrays import Floats

_ROUNDING = 1e-10


def pairs(lines: Sequence[str]) -> list[str]:
    """The names of the correlations among some lines.

    >>> pairs(["old_age", "disability"])
    ['old_age_disability']
    """
    return [f"{one}_{other}" for one, other in combinations(lines, 2)]


def correlation_matrix(lines: Sequence[str], by_pair: Mapping[str, float]) -> Floats:
    matrix = np.eye(len(lines))
    above = np.triu_indices(len(lines), 1)
    matrix[above] = matrix.T[above] = [by_pair[pair] for pair in pairs(lines)]
    return matrix


def is_possible(correlations: Floats) -> bool:
    """Whether any random variables have these correlations, that is, whether the matrix is positive semidefinite."""
    return bool(np.linalg.eigvalsh(correlations).min() > -_ROUNDING)


def triangular_root(correlations: Floats) -> Floats:
    """L with LLᵀ = R. A trace of independence lets perfect correlations through Cholesky's method."""
    return np.linalg.cholesky(correlations + 2 * _ROUNDING * np.eye(len(correlations))).astype(np.float64)
