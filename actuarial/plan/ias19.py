"""IAS 19 as revised in 2011: everything is recognised at once, in profit or loss or in other comprehensive income."""

from typing import NamedTuple

from actuarial.plan.funding import Dealings
from actuarial.plan.gains import asset_gain
from actuarial.plan.obligations import Movement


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


def reconciliation(opening: Line, closing: Line, rises: Movement, rate: float, year: Dealings) -> dict[str, Line]:
    """`rate` is the discount rate at the start of the year, at which the assets earn interest too."""
    interest_income = opening.assets * rate + year.interest_on_contributions - year.interest_on_benefits
    return {
        "opening": opening,
        "current_service_cost": Line(rises.current_service_cost),
        "past_service_cost": Line(rises.past_service_cost),
        "interest": Line(rises.interest, interest_income, opening.ceiling_effect * rate),
        "demographic_assumptions": Line(rises.demographic_assumptions),
        "financial_assumptions": Line(rises.financial_assumptions),
        "experience": Line(rises.experience),
        "return_on_assets": Line(assets=asset_gain(opening.assets, closing.assets, rate, year)),
        "asset_ceiling": Line(ceiling_effect=closing.ceiling_effect - opening.ceiling_effect * (1 + rate)),
        "contributions": Line(assets=year.contributions),
        "benefits_paid": Line(rises.benefits_paid, rises.benefits_paid),
        "closing": closing,
    }
