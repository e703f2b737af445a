"""The experience study: its settings, the dated records of lives, and its results."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, Literal

import polars as pl
from pydantic import Field

from schemas.period import Period
from schemas.section import Year
from schemas.table import OLDEST_AGE, InputTable, Rule, Table, age_column, column, sex_column, year_column
from schemas.validation import shown


class ExperienceStudy(Period):
    """The company's own deaths against a standard basis, from the input `lives`."""

    mortality: str
    """The standard basis."""
    first_year: Year | None = None
    """First calendar year of the study. By default, four years before the last."""
    last_year: Year | None = None
    """Last calendar year of the study. By default, and at the latest, the valuation year."""
    weight: Literal["count", "amount"] = "count"
    """Whose multipliers a basis with `model = "experience"` takes. For a reserve, `amount` is the right one."""
    probability: float = Field(0.9, ge=0.5, lt=1)
    """The experience is fully credible when its ratio is within `accuracy` of the true one with this probability."""
    accuracy: float = Field(0.05, gt=0, lt=1)
    """The relative error that full credibility allows. With the default `probability`, 0.05 asks for 1,082 deaths."""


class Lives(InputTable):
    """Everyone who has been in force during the study, those who have died or left too. A row is one unbroken spell."""

    life_id: str = column("The company's identifier of the life", "text")
    sex: str = sex_column()
    birth_date: date = column("Date of birth", "date")
    entry_date: date = column("First day under observation", "date")
    exit_date: date = column("Last day under observation; empty while in force", "date", nullable=True)
    died: bool = column("Whether the exit was by death; may be empty while in force", "flag", nullable=True)
    amount: float | None = column("Yearly pension, or another weight of the life", "currency a year", ge=0)

    class Config:
        name = "lives"
        unique = ("life_id", "entry_date")

    @classmethod
    def rules(cls, present: Sequence[str], year: int, **settings: Any) -> Iterator[Rule]:
        born, entry, left, died = map(pl.col, ("birth_date", "entry_date", "exit_date", "died"))
        early = pl.format("{} is before the birth date, {}.", shown("entry_date"), born)
        yield Rule("entry_date", entry < born, early, "Correct one of the dates.")
        early = pl.format("{} is before the entry date, {}.", shown("exit_date"), entry)
        yield Rule("exit_date", left < entry, early, "Correct one of the dates.")
        undated = pl.lit("the cell is empty, though the life has died.")
        yield Rule("exit_date", died & left.is_null(), undated, "Give the date of death.")
        unexplained = pl.format("the cell is empty, though the life left on {}.", left)
        yield Rule("died", died.is_null() & left.is_not_null(), unexplained, "Give true or false.")
        last = pl.min_horizontal(left, date(year, 12, 31))
        too_old = pl.format(f"{{}} makes the life older than {OLDEST_AGE} on {{}}.", born, last)
        age = last.dt.year() - born.dt.year() - (_day_of_year(last) < _day_of_year(born)).cast(pl.Int32)
        yield Rule("birth_date", age > OLDEST_AGE, too_old, "Correct it, or give the exit_date.")

        # Each row's spell before, by sorting: a window over millions of lives is far slower.
        life, order = pl.col("life_id"), pl.arg_sort_by(pl.col("life_id").hash(), entry)
        before = order.shift().sort_by(order)
        until = pl.when(died).then(date.max).otherwise(left.fill_null(date.max))
        within = (life == pl.field("life_id")) & entry.is_between(pl.field("entry_date"), pl.field("until"), "right")
        overlaps = pl.struct(life, entry, until=until).gather(before).struct.with_fields(within=within).struct["within"]
        line = pl.col("source_line").gather(before)
        twice = pl.format("on {} this life is already in force, or dead, by line {}.", entry, line)
        yield Rule("entry_date", overlaps, twice, "Give a life one row for each spell, with the sum of its amounts.")


def _day_of_year(day: pl.Expr) -> pl.Expr:
    return day.dt.month().cast(pl.Int32) * 100 + day.dt.day()


class ExperienceExposures(Table):
    """The study's exposure and deaths, by count and by amount, beside the deaths that the standard basis expects."""

    year: int = year_column()
    sex: str = sex_column()
    age: int = age_column("Age last birthday")
    exposure: float = column("Days lived, over the days in the year", "person-years", gt=0)
    deaths: float = column("Deaths", "count", ge=0)
    expected: float = column("Deaths expected; empty where the basis has no rate", "count", ge=0, nullable=True)
    exposure_amount: float | None = column("Exposure, weighted by amount", "currency", ge=0)
    deaths_amount: float | None = column("Amounts of those who died", "currency a year", ge=0)
    expected_amount: float | None = column("Expected deaths, by amount", "currency a year", ge=0, nullable=True)

    class Config:
        name = "experience_exposures"
        unique = ("year", "sex", "age")


class ExperienceRatios(Table):
    """Actual against expected deaths over the whole study, and the multiplier that they justify."""

    sex: str = sex_column()
    weight: str = column("Whether each life counts as one, or as its amount", "text", isin=("count", "amount"))
    actual: float = column("Deaths observed, by that weight", "number", ge=0)
    expected: float = column("Deaths expected on the standard basis, by that weight", "number", gt=0)
    ratio: float = column("Actual over expected", "number", ge=0)
    lower: float = column("Lower 95% confidence limit of the ratio", "number", ge=0)
    upper: float = column("Upper 95% confidence limit of the ratio", "number", ge=0)
    deaths: float = column("Number of deaths", "count", ge=0)
    deaths_needed: float = column("Number of deaths that would give full credibility", "count", gt=0)
    credibility: float = column("Weight of the ratio in the multiplier", "number", ge=0, le=1)
    multiplier: float = column("credibility × ratio + 1 − credibility", "number", ge=0)

    class Config:
        name = "experience_ratios"
        unique = ("sex", "weight")
