"""A million claims with random spouses, dates and indexation, of which hardly two are alike.

Ages are exact, payments are monthly to the end of life, and mortality improves from year to year.

1. The valuation, from claims and a table in memory to each claim's reserve, against heavylight claim by claim. Both
   use one core. heavylight takes minutes over a million, and its time is proportional to the claims, so it is given
   every 25th and its time is multiplied by 25. It works from the law of mortality at each life's very age.
   As in `peers.py` it takes the claims in the register's order. Its time when it first sorts them by how long they
   run is shown too, with no limit.
2. A whole `vastuu run --direct` of the second year, with its movement, against the same for a million plain claims.
   In that year 2% of the claims leave and as many are new, and the mortality basis and the discount rate change.
3. Both again with a tenth of the claims.

    python benchmarks/book.py
"""

import shutil
import subprocess
import sys
import tempfile
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
from measure import Targets, peak_gigabytes, seconds
from peers import HERE, peers_python

from actuarial.annuities.claims import Terms
from actuarial.annuities.portfolio import Portfolio
from actuarial.annuities.valuation import annuity_factors
from actuarial.arrays import SEXES, THREADS
from actuarial.interest import Curve
from actuarial.survival import Mortality
from tasks.annuities.register import claims_of, described
from vastuu import Project

CLAIMS, EVERY, YEAR, RATE = 1_000_000, 25, 2024, 0.03
LEVELS, B, IMPROVEMENT = np.array([1.5e-5, 2.5e-5]), 0.098, 0.99
PLAIN = ["claim_id", "sex", "birth_date", "amount", "amount_after_step"]
SETTINGS = f"""
[inputs]
annuities = "annuities-{{year}}.csv"

[mortality.main]
model = "gompertz"
a = 2e-5
b = {B}
age_shift = {{ female = -4 }}
multiplier = [{{ from = {YEAR}, value = 1.0 }}, {{ from = {YEAR + 1}, value = 0.97 }}]

[annuities]
mortality = "main"
discount_rate = [{{ from = {YEAR}, value = {RATE} }}, {{ from = {YEAR + 1}, value = 0.025 }}]
exact_ages = true
payments_a_year = 12
in_advance = true
last_age = 120
"""


def made_up_register(count: int) -> pl.DataFrame:
    """Half have a spouse, a fifth are deferred, a fifth end, a quarter are guaranteed, and each has its indexation."""
    random = np.random.default_rng(1)

    def day(years: np.ndarray, share: float = 1) -> pl.Series:
        days = np.datetime64(date(YEAR, 12, 31)) + (years * 365.25).astype("timedelta64[D]")
        return pl.Series(np.where(random.random(count) < share, days, np.datetime64("NaT", "D")))

    male, age, amount = random.integers(0, 2, count), random.uniform(35, 95, count), random.lognormal(9, 0.5, count)
    waits = random.uniform(0, 10, count) * (random.random(count) < 0.2)
    has_spouse = pl.col("spouse_birth_date").is_not_null()
    return pl.DataFrame(
        {
            "claim_id": "C" + pl.Series(random.permutation(count)).cast(pl.String).str.zfill(8),
            "sex": pl.Series(SEXES).gather(male),
            "birth_date": day(-age),
            "amount": amount.round(2),
            "amount_after_step": (0.8 * amount).round(2),
            "spouse_sex": pl.Series(SEXES).gather(1 - male),
            "spouse_birth_date": day(-age - random.uniform(-10, 10, count), 0.5),
            "spouse_share": random.uniform(0.3, 1, count).round(2),
            "start_date": day(waits).set(pl.Series(waits == 0), None),
            "end_date": day(waits + random.uniform(2, 25, count), 0.2),
            "guaranteed_until": day(waits + random.uniform(0, 10, count), 0.25),
            "indexation": random.uniform(0, 0.04, count).round(5),
        }
    ).with_columns(pl.when(has_spouse).then(pl.col("spouse_sex", "spouse_share")))


