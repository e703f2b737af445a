"""The value of the plan's benefits, and their payments year by year."""

from collections.abc import Iterator
from typing import Unpack

import numpy as np
import polars as pl

from actuarial.plan.measures import A_YEAR_ON, ALL_SERVICE, COMING_SERVICE, SO_FAR, Flows, Measure, Value
from actuarial.plan.obligations import duration
from actuarial.plan.valuation import Valuation
from engine.step import Figure, Outcome
from schemas.plan.valuation import PlanCashFlows, PlanMemberValues, PlanSingleRates
from tasks.plan.basis import ToValue, single_rates, valued_as_assumed
from tasks.plan.cautions import doubtful_values, nothing_accrued, unused_groups, unused_targets
from tasks.plan.census import Valued

VALUES = "plan.values"
BY_MEMBER: dict[str, Measure] = {
    "benefit_value": Value(ALL_SERVICE),
    "accrued_value": Value(SO_FAR),
    "accrued_value_a_year_on": Value(A_YEAR_ON),
    "expected_service": COMING_SERVICE,
}


def benefit_values(has_fund: bool, **given: Unpack[ToValue]) -> Outcome:
    """Values each member's benefits, for all service and for past service, and lays out their payments."""
    rows, valuation = now = valued_as_assumed(given)
    valuation.prepare(*BY_MEMBER.values(), Flows(ALL_SERVICE), Flows(SO_FAR))
    census, obligation = valuation.census, valuation.obligation
    accrued, projected = valuation.cash_flows(SO_FAR), valuation.cash_flows(ALL_SERVICE).expected_payment
    flows = pl.DataFrame(accrued._asdict()).with_columns(
        year=census.year + 1 + pl.int_range(pl.len()),
        discount_factor=valuation.discount_factors(accrued),
        projected_payment=projected,
    )
    members = rows.with_columns(age=census.age, **{name: valuation[each] for name, each in BY_MEMBER.items()})
    return Outcome(
        {
            PlanMemberValues: members,
            PlanCashFlows: flows.head(np.flatnonzero(projected).max(initial=0) + 1),
            PlanSingleRates: single_rates(valuation, given["purpose"]),
        },
        figures=[
            Figure("plan_benefit_value", valuation.benefit_value.sum(), "currency", "Plan's benefits for all service"),
            Figure("plan_accrued_value", obligation.sum(), "currency", "Plan's benefits for past service"),
            Figure("plan_duration", duration(accrued), "years", "Duration of the plan's benefits for past service"),
        ],
        notes=list(_conventions(valuation)),
        warnings=[
            *doubtful_values(now),
            *nothing_accrued(now),
            *unused_groups(now, given["register"]),
            *([] if has_fund else unused_targets(now)),
        ],
    )


def adopt_values(now: Valued, member_values: pl.DataFrame) -> None:
    """Spares a later step the work that `benefit_values` has done on the same tables."""
    assert now.rows["member_id"].equals(member_values["member_id"])
    now.valuation.adopt({measure: member_values[name].to_numpy() for name, measure in BY_MEMBER.items()})


def _conventions(valuation: Valuation) -> Iterator[str]:
    census, schedules = valuation.census, (terms.schedule for terms in valuation.basis.terms.values())
    paid = dict.fromkeys(
        f"{each.payments_a_year} times a year in {'advance' if each.in_advance else 'arrears'}".replace(
            "1 times", "once"
        )
        if each
        else "continuously"
        for each in schedules
    )
    yield f"Ages and service are exact. Pensions are paid {' or '.join(paid)}; costs fall at the start of each year."
    yield (
        "Service runs in steps, which end on 31 December and on each birthday on which members retire. Deaths, "
        "disabilities, exits and retirements take effect in that order at a step's end."
    )
    yield (
        "Projected unit credit attributes to past service the share of each pension that service so far has earned, "
        "and of each lump sum the share of the service that has passed."
    )
    if late := census.count.sum(where=census.active & ~valuation.working):
        yield f"Active members at or past the last retirement age ({late:,.0f}) are taken to retire at once."
