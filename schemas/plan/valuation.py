"""The basis of a plan's valuation, and the values and payments of its benefits."""

from typing import Any

from schemas.members import STATUSES
from schemas.table import Table, age_column, column, sex_column, year_column

MOVEMENTS = ("opening", "joined", "deferred", "retired", "rehired", "left", "died", "absent", "recounted", "closing")
A_YEAR = " for each year of service"


def group_column() -> Any:
    return column("Group of members; `default` has the plan's own terms", "text")


def _purpose() -> Any:
    return column("What the basis is for", "text", isin=("funding", "accounts"))


def _death(whose: str) -> Any:
    description = f"Probability of dying within the year of age, {whose}"
    return column(description, "probability", ge=0, le=1, nullable=True)


def _lump(cause: str, per: str = "") -> Any:
    return column(f"Lump sum on {cause}, in years of salary{per}", "number", ge=0)


class PlanServiceTable(Table):
    """The probabilities and the salary scale that the plan was valued with. Next year's gains are measured by them."""

    sex: str = sex_column()
    birth_year: int = year_column("Year of birth")
    age: int = age_column()
    death: float = _death("in service or deferment; empty where the basis has none")
    pensioner_death: float | None = _death("for pensioners, if they have their own basis")
    disabled_death: float | None = _death("for the disabled, if they have their own basis")
    spouse_death: float | None = _death("for spouses, if they have their own basis")
    by_birth_year: str = column(
        "The columns whose basis goes by year of birth, not by calendar year", "text", nullable=True
    )
    exit: float = column(
        "Probability of leaving service within it on the plan's own terms, if nobody died", "probability", ge=0, le=1
    )
    salary_scale: float = column("Relative salary at the age", "number", gt=0)

    class Config:
        name = "plan_service_table"
        unique = ("sex", "birth_year", "age")


class PlanDecrements(Table):
    """Each group's rates of leaving service, each acting alone, and what is assumed of spouses."""

    group: str = group_column()
    sex: str = sex_column()
    age: int = age_column()
    exit: float = column("Probability of leaving within the year of age", "probability", ge=0, le=1)
    disability: float = column("Probability of becoming disabled within it", "probability", ge=0, le=1)
    retirement: float = column(
        "Share who retire on the birthday; empty if all do at retirement age", "probability", ge=0, le=1, nullable=True
    )
    married: float = column("Chance of a spouse, where one is assumed", "probability", ge=0, le=1, nullable=True)
    age_difference: float = column("Years by which the man is then the older", "years")

    class Config:
        name = "plan_decrements"
        unique = ("group", "sex", "age")


class PlanBasis(Table):
    """Each group's benefits and the financial assumptions, as the plan was valued for funding and for the accounts."""

    purpose: str = _purpose()
    group: str = group_column()
    year: int = year_column("Valuation year")
    retirement_age: int = age_column("Age at which the benefit starts")
    amount: float = column("The benefit, before it is multiplied by salary or service", "number", ge=0)
    on_salary: bool = column("Whether it is multiplied by salary", "flag")
    by_service: bool = column("Whether it is multiplied by the years of service", "flag")
    career_average: bool = column("Whether the salary is each year's own, and not the last year's", "flag")
    max_service_years: float = column("Years of service that earn a benefit; empty if all do", "years", nullable=True)
    vesting_years: float = column("Service after which leavers keep it; empty if none do", "years", nullable=True)
    lump_sum: bool = column("Whether it is paid once", "flag")
    early_reduction: float = column("Share taken off for each year before retirement age", "fraction")
    late_increase: float = column("Share added for each year after it", "fraction")
    spouse_share: float = column("Share of a pension that goes on to the spouse", "fraction")
    death_pension_share: float = column("Share of the pension earned that a spouse gets on death", "fraction")
    death_projected_service: bool = column("Whether that counts service to retirement age", "flag")
    death_lump_salaries: float = _lump("death")
    death_lump_salaries_a_year: float = _lump("death", A_YEAR)
    disability_pension_share: float = column("Share of the pension earned that the disabled get", "fraction")
    disability_projected_service: bool = column("Whether that counts service to retirement age", "flag")
    disability_lump_salaries: float = _lump("disability")
    disability_lump_salaries_a_year: float = _lump("disability", A_YEAR)
    exits_lump_salaries: float = _lump("leaving")
    exits_lump_salaries_a_year: float = _lump("leaving", A_YEAR)
    retirement_lump_salaries: float = _lump("retirement")
    retirement_lump_salaries_a_year: float = _lump("retirement", A_YEAR)
    member_contribution_rate: float = column("Share of salary that members pay", "fraction")
    payments_a_year: int = column("Instalments a year; empty if pensions are paid continuously", "count", nullable=True)
    in_advance: bool = column("Whether they are paid in advance", "flag")
    discount_rate: float = column(
        "Yearly interest; on a curve, the single rate that gives the same liability", "fraction"
    )
    salary_growth: float = column("Yearly rise of salaries", "fraction")
    indexation: float = column("Yearly rise of pensions in payment", "fraction")
    deferred_indexation: float = column("Yearly rise of deferred benefits", "fraction")
    revaluation: float = column("Yearly rise of a career average in service", "fraction")

    class Config:
        name = "plan_basis"
        unique = ("purpose", "group")


