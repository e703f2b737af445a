"""Made-up members of an employer's pension plan."""

import numpy as np
import polars as pl

from actuarial.arrays import Floats
from actuarial.interest import annuity_certain_due
from vastuu.examples import DEMO_YEARS, Example
from vastuu.examples.nation import death_rate

PEOPLE = 900
RETIREMENT_AGE = 65
TARGET_SHARE = 0.2
LEAVING_RATE = 0.015
VESTING_YEARS = 3
CAREER_AVERAGE_FROM, CAREER_ACCRUAL, REVALUATION = 2012, 0.006, 0.02
NEWER_GROUP = f"Hired-since-{CAREER_AVERAGE_FROM}"


def members(year: int) -> pl.DataFrame:
    """The register on 31 December: the same people from year to year, who join, leave, retire and die."""
    random, start = np.random.default_rng(5), DEMO_YEARS[0] - 1
    male = random.random(PEOPLE) < 0.55
    hired = random.uniform(start - 42, DEMO_YEARS[-1], PEOPLE)
    born = hired - random.uniform(22, 45, PEOPLE)
    retires = born + RETIREMENT_AGE
    leaves = hired + random.exponential(1 / LEAVING_RATE, PEOPLE)
    age_at_start = np.maximum(start - born, 20).astype(np.int64)
    dies = np.maximum(hired, start) + random.exponential(1 / death_rate(male, age_at_start + 3, start))
    stops = np.minimum(leaves, retires)
    raises = random.normal(0.025, 0.012, (len(DEMO_YEARS), PEOPLE))[: year - start].sum(axis=0)
    first_salary = random.lognormal(10.7, 0.3, PEOPLE)

    salary = np.round(first_salary * np.exp(raises), -1)
    last_salary = first_salary * np.exp(0.025 * (stops - start))
    pension = np.round(TARGET_SHARE * last_salary * (stops - hired) / (retires - hired), -1)
    gone = np.where((leaves < retires) & (leaves - hired < VESTING_YEARS), np.minimum(leaves, dies), dies)
    status = np.select(
        [(gone <= year) & (gone == dies), gone <= year, retires <= year, leaves <= year],
        ["dead", "left", "retired", "deferred"],
        "active",
    )
    active, owed = status == "active", np.isin(status, ["deferred", "retired"])
    target = np.round(TARGET_SHARE * salary)
    kind, spouse_is_older = random.random(PEOPLE), random.normal(np.where(male, -2, 2), 3)
    long_retired = (status == "retired") & (retires < start)
    shown = np.select([long_retired & (kind < 0.15), long_retired & (kind < 0.25)], ["survivor", "disabled"], status)
    has_spouse, is_new = (shown == "retired") & (kind > 0.5), hired >= CAREER_AVERAGE_FROM
    accrued = CAREER_ACCRUAL * salary * annuity_certain_due(1.025 / (1 + REVALUATION) - 1, year - hired) / 1.025
    curtailed = (status == "deferred") & (leaves > year - 1) & (year == DEMO_YEARS[-1]) & (kind < 0.5)
    register = pl.DataFrame(
        {
            "member_id": [f"MADE-UP-M{number:04}" for number in range(1, PEOPLE + 1)],
            "sex": np.where(male, "male", "female"),
            "birth_date": _dates(born),
            "hire_date": _dates(hired),
            "status": shown,
            "salary": np.where(active, salary, np.nan),
            "target_pension": np.select([active, owed], [target, pension], np.nan),
            "funded_pension": np.select(
                [active, owed], [np.round(target * (year - hired) / (retires - hired)), pension], np.nan
            ),
            "pension": np.where(owed, pension, np.nan),
            "group": np.where(is_new, NEWER_GROUP, ""),
            "accrued_pension": np.where(active & is_new, np.round(accrued), np.nan),
            "spouse_sex": np.where(has_spouse, np.where(male, "female", "male"), ""),
            "spouse_birth_year": np.where(has_spouse, np.ceil(born - spouse_is_older), np.nan),
            "event": np.where(curtailed, "curtailment", ""),
        }
    )
    register = register.fill_nan(None).with_columns(pl.col(pl.String).replace("", None))
    return register.cast({"spouse_birth_year": pl.Int64}).filter((hired <= year) & (gone > year - 1))


def _dates(decimal_years: Floats) -> np.ndarray:
    years, part = np.divmod(decimal_years, 1)
    new_year = (years + 1 - 1970).astype(np.int64).astype("datetime64[Y]").astype("datetime64[D]")
    return np.asarray(new_year + (365 * part).astype(np.int64))


EXAMPLE = Example(
    order=29,
    inputs={"members": ("made-up-members-{year}.csv", members)},
    headers={"members": "member_id,sex,birth_date,hire_date,status,salary,target_pension,funded_pension,pension"},
    demo="",
    template="",
)
