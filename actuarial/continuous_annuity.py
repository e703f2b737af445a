"""A pension paid continuously for life, as the plan, fund and pooling models price it."""

import numpy as np
from numpy.typing import ArrayLike

from actuarial.arrays import Floats
from actuarial.interest import discount
from actuarial.survival import survival_to

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)


def continuous_payments(q: Floats, start: ArrayLike) -> tuple[Floats, Floats]:
    """A pension of 1 a year from time `start`, as times and expected amounts, both [..., year, node].

    The amounts are Gauss-Legendre weights, so that Σ amount × f(time) is ∫ S(t) f(t) dt for any smooth f.
    """
    k = np.arange(q.shape[-1])
    begins = np.clip(np.broadcast_to(start, q.shape[:-1])[..., None], k, k + 1)[..., None]
    length = k[:, None] + 1 - begins
    times = begins + length * (_NODES + 1) / 2
    alive = survival_to(q, times.reshape(*q.shape[:-1], -1)).reshape(times.shape)
    return times, alive * length * _WEIGHTS / 2


def continuous_annuity(q: Floats, rate: float, start: ArrayLike = 0.0, now: ArrayLike = 0.0) -> Floats:
    """ā = ∫ v^(t − now) S(t)/S(now) dt from the later of `start` and `now`, for lives who meet the yearly q.

    Times count from the start of the first year of q, so a life aged 40.25 has the q of ages 40 on and now = 0.25.
    It is 0 for a life that the table has already closed on.
    """
    now = np.broadcast_to(now, q.shape[:-1]).astype(np.float64)
    times, amounts = continuous_payments(q, np.maximum(start, now))
    value = (amounts * discount(rate, times)).sum(axis=(-2, -1))
    worth_now = survival_to(q, now[..., None])[..., 0] * discount(rate, now)
    annuity: Floats = np.divide(value, worth_now, out=np.zeros_like(value), where=worth_now > 0)
    return annuity
