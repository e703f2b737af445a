"""Mortality bases of the demo and the template."""

import numpy as np
import polars as pl

from actuarial.arrays import SEXES, from_grid
from vastuu.examples import Example
from vastuu.examples.nation import death_rate


def annuitants(year: int) -> pl.DataFrame:
    """A made-up table of people who live longer than the nation, at the ages that an insurer would have seen."""
    ages = np.arange(55, 96)
    rates = 0.85 * death_rate(np.arange(len(SEXES))[:, None], ages, 2020)
    return from_grid({"sex": SEXES, "age": ages}, qx=(-np.expm1(-rates)).round(6))


EXAMPLE = Example(
    order=10,
    inputs={"mortality_rates": ("made-up-mortality-rates.csv", annuitants)},
    headers={"mortality_rates": "sex,age,qx"},
    demo="""
[mortality.reference]
set_by = "Made-up actuary"
model = "moving-average"
first_year = 1970
exclude_years = [2020, 2021, 2022]

[mortality.poisson]
model = "lee-carter"
first_year = 1970
exclude_years = [2020, 2021, 2022]

[mortality.tariff]
set_by = "Made-up actuary"
model = "gompertz"
a = 5e-5
b = 0.095
age_shift = { male = -6, female = -12 }

[mortality.annuitants]
model = "table"
other_ages = "poisson"

[backtest]
years = [2000, 2010]
scenarios = 500
""",
    template="""
# Mortality bases have names of your choosing, and each model says which it uses.
[mortality.reference]
model = "moving-average"  # recent mortality, improving at its recent pace
first_year = 1970
exclude_years = [2020, 2021, 2022]  # the pandemic, whose excess deaths would otherwise last for ever; list each year

# [mortality.poisson]
# model = "lee-carter"  # or "lee-miller", "cbd", "apc", "m7", "plat", "renshaw-haberman", "li-lee"
# first_year = 1970  # about fifty years; a fit to a century has the trend of another era
# ages = [55, 89]  # the ages to fit; the others follow the nearest of these
# exclude_years = [2020, 2021, 2022]

# [mortality.tariff]
# model = "gompertz"  # force of mortality a * exp(b * (age + shift))
# a = 5e-5
# b = 0.095
# age_shift = { male = -2, female = -9 }

# [mortality.own]
# model = "table"  # your own rates, from the input "mortality_rates"
# other_ages = "reference"  # gives any ages that the table lacks
# base_year = 2012  # the year of the rates, from which the input "improvement_scales" carries them on
# multiplier = 0.9  # any basis can be scaled

# [mortality.mixed]
# model = "blend"
# weights = { reference = 0.7, tariff = 0.3 }

# Refits the bases at earlier years, and scores them on the years that followed.
# [backtest]
# years = [2000, 2005, 2010]
# horizon = 10

# Sets the bases side by side: their fit, their error in the backtest, and the reserve under each.
# [mortality_comparison]
# bootstrap = 200  # refits on redrawn deaths, for the uncertainty of the parameters
""",
)
