"""A made-up defined-benefit plan, for the members in `members`."""

import polars as pl

from vastuu.examples import Example
from vastuu.examples.members import (
    CAREER_ACCRUAL,
    LEAVING_RATE,
    NEWER_GROUP,
    RETIREMENT_AGE,
    REVALUATION,
    TARGET_SHARE,
    VESTING_YEARS,
)

COLUMNS = "year,assets,contributions,member_contributions,benefits_paid,settlements_paid,contribution_time"


def finances(last_year: int) -> pl.DataFrame:
    rows = [
        (2022, 32_100_000, None, None, None, None, None),
        (2023, 35_000_000, 1_500_000, 440_000, 1_430_000, 0, 0.5),
        (2024, 37_400_000, 1_550_000, 450_000, 1_520_000, 0, 0.5),
    ]
    return pl.DataFrame(rows, COLUMNS.split(","), orient="row").filter(pl.col("year") <= last_year)


EXAMPLE = Example(
    order=30,
    inputs={"plan_finances": ("made-up-plan-finances.csv", finances)},
    headers={"plan_finances": COLUMNS},
    demo=f"""
[plan]
set_by = "Made-up board"
mortality = "reference"
disabled_mortality = "tariff"
first_year = 2022
retirement_age = {RETIREMENT_AGE}
target_share = {TARGET_SHARE}
vesting_years = {VESTING_YEARS}
member_contribution_rate = 0.02
payments_a_year = 12
in_advance = true
discount_rate = 0.04
salary_growth = 0.025
exits = {{ rates = {{ 18 = {LEAVING_RATE} }}, lump_salaries_a_year = 0.005 }}
retirement = {{ rates = {{ 63 = 0.1, 65 = 0.8, 67 = 1.0 }}, early_reduction = 0.05, late_increase = 0.05 }}
death = {{ pension_share = 0.5, projected_service = true, lump_salaries = 1 }}
disability = {{ rates = {{ 18 = 0.001, 50 = 0.004 }}, pension_share = 0.9, projected_service = true }}
spouses = {{ share = 0.5, married = 0.6, age_difference = 2 }}
amortisation_years = 15
amortisation = {{ gain_years = 5 }}

[plan.groups.{NEWER_GROUP}]
accrual_rate = {CAREER_ACCRUAL}
career_average = true
revaluation = {REVALUATION}

# Lets 2023 be run without 2022.
[plan.opening]
year = 2023
only_if_not_run = true
years_left = 14
unfunded.individual_level_premium = -8_760_000
unfunded.individual_level_premium_supplemental = 10_520_000
unfunded.frozen_initial_liability = 13_580_000
unfunded.attained_age_normal = 12_290_000

[plan.projection]
years = 5

[plan.accounts]
set_by = "Made-up board"
discount_rate = [
    {{ from = 2020, value = 0.036, source = "Made-up corporate bond yields" }},
    {{ from = 2024, value = 0.034, set_by = "Made-up board", source = "Made-up corporate bond yields" }},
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
# accrual_rate = 0.015  # of the last year's salary, for each year; or target_share, flat_amount or flat_accrual
# max_service_years = 40
# payments_a_year = 12
# in_advance = true
# indexation = 0.02
# vesting_years = 3
# discount_rate = 0.04
# salary_growth = 0.025
# exits = { rates = { 18 = 0.05, 50 = 0.01 } }
# death = { pension_share = 0.5, lump_salaries = 1 }
# spouses = { share = 0.5, married = 0.7, age_difference = 2 }
# funding_method = "projected_unit_credit"
# amortisation_years = 15

# Other terms for the members who have this name in the column "group".
# [plan.groups.executives]
# retirement_age = 62

# [plan.projection]
# years = 20

# The employer's accounts under IAS 19.
# [plan.accounts]
# discount_rate = 0.035  # the yield on high-quality corporate bonds
""",
)
