"""A million members with every kind of benefit, against the time that polars needs to read their CSV.

There are two groups, one on final salary and one on a career average, with early and late retirement, death,
disability and spouses' pensions, lump sums and monthly payment. The accounts are on a curve. Dates are arbitrary days;
one active member in fifty has an own retirement age, and the register names the spouses of a third of the pensioners.

Valuing is the work of all the plan's steps under projected unit credit, from the validated register to the funding
tables and the IAS 19 note with its twelve sensitivities. The limit on memory is for the whole closing.
"""

import numpy as np
import polars as pl
from plan import YEAR, made_up_members, measured

PROJECT = f"""
[inputs]
members = "members.csv"
yield_curve = "curve-{YEAR}-12-31.csv"

[mortality]
tariff = {{ model = "gompertz", a = 5e-5, b = 0.095, age_shift = {{ male = -2, female = -9 }} }}
pensioners = {{ model = "gompertz", a = 3e-5, b = 0.098, age_shift = {{ male = -1, female = -6 }} }}
disabled = {{ model = "gompertz", a = 5e-5, b = 0.095, makeham = 0.015 }}

[plan]
mortality = "tariff"
pensioner_mortality = "pensioners"
disabled_mortality = "disabled"
first_year = {YEAR}
retirement_age = 65
accrual_rate = 0.015
vesting_years = 3
payments_a_year = 12
in_advance = true
indexation = 0.015
deferred_indexation = 0.01
member_contribution_rate = 0.04
discount_rate = 0.04
salary_growth = 0.02
salary_scale = {{ 20 = 1.0, 50 = 1.5 }}
exits = {{ rates = {{ 18 = 0.08, 40 = 0.03 }}, lump_salaries_a_year = 0.02 }}
death = {{ pension_share = 0.5, projected_service = true, lump_salaries = 2 }}
disability = {{ rates = {{ 18 = 0.002, 45 = 0.008, 55 = 0.02 }}, pension_share = 0.9, projected_service = true }}
retirement = {{ rates = {{ 62 = 0.2, 65 = 0.7, 68 = 1.0 }}, early_reduction = 0.05, late_increase = 0.06 }}
spouses = {{ share = 0.6, married = 0.8, age_difference = 3 }}
groups.new = {{ accrual_rate = 0.018, career_average = true, revaluation = 0.015, retirement_age = 67 }}
methods = ["projected_unit_credit"]
assets = 1e10
amortisation_years = 20

[plan.accounts]
discount_rate = "yield_curve"
"""
CURVE = pl.DataFrame({"maturity": [1, 5, 10, 20, 50], "rate": [0.026, 0.03, 0.033, 0.036, 0.034]})


def inputs(members: int) -> dict[str, pl.DataFrame]:
    register, random = made_up_members(members), np.random.default_rng(2)
    draws = (pl.lit(pl.Series(random.random(members))) for _ in range(4))
    status, retired, active = pl.col("status"), pl.col("status") == "retired", pl.col("status") == "active"
    is_new, kind, named = next(draws) < 0.4, next(draws), retired & (next(draws) < 1 / 3)
    younger_by = pl.duration(days=pl.lit(pl.Series(random.normal(0, 1_500, members).astype(np.int64))))
    service = (pl.date(YEAR, 12, 31) - pl.col("hire_date")).dt.total_days() / 365.25
    others = pl.when(kind < 0.1).then(pl.lit("disabled")).otherwise(pl.lit("survivor"))
    register = register.with_columns(
        status=pl.when(retired & (kind < 0.2)).then(others).otherwise(status),
        group=pl.when(is_new).then(pl.lit("new")),
        accrued_pension=pl.when(active & is_new).then((0.014 * service * pl.col("salary")).round()),
        retirement_age=pl.when(active & (next(draws) < 0.02)).then(63),
        spouse_sex=pl.when(named).then(pl.col("sex").replace({"male": "female", "female": "male"})),
        spouse_birth_date=pl.when(named).then((pl.col("birth_date") + younger_by).clip(pl.date(YEAR - 110, 1, 1))),
    )
    return {"members.csv": register, f"curve-{YEAR}-12-31.csv": CURVE}


if __name__ == "__main__":
    measured(PROJECT, inputs, times_reading=100, gigabytes=3, repeats=1)
