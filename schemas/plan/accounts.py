"""The employer's accounts of a defined-benefit plan."""

from typing import Any, Literal

from pydantic import Field

from schemas.members import STATUSES
from schemas.plan.valuation import group_column
from schemas.section import Rate, Section, Year
from schemas.table import Table, column, year_column

RECOGNISED_IN = {
    "opening": "balance_sheet",
    "current_service_cost": "profit_or_loss",
    "past_service_cost": "profit_or_loss",
    "curtailment": "profit_or_loss",
    "settlement": "profit_or_loss",
    "interest": "profit_or_loss",
    "demographic_assumptions": "other_comprehensive_income",
    "financial_assumptions": "other_comprehensive_income",
    "experience": "other_comprehensive_income",
    "takeover": "other_comprehensive_income",
    "return_on_assets": "other_comprehensive_income",
    "asset_ceiling": "other_comprehensive_income",
    "contributions": "cash",
    "member_contributions": "cash",
    "benefits_paid": "cash",
    "settlements_paid": "cash",
    "closing": "balance_sheet",
}
NEXT_YEAR = ("current_service_cost", "net_interest", "employer_contributions", "member_contributions", "benefits_paid")


class ReportedOpening(Section):
    """The obligation that another actuary reported. That year is run as usual, and the next note opens from it."""

    year: Year
    """The year at whose end it was measured."""
    obligation: float = Field(ge=0)
    """The defined benefit obligation in that year's financial statements."""


class AccountSettings(Section):
    """The plan in the employer's accounts, under today's IAS 19. The older standards are sections under this one."""

    discount_rate: Literal["yield_curve"] | Rate | None = None
    """The yield on high-quality corporate bonds, or `"yield_curve"` for that input. By default, the plan's own rate."""
    asset_ceiling: float | None = Field(None, ge=0)
    """Value of the refunds and lower contributions that a surplus can bring the employer. By default, no limit."""
    rate_shift: float = Field(0.005, gt=0, le=0.05)
    """How far the sensitivities move the discount rate, salary growth and indexation."""
    mortality_shift: float = Field(0.1, gt=0, lt=1)
    """The share by which the sensitivities move every probability of death."""
    opening: ReportedOpening | None = None
    """For taking over the accounts from another actuary."""


def money_column(description: str, **checks: Any) -> Any:
    return column(description, "currency", **checks)


class PlanObligations(Table):
    """The obligation on the valuation date, by projected unit credit at the accounts' discount rate."""

    year: int = year_column("Valuation year")
    obligation: float = money_column("Defined benefit obligation under today's IAS 19")
    projected: float = money_column(
        "Projected benefit obligation of the older standards, attributed by the plan's formula"
    )
    accumulated: float = money_column("Accumulated benefit obligation: the same without future rises in salary")
    vested: float = money_column("Vested benefit obligation: the part of that which needs no more service")
    next_service_cost: float = money_column("Next year's service cost of today's members, with interest to its end")
    duration: float = column("Mean time of the payments, weighted by their values", "years", ge=0)
    remaining_service: float = column("Mean expected service left; without active members, life left", "years", ge=0)
    years_to_vesting: float = column("Mean time until the benefits that have not vested do so", "years", ge=0)

    class Config:
        name = "plan_obligations"
        unique = ("year",)


class PlanObligationMovement(Table):
    """What the year added to the obligation, and the interest on its payments at the opening discount rate."""

    year: int = year_column("Year of the accounts")
    opening: float = money_column("Obligation on 1 January")
    current_service_cost: float = money_column(
        "The year's service with interest, newcomers' too, less members' contributions"
    )
    past_service_cost: float = money_column("Change of the benefit, measured on 31 December")
    curtailment: float = money_column("Members whose service was curtailed, less what they would have been")
    settlement: float = money_column("Price of the settlements, less the obligation settled")
    interest: float = money_column("Interest on the opening obligation, less that on the benefits paid")
    demographic_assumptions: float = money_column("Change of mortality, other decrements or the chance of a spouse")
    financial_assumptions: float = money_column("Change of the discount rate, salary growth or scale, or indexation")
    experience: float = money_column("Members, salaries and payments that differed from those expected")
    benefits_paid: float = money_column("Benefits paid, as a negative amount", le=0)
    member_contributions: float = money_column("Contributions paid by members")
    settlements_paid: float = money_column("Price of the settlements, as a negative amount", le=0)
    vested_past_service_cost: float = money_column("The part of the past service cost that has vested")
    discount_rate: float = column("Discount rate on 1 January", "fraction")
    contributions: float = money_column("Contributions paid by the employer")
    interest_on_contributions: float = money_column("Interest on all contributions to 31 December")
    interest_on_benefits: float = money_column("Interest on the benefits paid to 31 December")

    class Config:
        name = "plan_obligation_movement"
        unique = ("year",)


