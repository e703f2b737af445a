"""A blend of bases: the weighted mean of their death probabilities."""

from collections.abc import Sequence

import numpy as np

from actuarial.arrays import Floats


def blended(rates: Sequence[Floats], weights: Sequence[float]) -> Floats:
    """Σ weight × q. It is NaN where any rate is, and a death that is certain on every basis stays certain.

    >>> blended([np.array([0.5, 1.0]), np.array([1.0, 1.0])], [0.8, 0.2])
    array([0.6, 1. ])
    """
    q = np.stack(rates)
    mean = np.einsum("b,b...->...", np.asarray(weights, dtype=np.float64), q)
    return np.where((q == 1).all(axis=0), 1.0, np.minimum(mean, 1))
