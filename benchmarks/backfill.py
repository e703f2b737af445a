"""Twenty years of annuity valuation in one backfill, against one single run, each as the command that a user types.

The data are made up: national mortality with a moving-average trend, and a register of 10,000 claims for each year.
Both commands start a temporary Prefect server, on a home that has been used before.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from measure import Targets, seconds

from vastuu.examples.nation import hmd_files

YEARS, CLAIMS, REPEATS = range(2005, 2025), 10_000, 2
SETTINGS = """
[project]
made_up = true

[inputs]
hmd = "../inputs/hmd"
annuities = "../inputs/{year}.csv"

[mortality.reference]
model = "moving-average"

[annuities]
mortality = "reference"
discount_rate = 0.03
"""


def write_inputs(folder: Path) -> None:
    for name, text in hmd_files().items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    random = np.random.default_rng(1)
    for year in YEARS:
        register = {
            "claim_id": np.arange(CLAIMS),
            "sex": random.choice(["female", "male"], CLAIMS),
            "birth_year": year - random.integers(20, 95, CLAIMS),
            "amount": random.integers(1_000, 30_000, CLAIMS),
        }
        pl.DataFrame(register).write_csv(folder / "inputs" / f"{year}.csv")


def in_a_new_project(folder: Path, command: str) -> None:
    project = Path(tempfile.mkdtemp(dir=folder))
    (project / "vastuu.toml").write_text(SETTINGS)
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT")}
    words = [sys.executable, "-m", "vastuu", *command.split(), "--project", str(project)]
    subprocess.run(words, env=environment | {"PREFECT_HOME": str(folder / "prefect")}, capture_output=True, check=True)


def main() -> None:
    single, backfill = f"run --year {YEARS[-1]}", f"backfill --from {YEARS[0]} --to {YEARS[-1]}"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_inputs(folder)
        in_a_new_project(folder, single)
        one = seconds(lambda: in_a_new_project(folder, single), REPEATS)
        twenty = seconds(lambda: in_a_new_project(folder, backfill), REPEATS)
    print(f"One run: {one:.1f} s. A backfill of {len(YEARS)} years: {twenty:.1f} s.")
    targets = Targets()
    targets.at_most("backfill, in single runs", twenty / one, 3)
    targets.finish()


if __name__ == "__main__":
    main()
