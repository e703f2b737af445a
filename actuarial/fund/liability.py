"""The value of pensions as a random variable, the lives being independent."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import exprel

from actuarial.arrays import Floats, Ints
from actuarial.continuous_annuity import continuous_payments
from actuarial.interest import discount
from actuarial.survival import survival_to

NODES = 8


class Moments(NamedTuple):
    """Of the present value of a pension of 1, paid continuously."""

    mean: Floats  # ā
    variance: Floats  # σ²


def moments(q: Floats, rate: float, start: Floats, now: Floats) -> Moments:
    """For lives who meet the yearly q, with times counted as in `continuous_annuity`.

    With n the years until the pension starts, the second moment (2/δ)(e^(−δn) ā(δ) − ā(2δ)) is taken as the integral
    of 2 v^t v^n ā(t − n) over the payments, the last being an annuity certain. That needs no limit at δ = 0.
    """
    start, now = np.maximum(start, now), np.broadcast_to(now, q.shape[:-1])
    times, amounts = continuous_payments(q, start)
    t, n = times - now[..., None, None], (start - now)[..., None, None]
    values = amounts * discount(rate, t)
    paid_so_far = discount(rate, n) * (t - n) * exprel(-np.log1p(rate) * (t - n))
    alive = survival_to(q, now[..., None])[..., 0]
    first, second = (
        np.divide(each.sum(axis=(-2, -1)), alive, out=np.zeros_like(alive), where=alive > 0)
        for each in (values, 2 * values * paid_so_far)
    )
    return Moments(first, second - first**2)


def moments_by_cell(q: Floats, rate: float, start: Floats, cell: Ints, now: Floats) -> Moments:
    """For any number of lives, each a fraction `now` into the first year of its cell's q[cell, year].

    Within a year of age the moments are smooth, so they are integrated at a few points and interpolated.
    """
    nodes = chebyshev.chebpts1(NODES)
    at_nodes = moments(np.repeat(q[:, None], NODES, axis=1), rate, start[:, None], (nodes + 1) / 2)
    weights = chebyshev.chebvander(nodes, NODES - 1) * np.where(np.arange(NODES) > 0, 2, 1) / NODES
    series = (np.einsum("cn,nd->dc", values, weights) for values in at_nodes)
    return Moments(*(chebyshev.chebval(2 * now - 1, terms[:, cell], tensor=False) for terms in series))


def pure_endowments(q: Floats, rate: float, now: Floats, years: int) -> Floats:
    """ₖE = vᵏ S(now + k)/S(now) by [life, k], for k up to `years`. Before a pension starts, ā(x + k) = ā(x)/ₖE."""
    k = np.arange(years + 1)
    alive = survival_to(q, now[:, None] + k)
    return np.asarray(discount(rate, k) * alive / alive[:, :1])


def least_variance(pensions: Floats, precision: Floats) -> Floats:
    """(ΣR)²/Σ(n/σ²): the least that any sharing of ΣR gives. With one σ for all, it is that of equal shares."""
    return pensions**2 / precision


def largest_joiner_share(half_width: Floats, mean: Floats) -> Floats:
    """The forecast is off by at most h/2 of the mean, so it stays inside a cohort's interval up to this h."""
    return 2 * half_width / mean


def largest_joiner_share_of_fund(half_width: float, mean: float) -> float:
    """The h that solves h = m (1 − h/2)/(1 + h/2), with m = 2 × half-width/mean."""
    m = 2 * half_width / mean
    return float(np.sqrt((1 + m / 2) ** 2 + 2 * m) - (1 + m / 2))
