"""Whittaker-Henderson smoothing of rates by age."""

import numpy as np
from scipy.linalg import solveh_banded
from scipy.special import ndtri

from actuarial.arrays import Floats
from actuarial.confidence import TAIL, Estimate
from actuarial.errors import ModelError

_MOST_ITERATIONS, _CONVERGED = 200, 1e-7


def whittaker_henderson(events: Floats, exposure: Floats, smoothness: float, order: int) -> Estimate:
    """The rates r that minimise Poisson deviance + smoothness × Σ(Δ^order log r)², over consecutive ages.

    On the log scale no rate can turn negative, and ages without events or exposure need no special care. The limits
    are those of a normal log r with variance (W + penalty)⁻¹, where W holds the expected events.
    """
    if np.count_nonzero(events) <= order:
        raise ModelError(f"smoothing needs events at {order + 1} ages or more.", "Widen its ages, or pool more years.")
    identity = np.eye(len(events))
    differences = np.diff(identity, order, axis=0)
    penalty = smoothness * np.einsum("ki,kj->ij", differences, differences)
    log_rate = np.full(len(events), np.log(events.sum() / exposure.sum()))
    for _ in range(_MOST_ITERATIONS):
        expected = exposure * np.exp(log_rate)
        information = _bands(np.diag(expected) + penalty, order)
        roughness = smoothness * np.einsum("ki,k->i", differences, np.diff(log_rate, order))
        step = solveh_banded(information, events - expected - roughness, lower=True)
        log_rate += step / max(abs(step).max(), 1)
        if abs(step).max() < _CONVERGED:
            margin = ndtri(1 - TAIL) * np.sqrt(solveh_banded(information, identity, lower=True).diagonal())
            return Estimate(np.exp(log_rate), np.exp(log_rate - margin), np.exp(np.minimum(log_rate + margin, 700)))
    raise ModelError("the smoothing does not converge.", "Narrow its ages to those with events, or raise smoothness.")


def _bands(matrix: Floats, width: int) -> Floats:
    return np.stack([np.pad(matrix.diagonal(-band), (0, band)) for band in range(width + 1)])
