"""A made-up book of annuities: life pensions, some with a spouse or a guarantee, and accident annuities."""

from datetime import date
from functools import cache

import numpy as np
import polars as pl

from actuarial.arrays import Flags, Floats
from vastuu.examples import DEMO_YEARS, Example
from vastuu.examples.nation import death_rate

CLAIMS = 6_000
FIRST = DEMO_YEARS[0]
SPOUSE = ("spouse_sex", "spouse_birth_date", "spouse_share")
TERMS = ("start_date", "end_date", "guaranteed_until", "indexation", "mortality")


def _day(years: Floats, where: Flags | bool = True) -> pl.Series:
    """The day that is so many years after the first closing."""
    days = np.datetime64(date(FIRST, 12, 31)) + np.ceil(years * 365.25).astype("timedelta64[D]")
    return pl.Series(np.where(where, days, np.datetime64("NaT", "D")))


def _dies(random: np.random.Generator, male: Flags, age: Floats) -> pl.Series:
    """At the nation's rates. Those who outlive the demo have no day of death."""
    k = np.arange(0, len(DEMO_YEARS) - 1, 1 / 12)
    hazard = death_rate(male[:, None], age[:, None] + k - 0.5, FIRST + 1 + k).cumsum(axis=1) / 12
    months = (hazard < random.exponential(size=(len(age), 1))).sum(axis=1)
    return _day((months + random.random(len(age))) / 12, months < len(k))


def _claimants() -> pl.DataFrame:
    random = np.random.default_rng(2)

    def some(share: float) -> Flags:
        return random.random(CLAIMS) < share

    male, age = some(0.62), np.clip(random.normal(60, 16, CLAIMS), 3, 94) + random.random(CLAIMS)
    pension = (age > 50) & some(0.7)
    married, deferred = pension & some(0.15), pension & (age < 60) & some(0.15)
    spouse_age = age + np.where(male, -3, 3) + random.uniform(-6, 6, CLAIMS)
    indexed, amount = some(0.04), np.round(random.lognormal(9, 0.55, CLAIMS), -1)
    return pl.DataFrame(
        {
            "claim_id": [f"MADE-UP-{number:05}" for number in range(1, CLAIMS + 1)],
            "line": np.where(pension, "pension", "accident"),
            "sex": np.where(male, "male", "female"),
            "birth_date": _day(-age),
            "amount": amount,
            "amount_after_step": np.where(pension, np.nan, np.round(amount * 70 / 85, -1)),
            "spouse_sex": pl.Series(["male", "female", None]).gather(np.where(married, male, 2)),
            "spouse_birth_date": _day(-spouse_age, married),
            "spouse_share": np.where(married, random.choice([0.5, 0.6], CLAIMS), np.nan),
            "start_date": _day(65 - age, deferred),
            "end_date": _day(21 - age, age < 18),
            "guaranteed_until": _day(random.uniform(2, 10, CLAIMS), pension & ~deferred & some(0.04)),
            "indexation": np.where(indexed, random.choice([0.01, 0.02], CLAIMS), np.nan),
            "mortality": pl.Series([None, "tariff"], dtype=pl.String).gather((~pension & some(0.05)).astype(int)),
            "enters": random.integers(FIRST - 25, DEMO_YEARS[-1] + 1, CLAIMS),
            "dies": _dies(random, male, age),
            "spouse_dies": _dies(random, ~male, spouse_age),
            "commuted": _day(random.uniform(0, 4, CLAIMS), ~pension & some(0.02)),
            "revised": np.where(~pension & some(0.04), random.choice(DEMO_YEARS[1:], CLAIMS), 9999),
            "redated": np.where(some(0.004), random.choice(DEMO_YEARS[1:], CLAIMS), 0),
        }
    ).fill_nan(None)


