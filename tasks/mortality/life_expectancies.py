"""Period and cohort life expectancies of a basis."""

import numpy as np
import polars as pl

from actuarial.arrays import SEXES, from_grid
from actuarial.mortality.life_table import years_lived
from actuarial.survival import Mortality
from engine.step import Figure, Outcome
from schemas.mortality.tables import MortalityLifeExpectancies

HEADLINE_AGE = 65


def life_expectancies(projected: pl.DataFrame, name: str, year: int) -> Outcome:
    """Sums the chances of survival, on next year's rates alone and along each cohort."""
    mortality = Mortality.from_frame(projected)
    sex, ages = np.arange(len(SEXES))[:, None], np.arange(mortality.q.shape[-1])
    next_year = Mortality(mortality.at(sex, ages, year + 1)[:, None, :], year + 1)
    expectancies = {
        kind: years_lived(rates.cohort(sex, ages, year + 1, len(ages) + 1))
        for kind, rates in (("period", next_year), ("cohort", mortality))
    }
    figures = [
        Figure(
            f"mortality_{name}_{kind}_e{HEADLINE_AGE}_{of}",
            value,
            "years",
            f'{kind.capitalize()} life expectancy at {HEADLINE_AGE}, {of}, on the basis "{name}"',
        )
        for kind, by_sex in expectancies.items()
        for of, value in zip(SEXES, by_sex[:, HEADLINE_AGE], strict=True)
        if not np.isnan(value)
    ]
    table = from_grid({"basis": [name], "sex": SEXES, "age": ages}, **expectancies).drop_nans()
    return Outcome({MortalityLifeExpectancies: table}, figures=figures)
