"""The obligation on the valuation date: in all, by member and by when it is paid, and its sensitivities."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np
import polars as pl

from actuarial.arrays import Floats
from actuarial.plan.measures import SO_FAR, ObligationsOn
from actuarial.plan.obligations import (
    FOR_OLDER_STANDARDS,
    FOR_THE_NOTE,
    duration,
    older_measures,
    single_rate,
    under_ias19,
)
from actuarial.plan.sensitivities import shifted_bases
from actuarial.plan.valuation import CashFlows
from engine.step import Figure, Outcome
from schemas.members import STATUSES
from schemas.plan.accounts import Ias19Breakdown, Ias19Maturity, Ias19Members, Ias19Sensitivities, PlanObligations
from schemas.plan.valuation import PlanSingleRates
from tasks.plan.basis import ToValue, single_rates, valued_as_assumed

OBLIGATION = "plan.accounts.obligation"
MEASURED = (PlanObligations, Ias19Members, Ias19Breakdown, Ias19Maturity, Ias19Sensitivities, PlanSingleRates)
PERIODS = np.array([1, 2, 6, 11, 21])  # their first years
LAST_YEARS_EARN = (
    "Where leavers lose the benefit and service is capped, IAS 19 attributes it to the last years of service, as the "
    "IFRS Interpretations Committee decided in 2021."
)


def closing_obligation(rate_shift: float, mortality_shift: float, **given: Unpack[ToValue]) -> Outcome:
    """Measures the obligation by the projected unit credit method, and with each main assumption moved down and up."""
    rows, by_formula = valued_as_assumed(given)
    today = under_ias19(by_formula)
    names, shifts, bases = zip(*shifted_bases(today.basis, rate_shift, mortality_shift), strict=True)
    shifted = ObligationsOn([today.basis, *bases])
    today.prepare(*FOR_THE_NOTE, *FOR_OLDER_STANDARDS * (today is by_formula), shifted)
    flows, service_cost = today.cash_flows(SO_FAR), today.service_cost * (1 + single_rate(today))
    members = rows.select("member_id", "group", "status", "count").with_columns(
        obligation=today.obligation, next_service_cost=service_cost
    )
    obligation, years = today.obligation.sum(), duration(flows)
    totals = {
        "year": today.census.year,
        "obligation": obligation,
        "next_service_cost": service_cost.sum(),
        "duration": years,
    }
    return Outcome(
        {
            PlanObligations: pl.DataFrame([totals | older_measures(by_formula)._asdict()]),
            Ias19Members: members,
            Ias19Breakdown: pl.concat([_by(members, "status", STATUSES), _by(members, "group", today.census.groups)]),
            Ias19Maturity: _maturity(flows),
            Ias19Sensitivities: _sensitivities(names, shifts, today[shifted]),
            PlanSingleRates: single_rates(today, given["purpose"]),
        },
        figures=[
            Figure("ias19_obligation", obligation, "currency", "Defined benefit obligation"),
            Figure("ias19_duration", years, "years", "Duration of the defined benefit obligation"),
        ],
        notes=[LAST_YEARS_EARN] * (today is not by_formula),
    )


def _sensitivities(names: Sequence[str], shifts: Sequence[float], obligations: Floats) -> pl.DataFrame:
    central, *shifted = obligations
    rows = [
        (name, shift, obligation, obligation - central, obligation / central - 1 if central else 0.0)
        for name, shift, obligation in zip(names, shifts, shifted, strict=True)
    ]
    return pl.DataFrame(rows, Ias19Sensitivities.types(), orient="row")


def _by(members: pl.DataFrame, name: str, order: tuple[str, ...]) -> pl.DataFrame:
    places = members[name].cast(pl.Enum(order)).to_physical().to_numpy()
    sums = {
        each: np.bincount(places, members[each], len(order)) for each in ("count", "obligation", "next_service_cost")
    }
    return pl.DataFrame({"by": name, "name": order, **sums}, Ias19Breakdown.types()).filter(pl.col("count") > 0)


def _maturity(flows: CashFlows) -> pl.DataFrame:
    sums = {name: np.add.reduceat(getattr(flows, name), PERIODS - 1) for name in ("expected_payment", "present_value")}
    return pl.DataFrame({"from_year": PERIODS, **sums})
