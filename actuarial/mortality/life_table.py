"""Period life tables by the Human Mortality Database's Methods Protocol, version 6.

Arrays are [sex, year, age], with ages from 0 to an open-ended last one.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_expit, logit

from actuarial.arrays import Flags, Floats
from actuarial.errors import ModelError
from actuarial.survival import survival

FIRST_OLD_AGE, ALWAYS_SMOOTHED_AGE, FEW_DEATHS = 80, 95, 100
_MOST_ITERATIONS, _MOST_HALVINGS, _CONVERGED = 200, 30, 1e-7


class LifeTable(NamedTuple):
    mx: Floats
    qx: Floats
    ex: Floats


def period_life_table(deaths: Floats, exposure: Floats) -> LifeTable:
    """From deaths and central exposures. Every age below 80 must have some exposure."""
    observed = np.divide(deaths, exposure, out=np.zeros_like(deaths), where=exposure > 0)
    old = np.s_[..., FIRST_OLD_AGE:]
    m = observed.copy()
    m[old] = np.where(is_smoothed(deaths[old]), kannisto(deaths[old], exposure[old]), observed[old])
    a = np.full_like(m, 0.5)
    a[..., 0] = infant_years_lived(m[..., 0])
    a[..., -1] = 1 / m[..., -1]
    q = death_probability(m, a)
    q[..., -1] = 1
    return LifeTable(m, q, life_expectancy(q, a))


def death_probability(m: Floats, a: Floats | float = 0.5) -> Floats:
    """q = m/(1 + (1 − a)m), and at most 1, where a is the part of the year that those who die have lived."""
    return np.minimum(m / (1 + (1 - a) * m), 1)


def years_lived(q: Floats) -> Floats:
    """Expected years lived while meeting the yearly q along the last axis, with deaths in the middle of a year."""
    alive = survival(q)
    return np.asarray((alive[..., :-1] + alive[..., 1:]).sum(axis=-1) / 2)


def life_expectancy(q: Floats, a: Floats) -> Floats:
    """e(x) = q·a + (1 − q)(1 + e(x + 1)), where a is the part of the year that those who die have lived."""
    e = a.copy()
    for x in reversed(range(q.shape[-1] - 1)):
        e[..., x] = q[..., x] * a[..., x] + (1 - q[..., x]) * (1 + e[..., x + 1])
    return e


def infant_years_lived(m: Floats) -> Floats:
    """a(0) of each sex from its infant death rate (Andreev and Kingkade)."""
    female, male = m
    return np.stack(
        [
            np.select(
                [female < 0.01724, female < 0.06891], [0.14903 - 2.05527 * female, 0.04667 + 3.88089 * female], 0.31411
            ),
            np.select([male < 0.0230, male < 0.08307], [0.14929 - 1.99545 * male, 0.02832 + 3.26021 * male], 0.29915),
        ]
    )


def is_smoothed(old_deaths: Floats) -> Flags:
    """Ages from 80 that take the fitted rate: from the first at which either sex has few deaths, or from 95."""
    ages = FIRST_OLD_AGE + np.arange(old_deaths.shape[-1])
    return np.logical_or.accumulate((old_deaths <= FEW_DEATHS).any(axis=0) | (ages >= ALWAYS_SMOOTHED_AGE), axis=-1)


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
