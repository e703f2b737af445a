"""Paying off the unfunded liability in layers, each over its own term."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from actuarial.interest import annuity_certain_due
from actuarial.plan.methods import AGGREGATES

HALF_A_CENT = 0.005


class Layer(NamedTuple):
    year: int
    kind: str
    balance: float
    years_left: int
    payment: float = 0.0


class Policy(NamedTuple):
    """`years` is the term of each kind of layer. `pattern` is "level", "payroll" or "normal_cost"."""

    years: Mapping[str, int]
    pattern: str = "level"
    funding_target: float = 1.0


class Position(NamedTuple):
    """A method's totals on a valuation date."""

    benefit_value: float
    liability: float
    normal_cost: float
    assets: float

    @property
    def unfunded(self) -> float:
        return self.liability - self.assets


def a_year_on(layers: Sequence[Layer], rate: float) -> list[Layer]:
    """The layers after the year's payments, with interest."""
    return [
        Layer(layer.year, layer.kind, (layer.balance - layer.payment) * (1 + rate), max(layer.years_left - 1, 1))
        for layer in layers
    ]


def amortised(
    method: str,
    old: Sequence[Layer],
    new: Mapping[str, float],
    rest: str,
    year: int,
    position: Position,
    policy: Policy,
) -> list[Layer]:
    """The old layers and the `new` amounts by kind. One of the kind `rest` makes up the funding shortfall."""
    if method in AGGREGATES and position.unfunded == 0:
        return []
    shortfall = policy.funding_target * position.liability - position.assets
    amounts = {**new, rest: shortfall - sum(layer.balance for layer in old) - sum(new.values())}
    layers = [*old, *(Layer(year, kind, amount, policy.years[kind]) for kind, amount in amounts.items())]
    return [layer for layer in layers if abs(layer.balance) >= HALF_A_CENT]


def with_payments(layers: Sequence[Layer], position: Position, pattern: str, rate: float, growth: float) -> list[Layer]:
    """The payment at the start of the coming year: level, growing with the payroll, or at the rate P/(B − V)."""
    future_costs = position.benefit_value - position.liability
    if pattern == "normal_cost" and position.normal_cost > 0 and future_costs > 0:
        pace = min(position.normal_cost / future_costs, 1)
        return [layer._replace(payment=layer.balance * pace) for layer in layers]
    net_rate = (1 + rate) / (1 + growth) - 1 if pattern == "payroll" else rate
    return [
        layer._replace(payment=layer.balance / float(annuity_certain_due(net_rate, layer.years_left)))
        for layer in layers
    ]
