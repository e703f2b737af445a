"""The plan's funding year by year. Each year is a valuation like this year's, of the expected census."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from actuarial.plan.ageing import expected_census
from actuarial.plan.amortisation import Layer, Policy, Position, a_year_on, amortised, with_payments
from actuarial.plan.basis import Options
from actuarial.plan.census import Census
from actuarial.plan.funding import Dealings, cost_of_everyone, expected_unfunded, position_of, rolled_forward
from actuarial.plan.methods import Cost
from actuarial.plan.present_values import present_values
from actuarial.plan.valuation import Valuation


class Funding(NamedTuple):
    """One method on one valuation date."""

    cost: Cost
    position: Position
    layers: Sequence[Layer]

    @property
    def contribution(self) -> float:
        return self.position.normal_cost + sum(layer.payment for layer in self.layers)


class Year(NamedTuple):
    valuation: Valuation
    by_method: Mapping[str, Funding]
    benefit_payments: float  # during the year that follows


def project(
    valuation: Valuation,
    by_method: Mapping[str, Funding],
    options: Options,
    asset_key: str,
    policy: Policy,
    extra_rises: Mapping[int, float],
    entrants: Census | None = None,
) -> Iterator[Year]:
    """This year, and each later one while any member is left. Each method has the assets of its own contributions."""
    basis, values = valuation.basis, present_values(valuation, options)
    rate, growth = basis.economy.discount_rate, basis.economy.salary_growth
    while True:
        paid, accumulation = valuation.coming_payments()
        yield Year(valuation, by_method, paid)
        census, last_row = expected_census(valuation)
        census = replace(census, salary=census.salary * (1 + extra_rises.get(census.year, 0)))
        if entrants is not None:
            grown = entrants.salary * (1 + growth) ** (census.year - entrants.year)
            census = census.joined_by(replace(entrants, salary=grown))
            last_row = np.append(last_row, np.full(len(grown), -1))
        if not len(last_row):
            return
        costs = {method: last.cost for method, last in by_method.items()}
        balances = rolled_forward(valuation, values, costs, last_row, census.count)
        valuation = Valuation(census, basis)
        values, last_year, by_method = present_values(valuation, options), by_method, {}
        for method, last in last_year.items():
            year = Dealings(last.contribution, last.contribution * rate, paid, paid * (accumulation - 1))
            assets = last.position.assets * (1 + rate) + year.paid_in - year.paid_out
            unfunded = {method: expected_unfunded(last.position.unfunded, last.position.normal_cost, rate, year)}
            cost = cost_of_everyone(method, valuation, values, assets, asset_key, balances, unfunded)
            position = position_of(method, valuation, cost, assets)
            drift = (policy.funding_target - 1) * (position.liability - last.position.liability * (1 + rate))
            old, new = a_year_on(last.layers, rate), {"funding_target": drift}
            layers = amortised(method, old, new, "gain_or_loss", census.year, position, policy)
            by_method[method] = Funding(cost, position, with_payments(layers, position, policy.pattern, rate, growth))
