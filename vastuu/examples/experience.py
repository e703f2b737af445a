"""Made-up records of pensioners' lives, for the experience study."""

from datetime import date

import numpy as np
import polars as pl

from actuarial.arrays import Floats
from vastuu.examples import Example
from vastuu.examples.nation import death_rate

LIVES, YEARS = 12_000, 15


def lives(last_year: int, count: int = LIVES) -> pl.DataFrame:
    """They die more slowly than the nation, and the more slowly the larger the pension."""
    random = np.random.default_rng(5)
    male, age = random.random(count) < 0.6, random.triangular(55, 65, 90, count)
    amount = np.round(random.lognormal(9.3, 0.55, count), -1)
    before_the_end = random.uniform(0, YEARS, count)
    force = 0.85 * (amount / 11_000) ** -0.25 * death_rate(male, age, last_year - before_the_end)
    growth = 0.095  # of a life's force of mortality in a year: ageing, less improvement
    years_lived = np.log1p(growth * random.exponential(1 / force)) / growth

    def day(years_to_the_end: Floats) -> pl.Expr:
        return date(last_year, 12, 31) - pl.duration(days=pl.lit((365.25 * years_to_the_end).astype(np.int64)))

    died = pl.Series(years_lived < before_the_end)
    return pl.select(
        life_id=pl.format("MADE-UP-{}", pl.int_range(1, count + 1)),
        sex=pl.when(pl.Series(male)).then(pl.lit("male")).otherwise(pl.lit("female")),
        birth_date=day(before_the_end + age),
        entry_date=day(before_the_end),
        exit_date=pl.when(died).then(day(before_the_end - years_lived)),
        died=died,
        amount=amount,
    )


EXAMPLE = Example(
    order=42,
    inputs={"lives": ("made-up-lives.csv", lives)},
    headers={"lives": "life_id,sex,birth_date,entry_date,exit_date,died,amount"},
    demo="""
[experience_study]
mortality = "reference"
weight = "amount"

[mortality.experience]
model = "experience"
""",
    template="""
# Your own deaths against a standard basis, from the input "lives". It must hold those who have died or left too.
# [experience_study]
# mortality = "reference"
# weight = "amount"  # a reserve depends on whose pensions end; "count" weighs every life alike
# first_year = 2020  # by default, the last five years

# [mortality.experience]
# model = "experience"  # the standard basis, times the study's multiplier for each sex
""",
)
