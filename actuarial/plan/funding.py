"""A year's funding under one method, and what it hands on to the next year."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from actuarial.arrays import Floats, Ints
from actuarial.plan.amortisation import HALF_A_CENT, Position
from actuarial.plan.census import carried_over
from actuarial.plan.columns import ratio
from actuarial.plan.methods import AGGREGATES, LEVEL_PREMIUMS, METHODS, Cost, Fund
from actuarial.plan.present_values import PresentValues
from actuarial.plan.valuation import Valuation


class Dealings(NamedTuple):
    """The money that came in and went out in a year, and the interest on it to the year's end."""

    contributions: float  # the employer's
    interest_on_contributions: float  # on the members' too
    benefits: float
    interest_on_benefits: float
    member_contributions: float = 0.0
    settlements: float = 0.0  # paid on 31 December

    @property
    def paid_in(self) -> float:
        return self.contributions + self.member_contributions + self.interest_on_contributions

    @property
    def paid_out(self) -> float:
        return self.benefits + self.interest_on_benefits + self.settlements


def dealings(
    last: Valuation,
    contributions: float,
    paid_at: float,
    benefits: float,
    by_members: float = 0.0,
    settlements: float = 0.0,
) -> Dealings:
    """Contributions earn simple interest from when they are paid. Benefits fall in the year as was expected."""
    rate, (_, accumulation) = last.basis.economy.discount_rate, last.coming_payments()
    interest = (contributions + by_members) * rate * (1 - paid_at)
    return Dealings(contributions, interest, benefits, benefits * (accumulation - 1), by_members, settlements)


def expected_unfunded(unfunded: float, normal_cost: float, rate: float, year: Dealings) -> float:
    """(U + P)(1 + i) − C − I(C)."""
    return (unfunded + normal_cost) * (1 + rate) - year.paid_in


def cost_of_everyone(
    method: str,
    values: PresentValues,
    assets: float,
    asset_key: str = "accrued_liability",
    balances: Mapping[str, Floats] = {},
    unfunded: Mapping[str, float] = {},
) -> Cost:
    """A method's cost for every member. Those who no longer work have no normal cost, and B as their liability."""
    valuation = values.valuation
    of_working = {name: balance[valuation.working] for name, balance in balances.items()}
    fund = Fund(assets - valuation.settled_value, asset_key, of_working, unfunded)
    liability, normal_cost = METHODS[method](values, fund)
    return Cost(valuation.of_everyone(liability, valuation.benefit_value), valuation.of_everyone(normal_cost, 0.0))


def position_of(method: str, valuation: Valuation, cost: Cost, assets: float, run_off: float = 0.0) -> Position:
    """`run_off` is the liability to any who are no longer in the census.

    Where V is F by definition, it is so to the last bit, however the members' shares were rounded.
    """
    liability = assets if method in AGGREGATES and valuation.working.any() else float(cost.liability.sum()) + run_off
    return Position(float(valuation.benefit_value.sum()) + run_off, liability, float(cost.normal_cost.sum()), assets)


def opening_balances(method: str, liability: float, values: PresentValues, first_year: int) -> Floats:
    """A level premium's liability from an earlier system, shared by the reserves that the premiums would have built."""
    valuation, census = values.valuation, values.valuation.census
    years_ago = np.minimum(census.year - first_year, np.floor(census.membership))
    reserves = values.level_reserves(years_ago, supplemental=method != "individual_level_premium")
    keys = (reserves, values.projected.so_far, values.benefits)
    key = next((key for key in keys if key.sum() >= HALF_A_CENT), census.count[valuation.working])
    return valuation.of_everyone((liability - valuation.settled_value) * key / key.sum(), 0.0)


def rolled_forward(
    values: PresentValues, costs: Mapping[str, Cost], last_row: Ints, count: Floats
) -> dict[str, Floats]:
    """The balances that this year's members bring from last year, under the methods that keep them by member.

    A level premium's is (V + P) D(x)/D(x + 1), less what those who left service were expected to take. The individual
    aggregate method's is (F + P)(1 + i), and so is that of anyone who was certain to retire.
    """
    last, balances = values.valuation, {}
    for method, cost in costs.items():
        held = (cost.liability + cost.normal_cost)[last.working]
        with_interest = held / last.basis.economy.discount(1)
        if method in LEVEL_PREMIUMS:
            balances[method] = ratio(held - values.leaving, values.persistency, otherwise=with_interest)
        elif method == "individual_aggregate":
            balances[method] = with_interest
    return {
        method: count * carried_over(last.of_everyone(balance, np.nan) / last.census.count, last_row)
        for method, balance in balances.items()
    }
