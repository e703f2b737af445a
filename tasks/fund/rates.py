"""The fund's rates by cohort and year."""

import numpy as np

from actuarial.arrays import Flags, Floats, Ints
from schemas.fund.settings import Override


def rates_by_cohort(name: str, usual: float, overrides: list[Override], birth_years: Ints, years: Ints) -> Floats:
    """The setting `name` by [cohort, year]."""
    rates = np.full((len(birth_years), len(years)), usual)
    for override in overrides:
        if (rate := getattr(override, name)) is not None:
            rates[np.outer(_within(birth_years, override.birth_years), _within(years, override.years))] = rate
    return rates


def _within(years: Ints, ends: list[int] | None) -> Flags:
    return (ends[0] <= years) & (years <= ends[1]) if ends else np.ones(len(years), dtype=np.bool_)
