"""A million members under all cost methods, against the time that polars needs to read their CSV.

Birth and hire dates are arbitrary days, and the plan has exits, vesting and a salary scale. Valuing is the work of the
plan's steps, from the validated register to the tables by member and in total. The whole closing, which also hashes,
reads, validates and stores, is timed for information; the limit on memory is for all of it.
"""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import polars as pl
from measure import Targets, peak_gigabytes, seconds

from engine.closing import Closing
from tasks.catalogue import catalogue

YEAR = 2024
MEMBERS = 1_000_000
PROJECT = f"""
[inputs]
members = "members.csv"

[mortality.tariff]
model = "gompertz"
a = 5e-5
b = 0.095
age_shift = {{ male = -2, female = -9 }}

[plan]
mortality = "tariff"
first_year = {YEAR}
retirement_age = 65
target_share = 0.6
vesting_years = 3
discount_rate = 0.04
salary_growth = 0.02
salary_scale = {{ 20 = 1.0, 50 = 1.5 }}
exits = {{ rates = {{ 18 = 0.08, 40 = 0.03 }} }}
assets = 1e10
amortisation_years = 20
"""


def made_up_members(members: int) -> pl.DataFrame:
    random, today = np.random.default_rng(1), np.datetime64(f"{YEAR}-12-31")
    status = random.choice(["active", "deferred", "retired"], members, p=[0.8, 0.05, 0.15])
    age = np.where(status == "retired", random.uniform(62, 100, members), random.uniform(19, 67, members))
    service = random.uniform(0, age - 18)
    register = {
        "member_id": np.char.add("M", np.arange(members).astype(str)),
        "sex": random.choice(["female", "male"], members),
        "birth_date": today - (365.25 * age).astype(np.int64),
        "hire_date": today - (365.25 * service).astype(np.int64),
        "status": status,
        "salary": np.where(status == "active", random.lognormal(10.7, 0.3, members).round(), np.nan),
        "pension": np.where(status == "active", np.nan, random.lognormal(9.5, 0.4, members).round()),
    }
    return pl.DataFrame(register).fill_nan(None)


def write_project(folder: Path, project: str, inputs: dict[str, pl.DataFrame]) -> Path:
    folder.mkdir()
    for name, table in inputs.items():
        table.write_csv(folder / name)
    (folder / "vastuu.toml").write_text(project)
    return folder


def valuing_time(folder: Path, repeats: int) -> float:
    execution = Closing(catalogue(), folder, YEAR).calculate()
    steps = [(step, execution.arguments_of(step)) for step in execution.plan.steps if step.name.startswith("plan.")]
    return seconds(lambda: [step.function(**arguments) for step, arguments in steps], repeats)


def close_in_a_new_process(folder: Path) -> None:
    code = f"import sys, vastuu; vastuu.Project(sys.argv[1]).run({YEAR}, direct=True)"
    subprocess.run([sys.executable, "-c", code, folder], check=True)


def measured(
    project: str,
    inputs: Callable[[int], dict[str, pl.DataFrame]],
    times_reading: float,
    gigabytes: float,
    repeats: int = 3,
) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        large, small = (
            write_project(Path(scratch, str(size)), project, inputs(size)) for size in (MEMBERS, MEMBERS // 10)
        )
        closing = seconds(lambda: close_in_a_new_process(large), repeats=1)
        reading = seconds(lambda: pl.read_csv(large / "members.csv"))
        valuing, a_tenth = valuing_time(large, repeats), valuing_time(small, repeats)
    print(f"reading {reading:.3f} s, valuing {valuing:.2f} s, the whole closing with Python's start {closing:.1f} s")
    targets = Targets()
    targets.at_most("valuing a million members, over reading their CSV", valuing / reading, times_reading)
    targets.at_most("peak memory of the whole closing, GB", peak_gigabytes(of_children=True), gigabytes)
    targets.at_most("ten times the members, over the time for a tenth", valuing / a_tenth, 12)
    targets.finish()


if __name__ == "__main__":
    measured(PROJECT, lambda members: {"members.csv": made_up_members(members)}, times_reading=40, gigabytes=2)
