"""The statutory equalisation reserve: the insurers' history, the constants of the rules, and the roll-forward."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, Literal, Self

import polars as pl
from pydantic import Field, model_validator

from schemas.section import Rate, Section, Share
from schemas.table import LINES, ObservedTable, Rule, Table, column, no_gaps, year_column
from schemas.validation import shown


def _result(line: str) -> Any:
    return column(f"Underwriting result of the {line} line", "currency")


def _flow(what: str, line: str) -> Any:
    return column(f"{what} of the {line} line", "currency", nullable=True)


def _opening(line: str) -> Any:
    return column(f"Reserve of the {line} line at the end of the company's first year", "currency", nullable=True)


class Insurers(ObservedTable):
    """Payroll and underwriting results by company and year. A line that no company writes can be left out."""

    company: str = column("Name of the insurer", "text")
    year: int = year_column()
    payroll: float = column("Insured payroll", "currency", gt=0)
    modified_payroll: float = column("The small employers' part of the payroll", "currency", ge=0)
    result_old_age: float | None = _result("old-age")
    result_disability: float | None = _result("disability")
    result_unemployment: float | None = _result("unemployment")
    result_premium_loss: float | None = _result("premium-loss")
    claims_old_age: float | None = _flow("Claims", "old-age")
    claims_disability: float | None = _flow("Claims", "disability")
    claims_unemployment: float | None = _flow("Claims", "unemployment")
    claims_premium_loss: float | None = _flow("Claims", "premium-loss")
    premium_old_age: float | None = _flow("Premium", "old-age")
    premium_disability: float | None = _flow("Premium", "disability")
    premium_unemployment: float | None = _flow("Premium", "unemployment")
    premium_premium_loss: float | None = _flow("Premium", "premium-loss")
    reserve_old_age: float | None = _opening("old-age")
    reserve_disability: float | None = _opening("disability")
    reserve_unemployment: float | None = _opening("unemployment")
    reserve_premium_loss: float | None = _opening("premium-loss")

    class Config:
        name = "insurers"
        unique = ("company", "year")

    @classmethod
    def lines(cls, present: Sequence[str]) -> list[str]:
        """The lines of business that a file with these columns has."""
        return [line for line in LINES if f"result_{line}" in present or f"reserve_{line}" in present]

    @classmethod
    def missing_columns(cls, present: Sequence[str]) -> list[str]:
        needed = (f"{what}_{line}" for line in cls.lines(present) or LINES for what in ("result", "reserve"))
        return super().missing_columns(present) + [name for name in needed if name not in present]

    @classmethod
    def rules(cls, present: Sequence[str], year: int, **settings: Any) -> Iterator[Rule]:
        yield Rule(
            "modified_payroll",
            pl.col("modified_payroll") > pl.col("payroll"),
            pl.format("{} is more than the whole payroll, {}.", shown("modified_payroll"), shown("payroll")),
            "Give the small employers' part of the payroll.",
        )
        yield no_gaps("year", ["company"], "Add a row for each year that the company was in business.")
        first_row = pl.col("year") == pl.col("year").min().over("company")
        for line in cls.lines(present):
            yield Rule(
                f"reserve_{line}",
                first_row & pl.col(f"reserve_{line}").is_null() & pl.col("company").is_not_null(),
                pl.format("the cell is empty, and {} is the first year of {}.", "year", "company"),
                "Give the balance at the end of that year, or 0.",
            )


class EqualisationSettings(Section):
    """The statutory roll-forward. Each year of it takes the values in force in that year."""

    interest_rate: Rate = 0.03
    """Interest on the reserve. It was 3% from 2013, and between 3% and 6.25% before."""
    release_years: int = Field(3, ge=1)
    """Years above the upper limit after which the whole excess is released."""
    release_shares: dict[Literal["disability", "unemployment", "premium_loss"], Share] | None = None
    """Shares of a release by line, in place of the proportions of the positive balances."""

    @model_validator(mode="after")
    def _shares_add_up(self) -> Self:
        if self.release_shares and not math.isclose(total := sum(self.release_shares.values()), 1):
            raise ValueError(f"release_shares add up to {total:g}. Make them add up to 1")
        return self


class StatutoryLimitSettings(Section):
    """The statutory limits, as shares of payroll."""

    minimum: Rate = Field(0.015, ge=0)
    """The lower limit."""
    small_employer: Rate = Field(0.085, ge=0)
    """Distance between the limits, on modified payroll."""
    large_employer: Rate = Field(0.035, ge=0)
    """Distance between the limits, on the rest of the payroll."""


class TargetZoneSettings(Section):
    """The target zone of all companies together, as shares of payroll."""

    lower_small_employer: Rate = Field(0.04, ge=0)
    """Lower edge, on modified payroll."""
    lower_large_employer: Rate = Field(0.02, ge=0)
    """Lower edge, on the rest of the payroll."""
    upper_small_employer: Rate = Field(0.07, ge=0)
    """Upper edge, on modified payroll."""
    upper_large_employer: Rate = Field(0.035, ge=0)
    """Upper edge, on the rest of the payroll."""

    @model_validator(mode="after")
    def _edges_in_order(self) -> Self:
        if (
            self.lower_small_employer > self.upper_small_employer
            or self.lower_large_employer > self.upper_large_employer
        ):
            raise ValueError("the lower edge of the zone is above the upper. Correct one of them")
        return self


class StatutoryLimits(Table):
    """The statutory limits of each company's equalisation reserve."""

    company: str = column("Name of the insurer", "text")
    year: int = year_column()
    lower_limit: float = column("The reserve is topped up to this", "currency", ge=0)
    upper_limit: float = column("An excess over this is released by stages", "currency", ge=0)

    class Config:
        name = "statutory_limits"
        unique = ("company", "year")


class EqualisationReserves(StatutoryLimits):
    """Each company's equalisation reserve, rolled forward from the balance given for its first year."""

    payroll: float = column("Insured payroll", "currency", gt=0)
    opening: float = column("Last year's reserve; in the first year, the balance given", "currency")
    interest: float = column("A year's interest on the opening reserve and half a year's on the result", "currency")
    result: float = column("Underwriting result added to the reserve", "currency")
    released: float = column("Taken out for being above the upper limit", "currency", ge=0)
    topped_up: float = column("Put in for being below the lower limit", "currency", ge=0)
    reserve: float = column("Reserve at the end of the year", "currency")
    to_bonuses: float = column("Last year's release with interest, which goes to client bonuses", "currency", ge=0)

    class Config:
        name = "equalisation_reserves"


class EqualisationLines(Table):
    """The equalisation reserve by line of business."""

    company: str = column("Name of the insurer", "text")
    year: int = year_column()
    line: str = column("Line of business", "text", isin=LINES)
    released: float = column("The line's share of the release", "currency", ge=0)
    topped_up: float = column("The line's share of the top-up", "currency", ge=0)
    reserve: float = column("The line's balance at the end of the year", "currency")

    class Config:
        name = "equalisation_lines"
        unique = ("company", "year", "line")


class EqualisationZone(Table):
    """The statutory target zone of all companies together."""

    year: int = year_column()
    payroll: float = column("Insured payroll of all companies", "currency", gt=0)
    zone_lower: float = column("Lower edge of the zone", "currency", ge=0)
    zone_upper: float = column("Upper edge of the zone", "currency", ge=0)

    class Config:
        name = "equalisation_zone"
        unique = ("year",)
