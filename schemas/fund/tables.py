"""A pension fund between full valuations: the input and result tables."""

from typing import Any

from schemas.members import STATUSES
from schemas.table import InputTable, Table, age_column, column, sex_column, year_column

BOUNDS = ("exact", "equal_pensions", "total_pension", "smallest_variance")


def pension_column(description: str, **checks: Any) -> Any:
    return column(description, "currency a year", **checks)


def reserve_column(description: str) -> Any:
    return column(f"{description}; empty after the year of retirement", "currency", nullable=True)


class FundBalances(InputTable):
    """The funded pensions on the day when the rule of accrual changed."""

    member_id: str = column("The member, as in `members`", "text")
    balance: float = pension_column("R⁰: funded pension of one member on that day", ge=0)

    class Config:
        name = "fund_balances"
        unique = ("member_id",)


class FundPensions(Table):
    """Each member's pensions on the valuation date. Amounts are for one member."""

    member_id: str = column("The company's identifier of the member", "text")
    sex: str = sex_column()
    status: str = column("Status of the member", "text", isin=STATUSES)
    count: float = column("Like members that the row stands for", "count", gt=0)
    born: float = column("Date of birth, as a decimal year", "calendar year")
    accrues_from: float = column("Date of joining, or of the rule's change if later", "calendar year", nullable=True)
    target_pension: float = pension_column("E", ge=0, nullable=True)
    balance: float = pension_column("R⁰: funded when the rule changed", ge=0)
    funded_pension: float = pension_column("R, as given or by the formula", ge=0)
    own_retirement_age: float | None = column("As in the register. The fund does not use it", "years", nullable=True)

    class Config:
        name = "fund_pensions"
        unique = ("member_id",)


class ByCohortAndYear(Table):
    """The key of a forecast."""

    birth_year: int = year_column("The cohort")
    year: int = column("The figures are for 31 December of this year", "calendar year")


class FundForecast(ByCohortAndYear):
    """The pensions of today's active members and those who join them. They stand still from retirement on."""

    mean_entry_year: float = column("J on the valuation date; empty if nothing accrues", "calendar year", nullable=True)
    target_pension: float = pension_column("E of the cohort")
    funded_pension: float = pension_column("R of the cohort")
    funded_lower: float = pension_column("R if those who join add nothing")
    funded_upper: float = pension_column("R if those who join add their whole share")
    reserve: float = reserve_column("R times the value of a pension of 1 in that year")
    reserve_lower: float = reserve_column("The reserve if those who join add nothing")
    reserve_upper: float = reserve_column("The reserve if those who join add their whole share")

    class Config:
        name = "fund_forecast"
        unique = ("birth_year", "year")


class FundForecastErrors(ByCohortAndYear):
    """The forecast by cohort against that of each member, before joiners and leavers."""

    member_by_member: float = pension_column("Sum of the members' own forecasts")
    error: float = pension_column("The cohort's forecast less that sum")
    birth_date_error: float = pension_column("The part of the error that comes of birth dates spread over the year")
    unsplit_bound: float = pension_column("The most that not splitting at the rule's change can add", nullable=True)

    class Config:
        name = "fund_forecast_errors"
        unique = ("birth_year", "year")


class Interval(Table):
    """The columns of a normal interval."""

    mean: float = column("The liability: expected present value of the funded pensions", "currency", ge=0)
    sd: float = column("Standard deviation of the present value", "currency", ge=0)
    lower: float = column("Lower end of the normal interval", "currency")
    upper: float = column("Upper end of the normal interval", "currency")


class ByAgeOfCohort(Table):
    """The key of a table by cohort."""

    age: int = age_column("Valuation year less the year of birth")
    members: float = column("Members in the cohort", "count", gt=0)


class FundLiability(Interval, ByAgeOfCohort):
    """The liability of each cohort, and its interval."""

    funded_pension: float = pension_column("Sum of the funded pensions", ge=0)
    equal_pensions_sd: float = column("The least that `sd` can be, given only that sum", "currency", ge=0)
    largest_joiner_share: float = column(
        "Largest `joiner_share` that keeps next year's forecast in the interval; empty if nothing is funded",
        "fraction",
        ge=0,
        nullable=True,
    )

    class Config:
        name = "fund_liability"
        unique = ("age",)


class ByBound(Table):
    """The key of the fund's intervals."""

    bound: str = column("What the variance is calculated from", "text", isin=BOUNDS)


class FundIntervals(Interval, ByBound):
    """The whole fund's interval, and the narrower ones that need less data."""

    largest_joiner_share: float = column("The same test for the whole fund", "fraction", ge=0, nullable=True)

    class Config:
        name = "fund_intervals"
        unique = ("bound",)


class FundCohortTests(ByAgeOfCohort):
    """Which cohorts must be valued member by member next year."""

    birth_year: int = year_column("The cohort")
    joiner_share: float = column("Next year's new payroll, as a share of the old", "fraction", ge=0)
    largest_joiner_share: float = column("The most that the forecast bears", "fraction", ge=0, nullable=True)
    needs_valuation: bool = column("Whether the forecast may fall outside the cohort's interval", "flag")

    class Config:
        name = "fund_cohort_tests"
        unique = ("age",)
