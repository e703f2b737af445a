"""A year's gains and losses by source, under each cost method."""

from collections.abc import Mapping
from typing import NamedTuple

from actuarial.arrays import Floats, Ints
from actuarial.plan.basis import Options
from actuarial.plan.census import carried_over
from actuarial.plan.changes import Changes, changes
from actuarial.plan.funding import Dealings, cost_of_everyone
from actuarial.plan.methods import AGGREGATES, FROZEN, METHODS, Cost
from actuarial.plan.present_values import PresentValues, present_values
from actuarial.plan.valuation import Valuation

# The methods whose liability rests on the members alone. The others' rests on the assets, and is measured by B.
OWN_LIABILITY = [method for method in METHODS if method not in (*AGGREGATES, *FROZEN)]
BENEFITS, JOINERS_BENEFITS, JOINERS_SALARIES = "benefit_value", "joiners_benefits", "joiners_salaries"


class Gains(NamedTuple):
    """A loss is negative. The first four are the year's experience; the rest were decided."""

    assets: float
    membership: float
    salaries: float
    new_members: float
    demographic_assumptions: float
    financial_assumptions: float
    plan_change: float
    method_options: float

    @property
    def experience(self) -> float:
        return self.assets + self.membership + self.salaries + self.new_members

    @property
    def assumptions(self) -> float:
        return self.demographic_assumptions + self.financial_assumptions + self.method_options


def common_rate(method: str, values: PresentValues, costs: Mapping[str, Cost]) -> float | None:
    """The normal cost over the payroll, or over the level premiums. It is None where each member has their own."""
    if method == "individual_aggregate":
        return None
    base = (costs["individual_level_premium"].normal_cost if method == "modified_aggregate" else values.payroll).sum()
    return float(costs[method].normal_cost.sum() / base) if base else None


def asset_gain(opening: float, closing: float, rate: float, year: Dealings) -> float:
    """Actual less expected assets."""
    return closing - (opening * (1 + rate) + year.paid_in - year.paid_out)


class LiabilityChanges:
    """The steps from last year's basis and options to this year's, for every method at once."""

    def __init__(
        self,
        last: Valuation,
        now: Valuation,
        last_row: Ints,
        options: tuple[Options, Options],
        balances: Mapping[str, Floats],
    ) -> None:
        was_active = carried_over(last.census.active, last_row) == 1

        def measure(valuation: Valuation, options: Options = options[0]) -> list[Floats]:
            values = present_values(valuation, options)
            costs = (cost_of_everyone(method, valuation, values, 0.0, balances=balances) for method in OWN_LIABILITY)
            to_come = (values.benefits, values.payroll * values.annuity)
            joiners = (valuation.of_everyone(each, 0.0) * ~was_active for each in to_come)
            return [*(cost.liability for cost in costs), valuation.benefit_value, *joiners]

        self._last, steps = last, changes(last, now, last_row, measure)
        by_options = [0.0] * len(steps.survivors)
        if options[0] != options[1]:
            by_options = [
                new.sum() - old.sum() for old, new in zip(*(measure(now, each) for each in options), strict=True)
            ]
        self._steps = {
            name: (Changes(*(step[index] for step in steps)), by_options[index])
            for index, name in enumerate([*OWN_LIABILITY, BENEFITS, JOINERS_BENEFITS, JOINERS_SALARIES])
        }

    def gains(
        self, method: str, liability_and_cost: float, cost_rate: float | None, year: Dealings, on_assets: float
    ) -> Gains:
        """Against the expected liability, (V + P)(1 + i) less the benefits paid, or B in place of V + P.

        On B, those who enter service bring future normal costs too, at last year's `cost_rate` if there was one.
        """
        own = method in OWN_LIABILITY
        steps, by_options = self._steps[method if own else BENEFITS]
        if not own:
            on_salaries = cost_rate is not None and method != "modified_aggregate"
            joiners, _ = self._steps[JOINERS_SALARIES if on_salaries else JOINERS_BENEFITS]
            rate = 1.0 if cost_rate is None else cost_rate
            steps = steps._replace(
                survivors=steps.survivors - rate * joiners.survivors,
                new_members=steps.new_members - rate * joiners.new_members,
            )
        opening = liability_and_cost if own else self._last.benefit_value.sum()
        expected = opening * (1 + self._last.basis.economy.discount_rate) - year.paid_out
        return Gains(
            on_assets, float(expected - steps.survivors), *(0 - float(each) for each in (*steps[1:], by_options))
        )

    def decided(self, method: str) -> tuple[float, float]:
        """What a plan change, and what new assumptions and options, add to a method's unfunded liability."""
        if method in AGGREGATES:
            return 0.0, 0.0
        steps, by_options = self._steps[FROZEN.get(method, method)]
        return float(steps.plan_change), float(steps.demographic_assumptions + steps.financial_assumptions + by_options)
