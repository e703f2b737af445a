"""The accounts under FAS 87, IAS 19 (1998) and SSAP 24."""

from typing import Any, Literal

from schemas.plan.accounts import (
    money_column,
)
from schemas.plan.settings import Method
from schemas.section import Rate, Section
from schemas.table import Table, column, year_column

STANDARDS = {"fas87": "FAS 87", "ias19_1998": "IAS 19 (1998)", "ssap24": "SSAP 24"}


class CorridorSettings(Section):
    """A standard with a corridor. The opening amounts are read only in the first year that it is applied."""

    expected_return: Rate
    """Long-run return on the assets. That in force on a valuation date gives the next year's cost."""
    opening_loss: float = 0.0
    """Actuarial losses not yet recognised; gains are negative."""
    opening_past_service: float = 0.0
    """Past service cost not yet recognised."""


class Fas87Settings(CorridorSettings):
    """Accounts under FAS 87. The opening amounts are read only in the first year that it is applied."""

    opening_transition: float | None = None
    """Transition amount not yet recognised. By default, all of the deficit or surplus that the other two leave."""
    asset_value: Literal["market", "smoothed"] = "market"
    """The market-related value of the assets, on which the return is expected: their fair or their smoothed value."""


class Ssap24Settings(Section):
    """Accounts under SSAP 24, on the funding basis."""

    method: Method = "projected_unit_credit"
    """The cost method that gives the regular cost."""
    opening_transition: float | None = None
    """Deficit not yet recognised in the first year that the standard is applied. By default, all of it."""


def _standard() -> Any:
    return column("Accounting standard", "text", isin=tuple(STANDARDS))


class PlanHistoricalAccounts(Table):
    """The balance and the year's cost under each older standard. The cost is empty in the first year of each."""

    standard: str = _standard()
    obligation: float = money_column("Obligation; under SSAP 24, the chosen method's liability")
    assets: float = money_column("The plan's assets at fair value; under SSAP 24, as funding values them")
    market_related_value: float = money_column("Under FAS 87, the assets that a return is expected on", nullable=True)
    unrecognised_loss: float = money_column("Actuarial losses not yet charged; under SSAP 24, all later variations")
    unrecognised_past_service: float = money_column("Past service cost not yet charged")
    unrecognised_transition: float = money_column("Transition amount not yet charged")
    accrued_cost: float = money_column("Provision in the balance sheet; a prepayment is negative")
    minimum_liability: float = money_column("Under FAS 87, the accumulated obligation less assets, or 0", nullable=True)
    service_cost: float = money_column("Service cost; under SSAP 24, the regular cost", nullable=True)
    interest: float = money_column("Interest on the obligation; under SSAP 24, on the deficit and cost", nullable=True)
    expected_return: float = money_column(
        "Return that was expected on the assets, which lowers the cost", nullable=True
    )
    loss_charge: float = money_column("Losses or variations charged", nullable=True)
    past_service_charge: float = money_column("Past service cost charged", nullable=True)
    transition_charge: float = money_column("Transition amount charged", nullable=True)
    settlement_charge: float = money_column("Cost of the year's curtailments and settlements", nullable=True)
    pension_cost: float = money_column("The year's pension cost", nullable=True)
    remaining_service: float = column("Term over which next year's charge spreads losses", "years", ge=0)
    next_expected_return: float = column("Rate of return that next year's cost expects", "fraction", nullable=True)

    class Config:
        name = "plan_historical_accounts"
        unique = ("standard",)


class PlanDeferrals(Table):
    """The costs that the older standards charge in equal parts over later years."""

    standard: str = _standard()
    kind: str = column("What the cost arose from", "text", isin=("transition", "past_service", "variation"))
    year: int = year_column("Year in which it arose")
    balance: float = money_column("What is not yet charged; a credit is negative")
    years_left: float = column("Years over which that is charged", "years", ge=0)

    class Config:
        name = "plan_deferrals"
        unique = ("standard", "kind", "year")
