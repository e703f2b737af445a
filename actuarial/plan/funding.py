"""A year's funding under one method, and what it hands on to the next year."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from actuarial.arrays import Floats, Ints
from actuarial.plan.amortisation import HALF_A_CENT, Position
from actuarial.plan.basis import Options
from actuarial.plan.census import carried_over
from actuarial.plan.methods import AGGREGATES, LEVEL_PREMIUMS, METHODS, Cost, Fund
from actuarial.plan.present_values import PresentValues, level_reserves
from actuarial.plan.valuation import Valuation


class Dealings(NamedTuple):
    """The money that came in and went out in a year, each with the interest on it to the year's end."""

    contributions: float
    interest_on_contributions: float
    benefits: float
    interest_on_benefits: float

    @property
    def paid_in(self) -> float:
        return self.contributions + self.interest_on_contributions

    @property
    def paid_out(self) -> float:
        return self.benefits + self.interest_on_benefits


def dealings(last: Valuation, contributions: float, paid_at: float, benefits: float) -> Dealings:
    """Contributions earn simple interest from when they are paid. Benefits fall in the year as was expected."""
    rate, (_, accumulation) = last.basis.economy.discount_rate, last.coming_payments()
    return Dealings(contributions, contributions * rate * (1 - paid_at), benefits, benefits * (accumulation - 1))


def expected_unfunded(unfunded: float, normal_cost: float, rate: float, year: Dealings) -> float:
    """(U + P)(1 + i) − C − I(C)."""
    return (unfunded + normal_cost) * (1 + rate) - year.paid_in


def cost_of_everyone(
    method: str,
    valuation: Valuation,
    values: PresentValues,
    assets: float,
    asset_key: str = "accrued_liability",
    balances: Mapping[str, Floats] = {},
    unfunded: Mapping[str, float] = {},
) -> Cost:
    """A method's cost for every member. Those who no longer work have no normal cost, and B as their liability."""
    of_working = {name: balance[valuation.working] for name, balance in balances.items()}
    fund = Fund(assets - valuation.settled_value, asset_key, of_working, unfunded)
    liability, normal_cost = METHODS[method](values, fund)
    return Cost(valuation.of_everyone(liability, valuation.benefit_value), valuation.of_everyone(normal_cost, 0.0))


def position_of(method: str, valuation: Valuation, cost: Cost, assets: float) -> Position:
    """Where V is F by definition, it is so to the last bit, however the members' shares were rounded."""
    liability = assets if method in AGGREGATES and valuation.working.any() else float(cost.liability.sum())
    return Position(float(valuation.benefit_value.sum()), liability, float(cost.normal_cost.sum()), assets)


def opening_balances(method: str, liability: float, valuation: Valuation, options: Options, first_year: int) -> Floats:
    """A level premium's liability from an earlier system, shared by the reserves that the premiums would have built."""
    census, working = valuation.census, valuation.working
    years_ago = np.minimum(census.year - first_year, np.floor(census.membership[working]))
    reserves = level_reserves(valuation, options, years_ago, supplemental=method != "individual_level_premium")
    keys = (reserves, valuation.obligation[working], valuation.benefit_value[working])
    key = next((key for key in keys if key.sum() >= HALF_A_CENT), census.count[working])
    return valuation.of_everyone((liability - valuation.settled_value) * key / key.sum(), 0.0)


def rolled_forward(
    last: Valuation, values: PresentValues, costs: Mapping[str, Cost], last_row: Ints, count: Floats
) -> dict[str, Floats]:
    """The balances that this year's members bring from last year, under the methods that keep them by member.

    A level premium's is (V + P) D(x)/D(x + 1), less what the year's leavers were expected to take. The individual
    aggregate method's is (F + P)(1 + i).
    """
    balances = {}
    for method, cost in costs.items():
        held = (cost.liability + cost.normal_cost)[last.working]
        if method in LEVEL_PREMIUMS:
            balances[method] = (held - values.leaving) / values.persistency
        elif method == "individual_aggregate":
            balances[method] = held * (1 + last.basis.economy.discount_rate)
    return {
        method: count * carried_over(last.of_everyone(balance, np.nan) / last.census.count, last_row)
        for method, balance in balances.items()
    }
