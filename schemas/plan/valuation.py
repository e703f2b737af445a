"""The basis of a plan's valuation, and the values and payments of its benefits."""

from schemas.members import STATUSES
from schemas.table import Table, age_column, column, sex_column, year_column

MOVEMENTS = ("opening", "joined", "deferred", "retired", "rehired", "left", "died", "absent", "recounted", "closing")


class PlanServiceTable(Table):
    """The probabilities and the salary scale that the plan was valued with. Next year's gains are measured by them."""

    sex: str = sex_column()
    birth_year: int = year_column("Year of birth")
    age: int = age_column()
    death: float = column(
        "Probability of dying within the year of age; empty where the basis has none",
        "probability",
        ge=0,
        le=1,
        nullable=True,
    )
    exit: float = column("Probability of leaving service within it, if nobody died", "probability", ge=0, le=1)
    salary_scale: float = column("Relative salary at the age", "number", gt=0)

    class Config:
        name = "plan_service_table"
        unique = ("sex", "birth_year", "age")


class PlanBasis(Table):
    """The benefit and the financial assumptions that the plan was valued with, for funding and for the accounts."""

    purpose: str = column("What the basis is for", "text", isin=("funding", "accounts"))
    year: int = year_column("Valuation year")
    retirement_age: int = age_column("Age at which the benefit starts")
    amount: float = column("The benefit, before it is multiplied by salary or service", "number", ge=0)
    on_salary: bool = column("Whether it is multiplied by the last year's salary", "flag")
    by_service: bool = column("Whether it is multiplied by the years of service", "flag")
    max_service_years: float = column("Years of service that earn a benefit; empty if all do", "years", nullable=True)
    vesting_years: float = column("Service after which leavers keep it; empty if none do", "years", nullable=True)
    lump_sum: bool = column("Whether it is paid once", "flag")
    discount_rate: float = column("Yearly interest", "fraction")
    salary_growth: float = column("Yearly rise of salaries", "fraction")
    indexation: float = column("Yearly rise of pensions in payment", "fraction")
    deferred_indexation: float = column("Yearly rise of deferred benefits", "fraction")

    class Config:
        name = "plan_basis"
        unique = ("purpose",)


class PlanMemberValues(Table):
    """The value of each member's benefits. Amounts are for the whole row, however many members it stands for."""

    member_id: str = column("The company's identifier of the member", "text")
    status: str = column("Status on the valuation date", "text", isin=STATUSES)
    count: float = column("Members that the row stands for", "count", gt=0)
    age: float = column("Exact age on the valuation date", "years", ge=0)
    benefit_value: float = column("Value of the benefits for past and future service, B", "currency")
    accrued_value: float = column("The part of it for past service, on projected salary", "currency")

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
    retired: float = column("Pensioners", "count")
    total: float = column("All members", "count")

    class Config:
        name = "plan_membership"
        unique = ("movement",)
