"""Kannisto's curve of mortality at the oldest ages."""

import numpy as np
from scipy.special import expit, log_expit, logit

from actuarial.arrays import Floats
from actuarial.errors import ModelError

_MOST_ITERATIONS, _MOST_HALVINGS, _CONVERGED = 200, 30, 1e-7


def kannisto(deaths: Floats, exposure: Floats) -> Floats:
    """Rates from age 80 with logit m = α + β(age + ½ − 80), β ≥ 0, by Poisson likelihood for each year and sex."""
    x = np.arange(0.5, deaths.shape[-1], dtype=np.float64)
    deaths = np.where(exposure > 0, deaths, 0)
    flat = (deaths.sum(axis=-1) / exposure.sum(axis=-1))[..., None]
    if not ((flat > 0) & (flat < 1)).all():
        raise ModelError("a year has no usable deaths above age 80.", "Set first_year after it.")

    def log_likelihood(alpha: Floats, beta: Floats) -> Floats:
        line = alpha + beta * x
        return np.asarray((deaths * log_expit(line) - exposure * expit(line)).sum(axis=-1, keepdims=True))

    alpha, beta = logit(flat), np.zeros_like(flat)
    for _ in range(_MOST_ITERATIONS):
        d_alpha, d_beta = _scoring_step(deaths, exposure, expit(alpha + beta * x), x)
        # A fit that has converged is left alone, so that no year's result depends on which others are beside it.
        moving = np.maximum(abs(d_alpha), abs(d_beta)) > _CONVERGED
        if not moving.any():
            return np.asarray(np.where(beta >= 0, expit(alpha + beta * x), flat))
        step, so_far = moving.astype(np.float64), log_likelihood(alpha, beta)
        for _ in range(_MOST_HALVINGS):
            worse = log_likelihood(alpha + step * d_alpha, beta + step * d_beta) < so_far - 1e-12 * abs(so_far)
            if not worse.any():
                break
            step = np.where(worse, step / 2, step)
        alpha, beta = alpha + step * d_alpha, beta + step * d_beta
    raise ModelError("the fit of mortality above age 80 does not converge.", "Set first_year after the thinnest years.")


def _scoring_step(deaths: Floats, exposure: Floats, m: Floats, x: Floats) -> tuple[Floats, Floats]:
    """Fisher's scoring: the inverse of the information matrix times the score."""
    residual, weight = (deaths - exposure * m) * (1 - m), exposure * m * (1 - m) ** 2
    u0, u1 = ((residual * x**power).sum(axis=-1, keepdims=True) for power in range(2))
    i0, i1, i2 = ((weight * x**power).sum(axis=-1, keepdims=True) for power in range(3))
    determinant = i0 * i2 - i1**2
    return (i2 * u0 - i1 * u1) / determinant, (i0 * u1 - i1 * u0) / determinant
