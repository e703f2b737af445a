"""A plan's money, and its costs, gains and contributions under each method."""

from typing import Any

from schemas.plan.settings import METHODS
from schemas.table import ObservedTable, Table, column, year_column

LAYERS = ("initial", "plan_change", "assumptions", "gain_or_loss", "contributions", "funding_target")


def method_column() -> Any:
    return column("Cost method", "text", isin=METHODS)


class PlanFinances(ObservedTable):
    """The plan's assets at the end of each year, and the money that came in and went out during it."""

    year: int = year_column()
    assets: float = column("All the plan's assets on 31 December", "currency", ge=0)
    contributions: float | None = column(
        "Paid in by the employer during the year, less refunds", "currency", nullable=True
    )
    member_contributions: float | None = column("Paid in by members, at the same time", "currency", ge=0, nullable=True)
    settlements_paid: float | None = column(
        "Paid on 31 December to buy out rights, beside the benefits", "currency", ge=0, nullable=True
    )
    benefits_paid: float | None = column("Benefits paid out during the year", "currency", ge=0, nullable=True)
    contribution_time: float | None = column(
        "When the contributions were paid on average: 0, the default, is 1 January and 0.5 is mid-year",
        "years",
        ge=0,
        le=1,
        nullable=True,
    )

    class Config:
        name = "plan_finances"
        unique = ("year",)


class PlanYearEnd(Table):
    """The assets and payments that the valuation used. The payments are empty where there is no year before."""

    year: int = year_column("Valuation year")
    assets: float = column("All the plan's assets on 31 December", "currency", ge=0)
    contributions: float = column("Paid in by the employer during the year", "currency", nullable=True)
    benefits_paid: float = column("Benefits paid out during the year", "currency", ge=0, nullable=True)
    contribution_time: float = column("Time in the year when contributions were paid", "years", nullable=True)
    member_contributions: float = column("Paid in by members", "currency", ge=0, nullable=True)
    settlements_paid: float = column("Paid on 31 December to buy out rights", "currency", ge=0, nullable=True)

    class Config:
        name = "plan_year_end"
        unique = ("year",)


def _funding_assets() -> Any:
    return column("All the plan's assets, at the value that `plan.asset_value` names", "currency")


def _liability() -> Any:
    return column("Liability under the method", "currency")


def _normal_cost() -> Any:
    return column("Normal cost of the coming year under the method", "currency")


class PlanMemberCosts(Table):
    """Each member's liability and normal cost under each method, for all the members that the row stands for."""

    member_id: str = column("The company's identifier of the member", "text")
    projected_unit_credit_liability: float | None = _liability()
    projected_unit_credit_normal_cost: float | None = _normal_cost()
    accrued_unit_credit_liability: float | None = _liability()
    accrued_unit_credit_normal_cost: float | None = _normal_cost()
    entry_age_normal_liability: float | None = _liability()
    entry_age_normal_normal_cost: float | None = _normal_cost()
    individual_level_premium_liability: float | None = _liability()
    individual_level_premium_normal_cost: float | None = _normal_cost()
    individual_level_premium_supplemental_liability: float | None = _liability()
    individual_level_premium_supplemental_normal_cost: float | None = _normal_cost()
    individual_aggregate_liability: float | None = _liability()
    individual_aggregate_normal_cost: float | None = _normal_cost()
    aggregate_liability: float | None = _liability()
    aggregate_normal_cost: float | None = _normal_cost()
    modified_aggregate_liability: float | None = _liability()
    modified_aggregate_normal_cost: float | None = _normal_cost()
    frozen_initial_liability_liability: float | None = _liability()
    frozen_initial_liability_normal_cost: float | None = _normal_cost()
    attained_age_normal_liability: float | None = _liability()
    attained_age_normal_normal_cost: float | None = _normal_cost()
    terminal_funding_liability: float | None = _liability()
    terminal_funding_normal_cost: float | None = _normal_cost()

    class Config:
        name = "plan_member_costs"
        unique = ("member_id",)