class PlanCurves(Table):
    """The spot rates that the plan was valued on, where that was not a flat rate."""

    purpose: str = _purpose()
    maturity: float = column("Time to the payment", "years", gt=0)
    rate: float = column("Spot rate, compounded yearly", "fraction")

    class Config:
        name = "plan_curves"
        unique = ("purpose", "maturity")


class PlanSingleRates(Table):
    """The flat rate that stands for a curve: it gives the same liability under projected unit credit."""

    purpose: str = _purpose()
    rate: float = column("The single rate", "fraction")

    class Config:
        name = "plan_single_rates"
        unique = ("purpose",)


class PlanMemberValues(Table):
    """The value of each member's benefits. Amounts are for the whole row, however many members it stands for."""

    member_id: str = column("The company's identifier of the member", "text")
    status: str = column("Status on the valuation date", "text", isin=STATUSES)
    count: float = column("Members that the row stands for", "count", gt=0)
    age: float = column("Exact age on the valuation date", "years", ge=0)
    benefit_value: float = column("Value of the benefits for past and future service, B", "currency")
    accrued_value: float = column("The part of it for past service, on projected salary", "currency")
    accrued_value_a_year_on: float = column("The part for service up to a year from now, valued today", "currency")
    expected_service: float = column("Service that one member is expected to give in the coming year", "years")

    class Config:
        name = "plan_member_values"
        unique = ("member_id",)


class PlanCashFlows(Table):
    """Expected payments of benefits to today's members, by calendar year."""

    year: int = year_column("Year in which the payments fall")
    time: float = column("Years from the valuation date at which one payment would have the same value", "years", ge=0)
    expected_payment: float = column("Payments for past service, on projected salary", "currency", ge=0)
    discount_factor: float = column("Value on the valuation date of one unit paid at that time", "number", gt=0)
    present_value: float = column("Their value; the years add up to `plan_accrued_value`", "currency", ge=0)
    projected_payment: float = column("Payments for past and future service", "currency", ge=0)

    class Config:
        name = "plan_cash_flows"
        unique = ("year",)


class PlanMembership(Table):
    """From last year's members to this year's. Each column adds up from `opening` to `closing`."""

    movement: str = column(
        "What happened. `absent` members are gone without a row to say why; `recounted` is a change in a row's `count`",
        "text",
        isin=MOVEMENTS,
    )
    active: float = column("Active members", "count")
    deferred: float = column("Deferred members", "count")
    retired: float = column("Pensioners, the disabled and survivors among them", "count")
    total: float = column("All members", "count")

    class Config:
        name = "plan_membership"
        unique = ("movement",)