class PlanProjectedMovement(PlanObligationMovement):
    """The same movement of the projected benefit obligation, which the older standards measure."""

    class Config:
        name = "plan_projected_movement"
        unique = ("year",)


class Ias19Reconciliation(Table):
    """The IAS 19 note. Each column adds up from `opening` to `closing`; a first year has only `closing`."""

    item: str = column("Balance or movement", "text", isin=tuple(RECOGNISED_IN))
    recognised_in: str = column("Where in the financial statements the item is shown", "text")
    obligation: float = money_column("Defined benefit obligation")
    assets: float = money_column("Fair value of the plan's assets")
    ceiling_effect: float = money_column("Surplus that the asset ceiling keeps off the balance sheet")
    net_liability: float = money_column(
        "Obligation less assets, plus the ceiling's effect; an asset or income is negative"
    )

    class Config:
        name = "ias19_reconciliation"
        unique = ("item",)


class Ias19Comparatives(Ias19Reconciliation):
    """Last year's reconciliation, as it was reported."""

    class Config:
        name = "ias19_comparatives"
        unique = ("item",)


def _next_service_cost() -> Any:
    return money_column("Next year's service cost with interest to its end, before members' contributions")


class Ias19Members(Table):
    """Each member's part of the obligation. Amounts are for the whole row, however many members it stands for."""

    member_id: str = column("The company's identifier of the member", "text")
    group: str = group_column()
    status: str = column("Status on the valuation date", "text", isin=STATUSES)
    obligation: float = money_column("Defined benefit obligation")
    next_service_cost: float = _next_service_cost()

    class Config:
        name = "ias19_members"
        unique = ("member_id",)


class Ias19Breakdown(Table):
    """The obligation by status and by group. Each of the two adds up to the note."""

    by: str = column("What the members are divided by", "text", isin=("status", "group"))
    name: str = column("The status or group", "text")
    count: float = column("Members", "count", gt=0)
    obligation: float = money_column("Defined benefit obligation")
    next_service_cost: float = _next_service_cost()

    class Config:
        name = "ias19_breakdown"
        unique = ("by", "name")


class Ias19Maturity(Table):
    """When the benefits for past service are expected to be paid."""

    from_year: int = column("First year of the period, which runs until the next; 1 is the coming year", "years", ge=1)
    expected_payment: float = money_column("Payments in the period", ge=0)
    present_value: float = money_column("Their value; the periods add up to the obligation", ge=0)

    class Config:
        name = "ias19_maturity"
        unique = ("from_year",)


class Ias19Assumptions(Table):
    """The principal assumptions. Life expectancies are complete, of pensioners, at the plan's retirement age."""

    assumption: str = column("The assumption, with the group in brackets where a group has its own", "text")
    value: float = column("On the valuation date: a rate as a fraction, or years", "number", nullable=True)
    last_year: float = column("A year earlier", "number", nullable=True)

    class Config:
        name = "ias19_assumptions"
        unique = ("assumption",)


class Ias19NextYear(Table):
    """Next year's expected cost and payments, with the funding method's contribution paid on 1 January."""

    item: str = column("The item; the service cost is net of members' contributions", "text", isin=NEXT_YEAR)
    amount: float = money_column("Expected amount")

    class Config:
        name = "ias19_next_year"
        unique = ("item",)


class Ias19Sensitivities(Table):
    """The obligation when one assumption is moved and the others are held."""

    assumption: str = column("The assumption that is moved", "text")
    shift: float = column("Added to the rate or, for mortality, the share added to each probability", "fraction")
    obligation: float = money_column("Defined benefit obligation after the shift")
    change: float = money_column("Its rise")
    relative_change: float = column("Its rise as a share of the obligation", "fraction")

    class Config:
        name = "ias19_sensitivities"
        unique = ("assumption", "shift")