class PlanLiabilities(Table):
    """Each method's totals before amortisation, and how its unfunded liability came about."""

    method: str = method_column()
    benefit_value: float = column("Value of the benefits for past and future service, B", "currency")
    liability: float = column("Liability for all members, V", "currency")
    normal_cost: float = column("Normal cost of the coming year, due at its start", "currency")
    assets: float = _funding_assets()
    unfunded: float = column("Liability less assets; a surplus is negative", "currency")
    expected_unfunded: float = column("What last year's valuation expected it to be", "currency", nullable=True)
    from_plan_change: float = column("The part of it that the year's plan change added", "currency", nullable=True)
    from_assumptions: float = column("The part that new assumptions and options added", "currency", nullable=True)
    level: str = column("The setting `plan.level` that was used", "text")
    entry_age: int = column("The setting `plan.entry_age` that was used", "years", nullable=True)
    unit_credit: str = column("The setting `plan.unit_credit` that was used", "text")
    member_contribution: float = column("What members are expected to pay in the coming year", "currency", ge=0)
    asset_value: str = column("The setting `plan.asset_value` that was used", "text", nullable=True)

    class Config:
        name = "plan_liabilities"
        unique = ("method",)


class PlanGains(Table):
    """The year's gains by source; a loss is negative. Where a method's liability rests on the assets, they are on B."""

    method: str = method_column()
    assets: float = column("Assets earned more than the discount rate", "currency")
    membership: float = column("Deaths, exits, retirements and pensions differed from those expected", "currency")
    salaries: float = column("Salaries rose less than assumed", "currency")
    new_members: float = column("Members joined, with benefits beyond their future normal costs", "currency")
    experience: float = column("Sum of the four above", "currency")
    demographic_assumptions: float = column(
        "Mortality, other decrements or the chance of a spouse were changed", "currency"
    )
    financial_assumptions: float = column("Interest, salary growth or scale, or indexation was changed", "currency")
    method_options: float = column("`level`, `entry_age` or `unit_credit` was changed", "currency")
    plan_change: float = column("The benefits or the retirement age were changed", "currency")
    total: float = column("Experience and all changes", "currency")

    class Config:
        name = "plan_gains"
        unique = ("method",)


class PlanCosts(Table):
    """The cost methods side by side."""

    method: str = method_column()
    normal_cost: float = column("Normal cost of the coming year, due at its start", "currency")
    liability: float = column("Liability for all members", "currency")
    assets: float = _funding_assets()
    unfunded: float = column("Liability less assets; a surplus is negative", "currency")
    amortisation: float = column("The coming year's payments on all layers", "currency")
    contribution: float = column("Normal cost and amortisation", "currency")
    member_contribution: float = column("The part of it that members pay", "currency", ge=0)
    employer_contribution: float = column("The rest", "currency")
    funding: bool = column("Whether the plan is funded by this method", "flag")

    class Config:
        name = "plan_costs"
        unique = ("method",)


class PlanLayers(Table):
    """What is still to be paid off. A method's balances add up to its funding target less the assets."""

    method: str = method_column()
    year: int = year_column("Valuation year in which the layer arose")
    kind: str = column("What it arose from", "text", isin=LAYERS)
    balance: float = column("Balance on the valuation date; a credit is negative", "currency")
    years_left: int = column("Payments left in its term", "years", ge=1)
    payment: float = column("Payment at the start of the coming year", "currency")

    class Config:
        name = "plan_layers"
        unique = ("method", "year", "kind")


class PlanProjection(Table):
    """The plan at each future year's end, with every assumption met and the method's own contributions paid."""

    method: str = method_column()
    year: int = year_column("Valuation year")
    active_members: float = column("Members expected to be in service", "count", ge=0)
    liability: float = column("Liability on 31 December", "currency")
    assets: float = column("Assets on 31 December", "currency")
    normal_cost: float = column("Normal cost due at the start of the next year", "currency")
    contribution: float = column("Contribution due at the start of the next year", "currency")
    benefit_payments: float = column("Benefits paid during the next year", "currency", ge=0)

    class Config:
        name = "plan_projection"
        unique = ("method", "year")
