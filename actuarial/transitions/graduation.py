"""Whittaker-Henderson smoothing of rates by age."""

import numpy as np
from scipy.special import kl_div, ndtri

from actuarial.arrays import Floats
from actuarial.confidence import TAIL, Estimate
from actuarial.errors import ModelError

_MOST_ITERATIONS, _CONVERGED, _LARGEST_LOG = 200, 1e-8, 700


def whittaker_henderson(events: Floats, exposure: Floats, smoothness: float, order: int) -> Estimate:
    """The rates r that minimise Poisson deviance + smoothness × Σ(Δ^order log r)², over consecutive ages.

    On the log scale no rate can turn negative, and ages without events or exposure need no special care. The limits
    are those of a normal log r with variance (W + penalty)⁻¹, where W holds the expected events.
    """
    from scipy.linalg import solveh_banded  # slow to import, and most runs smooth nothing

    if np.count_nonzero(events) <= order:
        remedy = "Widen its ages, pool more years, or give it the other sex alone."
        raise ModelError(f"smoothing needs events at {order + 1} ages or more.", remedy)
    identity = np.eye(len(events))
    differences = np.diff(identity, order, axis=0)
    penalty = smoothness * np.einsum("ki,kj->ij", differences, differences)

    def objective(log_rate: Floats) -> float:
        with np.errstate(over="ignore", invalid="ignore"):
            misfit = kl_div(events, exposure * np.exp(log_rate)).sum()
        return float(2 * misfit + smoothness * (np.diff(log_rate, order) ** 2).sum())

    log_rate = np.full(len(events), np.log(events.sum() / exposure.sum()))
    for _ in range(_MOST_ITERATIONS):  # Newton's method, with each step halved until it helps
        expected = exposure * np.exp(log_rate)
        information = _bands(np.diag(expected) + penalty, order)
        score = events - expected - smoothness * np.einsum("ki,k->i", differences, np.diff(log_rate, order))
        step = solveh_banded(information, score, lower=True)
        if (step * score).sum() < _CONVERGED:
            margin = ndtri(1 - TAIL) * np.sqrt(solveh_banded(information, identity, lower=True).diagonal())
            return Estimate(*(np.exp(np.minimum(log_rate + step + side * margin, _LARGEST_LOG)) for side in (0, -1, 1)))
        while not objective(log_rate + step) <= objective(log_rate):
            step /= 2
        log_rate += step
    raise ModelError("the smoothing does not converge.", "Narrow its ages to those with events, or raise smoothness.")


def _bands(matrix: Floats, width: int) -> Floats:
    return np.stack([np.pad(matrix.diagonal(-band), (0, band)) for band in range(width + 1)])
