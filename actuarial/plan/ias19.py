"""IAS 19 as revised in 2011: everything is recognised at once, in profit or loss or in other comprehensive income."""

from typing import NamedTuple

from actuarial.plan.funding import Dealings
from actuarial.plan.gains import asset_gain
from actuarial.plan.movement import Movement

OCCASIONAL = ("curtailment", "settlement", "takeover", "member_contributions", "settlements_paid")


class Line(NamedTuple):
    """A balance, or what one item adds to each balance."""

    obligation: float = 0.0
    assets: float = 0.0
    ceiling_effect: float = 0.0

    @property
    def net_liability(self) -> float:
        return self.obligation - self.assets + self.ceiling_effect


def balance(obligation: float, assets: float, ceiling: float | None) -> Line:
    """A surplus is an asset only up to the ceiling.

    >>> balance(obligation=1000, assets=1300, ceiling=100).net_liability
    -100
    """
    return Line(obligation, assets, 0.0 if ceiling is None else max(assets - obligation - ceiling, 0))


def as_reported(own: Line, obligation: float) -> Line:
    """A balance with the obligation that another actuary reported. A ceiling that bound still leaves the same asset."""
    return Line(
        obligation, own.assets, max(own.ceiling_effect + own.obligation - obligation, 0) * (own.ceiling_effect > 0)
    )


def reconciliation(opening: Line, closing: Line, rises: Movement, rate: float, year: Dealings) -> dict[str, Line]:
    """`rate` is the discount rate at the start of the year, at which the assets earn interest too.

    The opening obligation may be another actuary's. The items of `OCCASIONAL` are left out where there is none.
    """
    interest_income = opening.assets * rate + year.interest_on_contributions - year.interest_on_benefits
    taken_over = rises.opening - opening.obligation
    lines = {
        "opening": opening,
        "current_service_cost": Line(rises.current_service_cost),
        "past_service_cost": Line(rises.past_service_cost),
        "curtailment": Line(rises.curtailment),
        "settlement": Line(rises.settlement),
        "interest": Line(rises.interest - taken_over * rate, interest_income, opening.ceiling_effect * rate),
        "demographic_assumptions": Line(rises.demographic_assumptions),
        "financial_assumptions": Line(rises.financial_assumptions),
        "experience": Line(rises.experience),
        "takeover": Line(taken_over * (1 + rate)),
        "return_on_assets": Line(assets=asset_gain(opening.assets, closing.assets, rate, year)),
        "asset_ceiling": Line(ceiling_effect=closing.ceiling_effect - opening.ceiling_effect * (1 + rate)),
        "contributions": Line(assets=year.contributions),
        "member_contributions": Line(rises.member_contributions, rises.member_contributions),
        "benefits_paid": Line(rises.benefits_paid, rises.benefits_paid),
        "settlements_paid": Line(rises.settlements_paid, rises.settlements_paid),
        "closing": closing,
    }
    return {item: line for item, line in lines.items() if any(line) or item not in OCCASIONAL}


def net_interest(opening: Line, contributions: float, rate: float) -> float:
    """A year's interest on the net liability, with the contributions paid on its first day."""
    return (opening.net_liability - contributions) * rate