def portfolio_of(register: pl.DataFrame) -> Portfolio:
    sex, year, age = np.ogrid[:2, :122, :121]
    q = -np.expm1(-LEVELS[sex] / B * np.exp(B * age) * np.expm1(B) * IMPROVEMENT**year)
    claims = claims_of(described(register, YEAR), YEAR, exact_ages=True, bases=None)
    return Portfolio(claims, Terms(65, 120, 12, in_advance=True), Mortality(q, YEAR + 1), Curve.flat(RATE), YEAR)


def against_heavylight(scratch: Path, targets: Targets) -> None:
    portfolio, found = portfolio_of(made_up_register(CLAIMS)), {}
    some, case, result = portfolio.claims.of(slice(None, None, EVERY)), scratch / "case.npz", scratch / "result.npz"
    columns = {name: column for name, column in (some._asdict() | some.terms._asdict()).items() if name != "own"}
    np.savez(case, rate=RATE, levels=LEVELS, b=B, improvement=IMPROVEMENT, **columns)
    subprocess.run([peers_python(), HERE / "peer_book.py", case, result], check=True)
    ours = seconds(lambda: found.update(reserves=annuity_factors(replace(portfolio)).reserves), repeats=2)
    tenth = seconds(lambda: annuity_factors(portfolio.of(slice(CLAIMS // 10))).reserves, repeats=2)
    threaded = seconds(lambda: annuity_factors(replace(portfolio, threads=THREADS)).reserves, repeats=2)
    with np.load(result) as theirs:
        as_listed, by_horizon = theirs["seconds"] * EVERY
        difference = abs(found["reserves"][::EVERY] / theirs["reserves"] - 1)
    print(f"{CLAIMS:,} claims take {ours:.2f} s, or {threaded:.2f} s on the {THREADS} threads that a run has")
    print(f"heavylight takes {as_listed:.1f} s, or {by_horizon:.1f} s sorted: {by_horizon / ours:.1f} times ours")
    targets.at_least("times as fast as heavylight, in the register's order", as_listed / ours, 15)
    targets.at_most("largest relative difference of a claim", difference.max(), 1e-4)
    targets.at_most("valuation of ten times the claims, in times as long", ours / tenth, 12)


def second_closing(folder: Path, register: pl.DataFrame) -> float:
    """Seconds that the second year's run takes."""
    folder.mkdir()
    turnover, rise = register.height // 51, 1 + (pl.col("indexation") if "indexation" in register.columns else 0)
    (folder / "vastuu.toml").write_text(SETTINGS)
    register[:-turnover].write_csv(folder / f"annuities-{YEAR}.csv")
    later = register[turnover:].with_columns((pl.col("amount", "amount_after_step") * rise).round(2))
    later.write_csv(folder / f"annuities-{YEAR + 1}.csv")

    def run(year: int) -> None:
        command = [sys.executable, "-m", "vastuu", "run", "--direct", "--year", str(year), "--project", str(folder)]
        subprocess.run(command, check=True, capture_output=True)

    run(YEAR)
    taken = seconds(lambda: run(YEAR + 1), repeats=1)
    *items, closing = Project(folder).table("annuity_movement", year=YEAR + 1)["amount"]
    assert abs(sum(items) / closing - 1) < 1e-9
    shutil.rmtree(folder)
    return taken


def main(scratch: Path) -> None:
    targets, register = Targets(), made_up_register(CLAIMS * 51 // 50)
    plain, mixed, tenth = (
        second_closing(scratch / "project", rows)
        for rows in (register[PLAIN], register, register[: len(register) // 10])
    )
    print(f"The second closing takes {mixed:.1f} s; {plain:.1f} s for plain claims, and {tenth:.1f} s for a tenth")
    targets.at_most("the closing, in times as long as that of plain claims", mixed / plain, 3)
    targets.at_most("gigabytes of the largest run", peak_gigabytes(of_children=True), 2)
    targets.at_most("closing of ten times the claims, in times as long", mixed / tenth, 12)
    against_heavylight(scratch, targets)
    targets.finish()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
