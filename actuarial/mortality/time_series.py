"""How the indices of a mortality model have moved, estimated from years that may have gaps between them."""

from typing import NamedTuple

import numpy as np

from actuarial.arrays import Floats, Ints


class RandomWalk(NamedTuple):
    drift: float
    volatility: float
    drift_standard_error: float


def random_walk(k: Floats, years: Ints) -> RandomWalk:
    """Estimates k(t) = k(t − 1) + drift + volatility × N(0, 1)."""
    span = years[-1] - years[0]
    drift = (k[-1] - k[0]) / span
    volatility = np.sqrt((innovations(k, years, drift) ** 2).sum() / (len(years) - 2))
    return RandomWalk(drift, volatility, volatility / np.sqrt(span))


def innovations(k: Floats, years: Ints, drift: float, phi: float = 1) -> Floats:
    """The shocks e in k(t) = φ k(t − 1) + drift + e(t). That of a gap is scaled to a single year."""
    gaps = np.diff(years)
    powers = phi ** np.arange(gaps.max())
    expected = phi**gaps * k[:-1] + drift * powers.cumsum()[gaps - 1]
    return np.asarray((k[1:] - expected) / np.sqrt((powers**2).cumsum()[gaps - 1]))


def persistence(y: Floats, years: Ints) -> float:
    """φ = Σ y(t) y(t − 1)/Σ y(t)², which is always between −1 and 1. No product spans a gap.

    >>> persistence(np.array([2.0, 1, 1, 2]), np.array([2000, 2001, 2005, 2006]))
    0.4
    """
    return float((y[1:] * y[:-1])[np.diff(years) == 1].sum() / (y**2).sum())


def covariance(shocks: Floats) -> Floats:
    """Of shocks[series, year], each of which has lost a degree of freedom to its drift or its φ."""
    return np.asarray(np.einsum("it,jt->ij", shocks, shocks) / (shocks.shape[1] - 1))


def correlated(normals: Floats, covariances: Floats) -> Floats:
    """Shocks [year, series, scenario] with these covariances, from independent N(0, 1)."""
    root = np.linalg.cholesky(covariances + np.diag(1e-12 * covariances.diagonal() + np.finfo(float).tiny))
    shocks = root[:, :1] * normals[:, :1]
    for series in range(1, len(root)):
        shocks[:, series:] += root[series:, series, None] * normals[:, series, None]
    return np.asarray(shocks)
