"""A made-up defined-benefit plan, for the members in `members`."""

import polars as pl

from vastuu.examples import Example
from vastuu.examples.members import LEAVING_RATE, RETIREMENT_AGE, TARGET_SHARE, VESTING_YEARS


def finances(last_year: int) -> pl.DataFrame:
    rows = [(2023, 35_000_000, None, None, None), (2024, 37_400_000, 2_000_000, 1_520_000, 0.5)]
    columns = ["year", "assets", "contributions", "benefits_paid", "contribution_time"]
    return pl.DataFrame(rows, columns, orient="row").filter(pl.col("year") <= last_year)


EXAMPLE = Example(
    order=30,
    inputs={"plan_finances": ("made-up-plan-finances.csv", finances)},
    headers={"plan_finances": "year,assets,contributions,benefits_paid,contribution_time"},
    demo=f"""
[plan]
mortality = "reference"
first_year = 2023
retirement_age = {RETIREMENT_AGE}
target_share = {TARGET_SHARE}
vesting_years = {VESTING_YEARS}
discount_rate = 0.04
salary_growth = 0.025
exits = {{ rates = {{ 18 = {LEAVING_RATE} }} }}
amortisation_years = 15
amortisation = {{ gain_years = 5 }}

[plan.projection]
years = 10

[plan.accounts]
discount_rate = [
    {{ from = 2020, value = 0.036, source = "Made-up corporate bond yields" }},
    {{ from = 2024, value = 0.034, source = "Made-up corporate bond yields" }},
]
fas87 = {{ expected_return = 0.05 }}
ias19_1998 = {{ expected_return = 0.05 }}
ssap24 = {{ method = "entry_age_normal" }}
""",
    template="""
# A defined-benefit plan, from the inputs "members" and "plan_finances". Run its years in order, from the first.
# [plan]
# mortality = "reference"
# first_year = 2024
# retirement_age = 65
# target_share = 0.6  # of the last year's salary; or accrual_rate, flat_amount or flat_accrual
# vesting_years = 3
# discount_rate = 0.04
# salary_growth = 0.025
# exits = { rates = { 18 = 0.05, 50 = 0.01 } }
# funding_method = "projected_unit_credit"
# amortisation_years = 15

# [plan.projection]
# years = 20

# The employer's accounts under IAS 19.
# [plan.accounts]
# discount_rate = 0.035  # the yield on high-quality corporate bonds
""",
)
