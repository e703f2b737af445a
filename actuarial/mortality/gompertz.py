"""Gompertz's and Makeham's laws of mortality, with ages shifted by sex and by decade of birth."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from actuarial.arrays import Floats, Ints


def death_probability(a: float, b: float, age: ArrayLike, makeham: float = 0) -> Floats:
    """q = 1 − exp(−∫μ) over the year from `age`, where μ(x) = makeham + a·exp(bx)."""
    return np.asarray(-np.expm1(-makeham - a / b * np.exp(b * np.asarray(age)) * np.expm1(b)))


def shift_by_decade(shifts: Mapping[int, float], birth_year: Ints) -> Floats:
    """Each decade's shift holds until the next that is given. Those born before the first have none."""
    decades = sorted(shifts)
    values = np.array([0.0, *(shifts[decade] for decade in decades)])
    return values[np.searchsorted(decades, birth_year, side="right")]
