"""The value of the plan's benefits, and their payments year by year."""

from dataclasses import replace
from typing import Unpack

import numpy as np
import polars as pl

from actuarial.interest import discount, macaulay_duration
from actuarial.plan.lives import ratio
from actuarial.plan.valuation import Valuation
from engine.catalogue import Breakdown
from engine.step import Figure, Outcome
from schemas.plan.valuation import PlanCashFlows, PlanMemberValues
from tasks.catalogue import add_breakdown
from tasks.plan.cautions import doubtful_values, unused_targets
from tasks.plan.census import Tables, valued


def benefit_values(has_fund: bool, **tables: Unpack[Tables]) -> Outcome:
    """Values each member's benefits, for all service and for past service, and lays out their payments."""
    rows, valuation = now = valued(tables)
    census, rate, obligation = valuation.census, valuation.basis.economy.discount_rate, valuation.obligation
    accrued, projected = (valuation.cash_flows(each) for each in (valuation.accrual.so_far, valuation.projected))
    flows = pl.DataFrame(accrued._asdict()).with_columns(
        year=census.year + 1 + pl.int_range(pl.len()),
        discount_factor=discount(rate, accrued.time),
        projected_payment=projected.expected_payment,
    )
    members = rows.with_columns(age=census.age, benefit_value=valuation.benefit_value, accrued_value=obligation)
    duration = macaulay_duration(accrued.expected_payment, rate, accrued.time)
    return Outcome(
        {
            PlanMemberValues: members,
            PlanCashFlows: flows.head(np.flatnonzero(projected.expected_payment).max(initial=0) + 1),
        },
        figures=[
            Figure("plan_benefit_value", valuation.benefit_value.sum(), "currency", "Plan's benefits for all service"),
            Figure("plan_accrued_value", obligation.sum(), "currency", "Plan's benefits for past service"),
            Figure("plan_duration", duration, "years", "Duration of the plan's benefits for past service"),
        ],
        notes=_conventions(valuation, rows["count"].to_numpy()[census.active & ~valuation.working].sum()),
        warnings=[*doubtful_values(now), *([] if has_fund else unused_targets(now))],
    )


def member_payments(member_id: str, has_fund: bool, **tables: Unpack[Tables]) -> pl.DataFrame:
    """One member's payments for past service. The probability is that of living; exits have reduced the amount."""
    _, valuation = valued({**tables, "register": tables["register"].filter(member_id=member_id)})
    census, pension, demography = valuation.census, valuation.accrual.so_far, valuation.basis.demography
    immortal = valuation.basis._replace(demography=replace(demography, deaths=0 * demography.deaths))
    flows, due = valuation.cash_flows(pension), Valuation(census, immortal).cash_flows(pension).expected_payment
    payments = {
        "year": census.year + 1 + np.arange(len(due)),
        "time": flows.time,
        "age": census.age + flows.time,
        "amount": due,
        "probability": ratio(flows.expected_payment, due),
        "discount_factor": discount(valuation.basis.economy.discount_rate, flows.time),
        "present_value": flows.present_value,
    }
    return pl.DataFrame(payments).filter(flows.expected_payment > 0)


add_breakdown(Breakdown("plan.values", PlanMemberValues, "member_id", "accrued_value", member_payments))


def _conventions(valuation: Valuation, past_retirement: float) -> list[str]:
    notes = ["Ages and service are exact. Pensions are paid continuously; costs fall at the start of each year."]
    if past_retirement:
        notes.append(f"Active members at or past retirement age ({past_retirement:,.0f}) are taken to retire at once.")
    return notes
