"""The projection of Lee-Carter's log m(x, t) = a(x) + b(x)·k(t), and Lee and Miller's variant of it.

Arrays are [year, age], for one sex.
"""

import numpy as np

from actuarial.arrays import Floats
from actuarial.errors import ModelError
from actuarial.mortality.age_period_cohort import Fit
from actuarial.mortality.life_table import death_probability, years_lived
from actuarial.mortality.poisson_fit import REMEDY

EDGE_AGES = 5


def death_probabilities(jump_off: Floats, b: Floats, change: Floats) -> Floats:
    """q from log m(x, t) = log m(x, T) + b(x)·(k(t) − k(T)), where `jump_off` is m(x, T) and `change` is k(t) − k(T).

    The arguments broadcast, with every age of the table along the last axis. Nobody survives the last age.
    """
    q = death_probability(jump_off * np.exp(b * change))
    q[..., -1] = 1
    return q


def match_life_expectancy(fit: Fit, observed: Floats) -> Fit:
    """Lee and Miller's k: in each year, that at which the years lived over the fitted ages are those observed."""
    from scipy.optimize.elementwise import bracket_root, find_root

    def surplus(k: Floats, target: Floats) -> Floats:
        return years_lived(death_probability(np.exp(fit.a + fit.b[0] * k[..., None]))) - target

    target = years_lived(death_probability(observed))
    with np.errstate(all="ignore"):
        bracket = bracket_root(surplus, fit.k[0] - 1, fit.k[0] + 1, args=(target,)).bracket
        root = find_root(surplus, bracket, args=(target,))
    if not root.success.all():
        raise ModelError("no value of the Lee-Miller index gives the observed life expectancy.", REMEDY)
    return fit._replace(k=root.x[None]).normalised()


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