@cache
def _book() -> pl.DataFrame:
    """Every claim that is ever in force. A death leaves the rest of a guarantee, and then a pension to the spouse."""
    dies, until = pl.col("dies"), pl.col("guaranteed_until")
    claimants = _claimants().with_columns(leaves=pl.min_horizontal("dies", "commuted"))
    dead = claimants.filter(dies.dt.year() > pl.col("enters"), pl.col("line") == "pension")
    dead = dead.with_columns(enters=dies.dt.year().cast(pl.Int64), until=pl.when(until > dies).then(until))
    guarantees = dead.drop_nulls("until").select(
        pl.col("claim_id") + "-G", "line", "sex", "birth_date", "amount", "indexation", "enters", until, end_date=until
    )
    survivors = dead.filter(pl.col("spouse_share") > 0, pl.col("spouse_dies").is_null()).select(
        pl.col("claim_id") + "-S",
        "line",
        "indexation",
        "enters",
        sex="spouse_sex",
        birth_date="spouse_birth_date",
        amount=pl.col("amount") * pl.col("spouse_share"),
        start_date=pl.coalesce(pl.col("until").dt.offset_by("1d"), "start_date"),
    )
    return pl.concat([claimants, guarantees, survivors], how="diagonal")


def claims(year: int) -> pl.DataFrame:
    """The register on 31 December."""

    def later(name: str) -> pl.Expr:
        return (pl.col(name).dt.year() > year).fill_null(True)

    revision = pl.when(pl.col("revised") <= year).then(1.15).otherwise(1)
    rise = (1 + pl.col("indexation").fill_null(0)) ** (year - FIRST) * revision
    born = pl.col("birth_date")
    return (
        _book()
        .filter(pl.col("enters") <= year, later("leaves"), later("end_date"))
        .select(
            "claim_id",
            "line",
            "sex",
            pl.when(pl.col("redated") > year).then(born.dt.offset_by("-1y")).otherwise(born),
            (pl.col("amount", "amount_after_step") * rise).round(2),
            *(pl.when(later("spouse_dies")).then(name) for name in SPOUSE),
            *TERMS,
        )
    )


def terminations(year: int) -> pl.DataFrame:
    leaves = pl.col("leaves")
    left = _book().filter(
        leaves.dt.year().is_between(pl.col("enters") + 1, year), (leaves <= pl.col("end_date")).fill_null(True)
    )
    cause = pl.when(leaves == pl.col("dies")).then(pl.lit("death")).otherwise(pl.lit("other"))
    return left.select("claim_id", date=leaves, cause=cause).sort("date", "claim_id")


EXAMPLE = Example(
    order=20,
    optional=False,
    inputs={
        "annuities": ("made-up-annuities-{year}.csv", claims),
        "terminations": ("made-up-terminations.csv", terminations),
    },
    headers={"annuities": "claim_id,sex,birth_date,amount,amount_after_step"},
    demo="""
[annuities]
set_by = "Made-up actuary"
mortality = "reference"
exact_ages = true
payments_a_year = 12
in_advance = true
last_age = 120

[[annuities.discount_rate]]
from = 2000
value = 0.015
set_by = "Made-up board"
source = "Made-up minutes 11/1999"

[[annuities.discount_rate]]
from = 2024
value = 0.02
set_by = "Made-up board"
source = "Made-up minutes 10/2024"
reason = "Rise in long-term yields"

[annuities.expenses]
per_claim = [
    { from = 2000, value = 50 },
    { from = 2023, value = 51 },
    { from = 2024, value = 55, set_by = "Made-up actuary", source = "Made-up study of costs" },
]
inflation = 0.02
share = 0.005
""",
    template="""
# A claim may also have a line, spouse_sex, spouse_birth_date, spouse_share, start_date, end_date, guaranteed_until,
# and its own indexation and mortality. For the movement from last year, list who has left under [inputs]:
#     terminations = "inputs/terminations.csv"  # claim_id, date, cause (death or other)
[annuities]
mortality = "reference"
step_age = 65  # amount_after_step is paid from this age
exact_ages = true  # from birth_date; from mid-year where there is only a birth_year
payments_a_year = 12
in_advance = true
last_age = 120  # to the end of life
indexation = 0.0  # yearly rise of the amounts, if it is yours to pay

# Any assumption is a bare value (discount_rate = 0.02) or, as here, a dated history with its justification.
[[annuities.discount_rate]]
from = 2000
value = 0.02  # or "yield_curve", to discount on that input
# set_by = "Who decided it"
# source = "Where the decision is recorded"
# reason = "Why"

# [annuities.expenses]
# per_claim = 50  # a year
# inflation = 0.02
# share = 0.005  # of each benefit
""",
)
