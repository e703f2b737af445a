"""The Lee-Carter model, log m(x, t) = a(x) + b(x)·k(t), in which the index k is a random walk with drift.

Arrays are [year, age], for one sex.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import kl_div

from actuarial.arrays import Floats, Ints
from actuarial.errors import ModelError
from actuarial.mortality.life_table import death_probability, years_lived

EDGE_AGES = 5
_MOST_ITERATIONS, _CONVERGED = 2_000, 1e-10
_REMEDY = "Narrow its ages to those with enough deaths, or fit more years."


class Fit(NamedTuple):
    a: Floats
    b: Floats
    k: Floats

    @property
    def rates(self) -> Floats:
        return np.exp(self.a + self.b * self.k[:, None])


class RandomWalk(NamedTuple):
    drift: float
    volatility: float
    drift_standard_error: float


def death_probabilities(jump_off: Floats, b: Floats, change: Floats) -> Floats:
    """q from log m(x, t) = log m(x, T) + b(x)·(k(t) − k(T)), where `jump_off` is m(x, T) and `change` is k(t) − k(T).

    The arguments broadcast, with every age of the table along the last axis. Nobody survives the last age.
    """
    q = death_probability(jump_off * np.exp(b * change))
    q[..., -1] = 1
    return q


def fit_poisson(deaths: Floats, exposure: Floats) -> Fit:
    """Maximum likelihood for deaths ~ Poisson(exposure × m), by Newton's steps in k and in b by turns."""
    deaths = np.where(exposure > 0, deaths, 0)
    if not (deaths.any(axis=0).all() and deaths.any(axis=1).all()):
        raise ModelError("the Lee-Carter fit has an age or a year without any deaths.", _REMEDY)
    years, ages = deaths.shape
    a, b, k = np.log(deaths.sum(axis=0) / exposure.sum(axis=0)), np.full(ages, 1 / ages), np.zeros(years)
    with np.errstate(all="ignore"):  # a fit that runs away ends in NaN, which never passes for converged
        for _ in range(_MOST_ITERATIONS):
            before = Fit(a, b, k).rates
            k = k + _newton_step(deaths, exposure * before, b[None, :], axis=1)
            expected = exposure * Fit(a, b, k).rates
            # Measuring k from its weighted mean at each age makes the step in b independent of a.
            centre = (expected * k[:, None]).sum(axis=0) / expected.sum(axis=0)
            step = _newton_step(deaths, expected, k[:, None] - centre, axis=0)
            a, b = a - step * centre, b + step
            a = a + np.log(deaths.sum(axis=0) / (exposure * Fit(a, b, k).rates).sum(axis=0))
            if abs(np.log(Fit(a, b, k).rates / before)).max() < _CONVERGED:
                return normalised(Fit(a, b, k))
    raise ModelError("the Lee-Carter fit does not converge.", _REMEDY)


def _newton_step(deaths: Floats, expected: Floats, x: Floats, axis: int) -> Floats:
    """The step in the coefficient of x, cut short where it would move a log rate by more than 1."""
    step = ((deaths - expected) * x).sum(axis=axis) / (expected * x**2).sum(axis=axis)
    return np.asarray(step / np.maximum(abs(step) * abs(x).max(axis=axis), 1))


def normalised(fit: Fit) -> Fit:
    """The same rates, with Σb = 1 and Σk = 0."""
    a, b, k = fit
    return Fit(a + b * k.mean(), b / b.sum(), (k - k.mean()) * b.sum())


def deviance(deaths: Floats, exposure: Floats, rates: Floats) -> float:
    """2Σ(D ln(D/D̂) − D + D̂), over the cells that have exposure."""
    return float(2 * kl_div(deaths, exposure * rates)[exposure > 0].sum())


def match_life_expectancy(fit: Fit, observed: Floats) -> Fit:
    """Lee and Miller's k: in each year, that at which the years lived over the fitted ages are those observed."""
    from scipy.optimize.elementwise import bracket_root, find_root

    def surplus(k: Floats, target: Floats) -> Floats:
        return years_lived(death_probability(np.exp(fit.a + fit.b * k[..., None]))) - target

    target = years_lived(death_probability(observed))
    with np.errstate(all="ignore"):
        bracket = bracket_root(surplus, fit.k - 1, fit.k + 1, args=(target,)).bracket
        root = find_root(surplus, bracket, args=(target,))
    if not root.success.all():
        raise ModelError("no value of the Lee-Miller index gives the observed life expectancy.", _REMEDY)
    return normalised(fit._replace(k=root.x))


def random_walk(k: Floats, years: Ints) -> RandomWalk:
    """Estimates k(t) = k(t − 1) + drift + volatility × N(0, 1), from years that may have gaps between them."""
    span = years[-1] - years[0]
    volatility = np.sqrt((innovations(k, years) ** 2).sum() / (len(years) - 2))
    return RandomWalk((k[-1] - k[0]) / span, volatility, volatility / np.sqrt(span))


def innovations(k: Floats, years: Ints) -> Floats:
    """The moves of k beyond its drift, each scaled to a single year."""
    gaps = np.diff(years)
    return np.asarray((np.diff(k) - gaps * (k[-1] - k[0]) / gaps.sum()) / np.sqrt(gaps))


def extend_to_all_ages(b: Floats, first_age: int, ages: int) -> Floats:
    """b at every age of a table that has `ages` of them.

    Younger ages take the mean of the five youngest that were fitted. Older ones start from the mean of the five
    oldest, and fall in a straight line to no improvement at the last age.
    """
    older = np.linspace(b[-EDGE_AGES:].mean(), 0, ages - first_age - len(b) + 1)[1:]
    return np.concatenate([np.full(first_age, b[:EDGE_AGES].mean()), b, older])


def observed_jump_off(recent: Floats, b: Floats, k: Floats) -> Floats:
    """m(x, T) from the rates observed in the last few years, allowing for the moves of k since each of them."""
    change = k[-len(recent) :] - k[-1]
    return np.asarray(recent.sum(axis=0) / np.exp(b * change[:, None]).sum(axis=0))
