"""A year's gains and losses by source, under each cost method."""

from collections.abc import Mapping
from typing import NamedTuple

from actuarial.arrays import Floats, Ints
from actuarial.plan.basis import Options
from actuarial.plan.census import carried_over
from actuarial.plan.changes import Changes, changes
from actuarial.plan.funding import Dealings, cost_of_everyone
from actuarial.plan.methods import AGGREGATES, FROZEN, Cost
from actuarial.plan.present_values import PresentValues
from actuarial.plan.valuation import Valuation

ON_BENEFITS = (*AGGREGATES, *FROZEN)  # their liability rests on the assets, so their gains are measured by B
BENEFITS, JOINERS_BENEFITS, JOINERS_SALARIES = "benefits", "joiners_benefits", "joiners_salaries"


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


def asset_gain(opening: float, closing: float, rate: float, year: Dealings) -> float:
    """Actual less expected assets."""
    return closing - (opening * (1 + rate) + year.paid_in - year.paid_out)


class LiabilityChanges:
    """The steps from last year's basis and options to this year's, for all of last year's methods at once."""

    def __init__(
        self,
        last: PresentValues,
        last_costs: Mapping[str, Cost],
        now: PresentValues,
        last_row: Ints,
        balances: Mapping[str, Floats],
    ) -> None:
        self._last, self._last_costs = last, last_costs
        own = list(dict.fromkeys(FROZEN.get(method, method) for method in last_costs if method not in AGGREGATES))
        shared = [BENEFITS, JOINERS_BENEFITS, JOINERS_SALARIES] * any(each in ON_BENEFITS for each in last_costs)
        joins = carried_over(last.valuation.census.active, last_row) != 1

        def measure(valuation: Valuation, options: Options = last.options) -> list[Floats]:
            is_now = valuation is now.valuation and options == now.options
            values = now if is_now else PresentValues(valuation, options, last_costs)
            found = [cost_of_everyone(method, values, 0.0, balances=balances).liability for method in own]
            if shared:
                to_come = (values.benefits, values.payroll * values.annuity)
                found += [valuation.benefit_value, *(valuation.of_everyone(each, 0.0) * joins for each in to_come)]
            return found

        self._steps: dict[str, tuple[Changes, float]] = {}
        if last_costs:
            steps = changes(last.valuation, now.valuation, last_row, measure)
            old = new = measure(now.valuation, now.options)
            if last.options != now.options:
                old = measure(now.valuation)
            for index, name in enumerate([*own, *shared]):
                self._steps[name] = Changes(*(step[index] for step in steps)), new[index].sum() - old[index].sum()

    def gains(self, method: str, year: Dealings, on_assets: float) -> Gains:
        """Against the expected liability, (V + P)(1 + i) less the benefits paid, or B in place of V + P."""
        last = self._last.valuation
        if method in ON_BENEFITS:
            (steps, by_options), opening = self._steps[BENEFITS], last.benefit_value.sum()
            steps = self._less_joiners_costs(method, steps)
        else:
            (steps, by_options), opening = self._steps[method], self._liability_and_cost(method)
        beyond = last.beyond_the_single_rate(opening)
        expected = opening * (1 + last.basis.economy.discount_rate) - year.paid_out + beyond
        steps = steps._replace(financial_assumptions=steps.financial_assumptions + beyond)
        return Gains(
            on_assets, float(expected - steps.survivors), *(0 - float(each) for each in (*steps[1:], by_options))
        )

    def decided(self, method: str) -> tuple[float, float]:
        """What a plan change, and what new assumptions and options, add to a method's unfunded liability."""
        if method in AGGREGATES:
            return 0.0, 0.0
        steps, by_options = self._steps[own := FROZEN.get(method, method)]
        assumptions = steps.demographic_assumptions + steps.financial_assumptions + by_options
        if self._last.valuation.basis.economy.spot_rates:
            assumptions += self._last.valuation.beyond_the_single_rate(self._liability_and_cost(own))
        return float(steps.plan_change), float(assumptions)

    def _liability_and_cost(self, method: str) -> float:
        cost = self._last_costs.get(method) or cost_of_everyone(method, self._last, 0.0)
        return float(cost.liability.sum() + cost.normal_cost.sum())

    def _less_joiners_costs(self, method: str, steps: Changes) -> Changes:
        """Those who enter service bring future normal costs too: at last year's common rate, or else their own."""
        on_premiums = method == "modified_aggregate"
        base = (self._last_costs["individual_level_premium"].normal_cost if on_premiums else self._last.payroll).sum()
        has_rate = base != 0 and method != "individual_aggregate"
        rate = self._last_costs[method].normal_cost.sum() / base if has_rate else 1.0
        joiners, _ = self._steps[JOINERS_SALARIES if has_rate and not on_premiums else JOINERS_BENEFITS]
        return steps._replace(
            survivors=steps.survivors - rate * joiners.survivors,
            new_members=steps.new_members - rate * joiners.new_members,
        )
