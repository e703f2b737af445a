"""What five million claims add to a whole `vastuu run --direct`, against valuing them claim by claim in NumPy alone.

The run hashes, reads, validates, values, stores and reports. The NumPy valuation starts from arrays in memory, and
walks every claim through the years with no grouping. It must arrive at the same reserve.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from measure import Targets, peak_gigabytes, seconds

from actuarial.arrays import SEXES, sex_index
from actuarial.survival import Mortality
from vastuu import Project
from vastuu.examples.nation import hmd_files

YEAR, RATE, STEP_AGE, LAST_AGE = 2024, 0.03, 65, 100
FEW, MANY = 6, 5_000_000
SETTINGS = f"""
[inputs]
hmd = "inputs/hmd"
annuities = "annuities.csv"

[mortality.reference]
model = "moving-average"
first_year = 1990

[annuities]
mortality = "reference"
discount_rate = {RATE}
"""


def made_up_claims(count: int) -> pl.DataFrame:
    random = np.random.default_rng(1)
    amount = random.lognormal(9, 0.5, count)
    return pl.DataFrame(
        {
            "claim_id": "C" + pl.Series(random.permutation(count)).cast(pl.String).str.zfill(8),
            "sex": pl.Series(SEXES).gather(random.integers(0, 2, count)),
            "birth_year": YEAR - random.integers(20, 96, count),
            "amount": amount.round(2),
            "amount_after_step": (0.8 * amount).round(2),
        }
    )


def write_project(folder: Path, count: int) -> Path:
    for name, text in {**hmd_files(), "vastuu.toml": SETTINGS}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    made_up_claims(count).write_csv(folder / "annuities.csv")
    return folder


def first_run(folder: Path, direct: bool = True) -> float:
    """Seconds that the command takes in a project with no versions."""
    for made in ("record", "reports", ".vastuu"):
        shutil.rmtree(folder / made, ignore_errors=True)
    command = [sys.executable, "-m", "vastuu", "run", "--year", str(YEAR), "--project", str(folder)]
    command += ["--direct"] * direct
    return seconds(lambda: subprocess.run(command, check=True, capture_output=True), repeats=1)


def second_run(folder: Path, count: int) -> float:
    """Seconds that the next year takes, after 2% of the claims have left."""
    made_up_claims(count)[count // 50 :].write_csv(folder / "annuities.csv")
    command = [sys.executable, "-m", "vastuu", "run", "--direct", "--year", str(YEAR + 1), "--project", str(folder)]
    return seconds(lambda: subprocess.run(command, check=True, capture_output=True), repeats=1)


def claim_by_claim(q: np.ndarray, sex: np.ndarray, age: np.ndarray, before: np.ndarray, after: np.ndarray) -> float:
    """The reserve, from q[sex, years after the valuation, age]."""
    alive, reserves = np.ones(len(age)), np.zeros(len(age))
    for k in range(1, LAST_AGE - age.min() + 2):
        lived = age + k - 1
        alive *= (1 - q[sex, k, np.minimum(lived, LAST_AGE)]) * (lived <= LAST_AGE)
        reserves += np.where(lived < STEP_AGE, before, after) * alive * (1 + RATE) ** -k
    return float(reserves.sum())


def main(scratch: Path) -> None:
    targets = Targets()
    folders = [write_project(scratch / str(count), count) for count in (FEW, MANY // 10, MANY)]
    few, tenth, many = np.min([[first_run(folder) for folder in folders] for _ in range(3)], axis=0)
    print(f"A run takes {few:.1f} s with {FEW} claims, {tenth:.1f} s with {MANY // 10:,}, {many:.1f} s with {MANY:,}.")
    if not few < tenth < many:
        sys.exit("More claims took less time, so the machine was too busy to measure on. Run it again when it is idle.")

    project, claims = Project(folders[-1]), made_up_claims(MANY)
    mortality = Mortality.from_frame(project.table("projected_mortality", year=YEAR))
    arrays = [
        mortality.q[:, YEAR - mortality.first_year :],
        sex_index(claims["sex"]),
        *(column.to_numpy() for column in (YEAR - claims["birth_year"], claims["amount"], claims["amount_after_step"])),
    ]
    reserves = []
    alone = seconds(lambda: reserves.append(claim_by_claim(*arrays)), repeats=2)
    ours = project.table("key_figures", year=YEAR).filter(figure="annuity_reserve")["value"].item()

    targets.at_most("relative difference of the two reserves", abs(ours / reserves[0] - 1), 1e-12)
    targets.at_most(f"time added ({many - few:.1f} s) over NumPy's ({alone:.1f} s)", (many - few) / alone, 0.5)
    targets.at_most("time added by ten times the claims", (many - few) / (tenth - few), 12)
    targets.at_most("gigabytes of the largest run", peak_gigabytes(of_children=True), 2)
    few, many = (second_run(folders[place], count) for place, count in ((0, FEW), (-1, MANY)))
    print(
        f"In the next year, with the movement, they add {many - few:.1f} s, or {(many - few) / alone:.2f} of NumPy's "
        f"time, in {peak_gigabytes(of_children=True):.1f} GB. That has no limit."
    )
    targets.finish()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
