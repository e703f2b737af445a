"""A made-up nation of about five million people, in the file format of the Human Mortality Database."""

from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from actuarial.arrays import Floats
from vastuu.examples import DEMO_YEAR

YEARS, AGES = np.arange(1950, DEMO_YEAR + 1), np.arange(111)
RELEASES = {date(2021, 3, 15): 2019, date(2025, 3, 17): DEMO_YEAR}  # each with its last year
BIRTHS_OF_EACH_SEX = 33_000


def death_rate(male: ArrayLike, age: ArrayLike, year: ArrayLike) -> Floats:
    """Infancy, accidents of youth and ageing, each improving at its own pace."""
    male, age, since = np.asarray(male), np.asarray(age), np.asarray(year) - 2000
    infancy = 0.0036 * np.exp(-0.04 * since) / (1 + 11 * age**0.7) * (age < 15)
    accidents = (0.00025 + 0.0006 * male) * np.exp(-0.02 * since) / (1 + np.exp(17 - age))
    pace = np.interp(age, [60, 80, 105], [0.019, 0.017, 0.001])
    odds = np.exp(-12.3 + 1.75 * male + (0.119 - 0.0155 * male) * age - pace * since)
    return np.asarray(infancy + accidents + odds / (1 + odds))


def hmd_files() -> dict[str, str]:
    random = np.random.default_rng(1)
    male = np.arange(2)[:, None]
    alive = np.round(BIRTHS_OF_EACH_SEX * np.exp(-np.cumsum(death_rate(male, AGES, YEARS[0]), axis=1))).astype(np.int64)
    deaths, exposures = [], []
    for year in YEARS:
        rate = death_rate(male, AGES, year) * random.lognormal(0, 0.015)
        dying = random.binomial(alive, -np.expm1(-rate))
        deaths.append(dying)
        exposures.append(alive - dying * random.uniform(0.4, 0.6, alive.shape))
        survivors = alive - dying
        alive = np.column_stack([random.poisson(BIRTHS_OF_EACH_SEX, 2), survivors[:, :-1]])
        alive[:, -1] += survivors[:, -1]
    kinds = {"Deaths": ("Deaths", np.array(deaths, float)), "Exposures": ("Exposure to risk", np.array(exposures))}
    return {
        f"inputs/hmd/{release}/{file}_1x1.txt": hmd_text("Made-up Land", what, release, values[last_year >= YEARS])
        for release, last_year in RELEASES.items()
        for file, (what, values) in kinds.items()
    }


def hmd_text(country: str, what: str, release: date, values: Floats, first_year: int = YEARS[0]) -> str:
    """A file of deaths or exposures, from values[year, sex, age]."""
    lines = [
        f"{country}, {what} (period 1x1), \tLast modified: {release:%d %b %Y};  Methods Protocol: v6 (2017)",
        "",
        "  Year          Age             Female            Male           Total",
    ]
    for year, by_sex in enumerate(values, start=first_year):
        for age, (female, male) in enumerate(by_sex.T):
            label = f"{age}{'+' if age == AGES[-1] else ' '}"
            lines.append(f"{year:6}{label:>13}{female:20.2f}{male:16.2f}{female + male:16.2f}")
    return "\n".join(lines) + "\n"
