"""The statutory equalisation reserve: the constants of the rules, and the roll-forward."""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from schemas.section import Rate, Section, Share
from schemas.table import LINES, Table, column, year_column

LAST_STATUTORY_YEAR = 2016


class EqualisationSettings(Section):
    """The roll-forward under the Finnish rules that ended in 2016. Each year takes the values then in force."""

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
    opening: float = column("Last year's reserve with any merged into it; or a first balance, as given", "currency")
    merged_in: float = column("The part of the opening reserve that came from merged companies", "currency")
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
