"""The obligation on the valuation date: in all, by member and by when it is paid, and its sensitivities."""

from typing import Unpack

import numpy as np
import polars as pl

from actuarial.plan.obligations import (
    FOR_OLDER_STANDARDS,
    FOR_THE_NOTE,
    duration,
    older_measures,
    shifted_bases,
    under_ias19,
)
from actuarial.plan.valuation import SO_FAR, CashFlows
from engine.step import Figure, Outcome
from schemas.members import STATUSES
from schemas.plan.accounts import Ias19Breakdown, Ias19Maturity, Ias19Members, Ias19Sensitivities, PlanObligations
from tasks.plan.census import Tables, valued

PERIODS = np.array([1, 2, 6, 11, 21])  # their first years
LAST_YEARS_EARN = (
    "Where leavers lose the benefit and service is capped, IAS 19 attributes it to the last years of service, as the "
    "IFRS Interpretations Committee decided in 2021."
)


def closing_obligation(**tables: Unpack[Tables]) -> Outcome:
    """Measures the obligation by the projected unit credit method."""
    rows, by_formula = valued(tables)
    today = under_ias19(by_formula)
    today.prepare(*FOR_THE_NOTE, *FOR_OLDER_STANDARDS * (today is by_formula))
    flows, service_cost = today.cash_flows(SO_FAR), today.service_cost * (1 + today.basis.economy.discount_rate)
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
        },
        figures=[
            Figure("ias19_obligation", obligation, "currency", "Defined benefit obligation"),
            Figure("ias19_duration", years, "years", "Duration of the defined benefit obligation"),
        ],
        notes=[LAST_YEARS_EARN] * (today is not by_formula),
    )


def sensitivities(rate_shift: float, mortality_shift: float, **tables: Unpack[Tables]) -> Outcome:
    """Values the obligation again with each main assumption moved down and up."""
    valuation = under_ias19(valued(tables).valuation)
    names, shifts, bases = zip(*shifted_bases(valuation.basis, rate_shift, mortality_shift), strict=True)
    central, *shifted = valuation.obligations_on([valuation.basis, *bases])
    rows = [
        (name, shift, obligation, obligation - central, obligation / central - 1 if central else 0.0)
        for name, shift, obligation in zip(names, shifts, shifted, strict=True)
    ]
    return Outcome({Ias19Sensitivities: pl.DataFrame(rows, Ias19Sensitivities.types(), orient="row")})


def _by(members: pl.DataFrame, name: str, order: tuple[str, ...]) -> pl.DataFrame:
    places = members[name].cast(pl.Enum(order)).to_physical().to_numpy()
    sums = {
        each: np.bincount(places, members[each], len(order)) for each in ("count", "obligation", "next_service_cost")
    }
    return pl.DataFrame({"by": name, "name": order, **sums}, Ias19Breakdown.types()).filter(pl.col("count") > 0)


def _maturity(flows: CashFlows) -> pl.DataFrame:
    sums = {name: np.add.reduceat(getattr(flows, name), PERIODS - 1) for name in ("expected_payment", "present_value")}
    return pl.DataFrame({"from_year": PERIODS, **sums})
