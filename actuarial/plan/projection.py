"""The plan's funding year by year.

Each year is a valuation like this year's, of those who are expected to be in service then. The benefits of those
who have left service run off as their expected payments.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from actuarial.plan.ageing import AGEING, still_in_service
from actuarial.plan.amortisation import Layer, Policy, Position, a_year_on, amortised, with_payments
from actuarial.plan.annuities import YEARS
from actuarial.plan.basis import Options
from actuarial.plan.census import Census
from actuarial.plan.funding import Dealings, cost_of_everyone, expected_unfunded, position_of, rolled_forward
from actuarial.plan.measures import THIS_YEAR, Flows
from actuarial.plan.methods import Cost
from actuarial.plan.present_values import PresentValues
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
    basis, methods, run_off = valuation.basis, list(by_method), np.zeros((2, YEARS))  # payments, and their values
    single_rate, growth = basis.economy.discount_rate, basis.economy.salary_growth
    values = PresentValues(valuation, options, methods, Flows(THIS_YEAR), *AGEING)
    for years in count(1):
        run_off += np.maximum(valuation[Flows(THIS_YEAR)], 0)
        (paid, value_of_paid), rate = run_off[:, 0], float(1 / basis.economy.discount(1) - 1)
        yield Year(valuation, by_method, paid)
        run_off = np.column_stack([run_off[:, 1:] * [[1], [1 + rate]], [0, 0]])
        census, last_row = still_in_service(valuation)
        census = census.with_salaries(census.salary * (1 + extra_rises.get(census.year, 0)), basis)
        if entrants is not None:
            census = census.joined_by(replace(entrants, salary=entrants.salary * (1 + growth) ** years))
            last_row = np.append(last_row, np.full(len(entrants.age), -1))
        if not (len(last_row) or run_off.any()):
            return
        balances = rolled_forward(values, {name: last.cost for name, last in by_method.items()}, last_row, census.count)
        basis, settled = basis._replace(economy=basis.economy.a_year_on()), float(run_off[1].sum())
        valuation, last_year, by_method = Valuation(census, basis), by_method, {}
        values = PresentValues(valuation, options, methods, Flows(THIS_YEAR), *AGEING)
        for method, last in last_year.items():
            year = Dealings(last.contribution, last.contribution * rate, paid, value_of_paid * (1 + rate) - paid)
            assets = last.position.assets * (1 + rate) + year.paid_in - year.paid_out
            unfunded = {method: expected_unfunded(last.position.unfunded, last.position.normal_cost, rate, year)}
            cost = cost_of_everyone(method, values, assets - settled, asset_key, balances, unfunded)
            position = position_of(method, valuation, cost, assets, settled)
            drift = (policy.funding_target - 1) * (position.liability - last.position.liability * (1 + rate))
            old, new = a_year_on(last.layers, rate), {"funding_target": drift}
            layers = amortised(method, old, new, "gain_or_loss", census.year, position, policy)
            by_method[method] = Funding(
                cost, position, with_payments(layers, position, policy.pattern, single_rate, growth)
            )
