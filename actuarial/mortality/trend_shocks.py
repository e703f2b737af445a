"""Random futures of the moving-average model.

    q(T) = p × the central q(T),    X(t) = mean of X(t − window..t − 1) + e(t),    q(t) = (1 − X(t)) q(t − 1)

Every age and both sexes share p and e. X is linear in the shocks, so it is each age's central path plus one common
series, and a scenario can be laid on the central table alone.
"""

from collections.abc import Iterator

import numpy as np

from actuarial.arrays import Floats, Ints


def common_improvement(shocks: Floats, window: int) -> Floats:
    """z(t) = mean of z(t − window..t − 1) + e(t) along the first axis, with z = 0 in the observed years.

    >>> common_improvement(np.array([1.0, 0, 0, 0]), window=2)
    array([1.   , 0.5  , 0.75 , 0.625])
    """
    z, recent = np.empty_like(shocks), np.zeros(shocks.shape[1:])
    for t, shock in enumerate(shocks):
        z[t] = recent / window + shock
        recent = recent + z[t] - (z[t - window] if t >= window else 0)
    return z


def shocked_years(central: Floats, levels: Floats, z: Floats, youngest: Ints) -> Iterator[Floats]:
    """q[age, sex, scenario] for each year after T, from central[year, age, sex] for T on and z[year, scenario].

    A year's q starts at its `youngest` age, which must not fall, and is overwritten by the next year's.
    A death that is certain in the central table stays so.
    """
    kept = np.divide(central[1:], central[:-1], out=np.ones_like(central[1:]), where=central[:-1] > 0)  # 1 − X
    every_age = np.where(central[0, ..., None] < 1, np.minimum(central[0, ..., None] * levels, 1), 1.0)
    restarts, unsafe = (central[1:] == 1) | (central[:-1] == 0), _first_age_at_risk(central, kept, levels, z)
    factors = np.empty_like(every_age)
    for t, age in enumerate(youngest):
        q, bounded = every_age[age:], every_age[max(age, unsafe[t]) :]
        q *= np.subtract(kept[t, age:, :, None], z[t], out=factors[age:])
        bounded.clip(0, 1, out=bounded)
        every_age[restarts[t]] = central[t + 1, restarts[t], None]
        yield q


def _first_age_at_risk(central: Floats, kept: Floats, levels: Floats, z: Floats) -> Ints:
    """By year, an age below which no scenario can have left [0, 1], so that only the rest need bounding."""
    least, most = (kept[: len(z)] - extreme[:, None, None] for extreme in (z.max(axis=1), z.min(axis=1)))
    ceiling = central[0] * max(levels.max(), 1) * np.cumprod(most, axis=0)
    at_risk = (ceiling > 0.99) | (least < 0) | np.isin(central[: len(z)], (0, 1))
    return np.asarray((at_risk.any(axis=-1).cumsum(axis=0).cumsum(axis=1) == 0).sum(axis=1))
