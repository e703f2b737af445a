"""The obligation, its movement and its sensitivities, which the standards share."""

import math

import polars as pl

from actuarial.plan.amortisation import HALF_A_CENT
from actuarial.plan.funding import Dealings
from actuarial.plan.obligations import Movement, movement, obligations, shifted_bases
from actuarial.plan.valuation import Valuation
from engine.step import Figure, Outcome
from schemas.plan.accounts import Ias19Sensitivities, PlanObligationMovement, PlanObligations
from tasks.plan.census import valued
from tasks.plan.costs import dealings_of


def closing_obligation(register: pl.DataFrame, basis: pl.DataFrame, service: pl.DataFrame) -> Outcome:
    """Measures the obligation by the projected unit credit method."""
    measured = obligations(valued(register, basis, service).valuation)
    return Outcome(
        {PlanObligations: pl.DataFrame([{"year": basis["year"].item(), **measured._asdict()}])},
        figures=[
            Figure("ias19_obligation", measured.obligation, "currency", "Defined benefit obligation"),
            Figure("ias19_duration", measured.duration, "years", "Duration of the defined benefit obligation"),
        ],
    )


def obligation_movement(
    register: pl.DataFrame,
    basis: pl.DataFrame,
    service: pl.DataFrame,
    year_end: pl.DataFrame,
    last_register: pl.DataFrame,
    last_basis: pl.DataFrame,
    last_service: pl.DataFrame,
    last_obligations: pl.DataFrame,
) -> Outcome:
    """Splits the year's change in the obligation by its causes."""
    now = valued(register, basis, service, with_salary=last_basis["on_salary"].item())
    last, opening = valued(last_register, last_basis, last_service), last_obligations["obligation"].item()
    year = dealings_of(last.valuation, year_end)
    rises, vested = movement(last.valuation, now.valuation, now.places_in(last), year)
    rises, closing, warnings = rises._replace(opening=opening), now.valuation.obligation.sum(), []
    if not math.isclose(sum(rises), closing, rel_tol=1e-12, abs_tol=HALF_A_CENT):
        warnings.append(
            f"{closing - sum(rises):,.2f} of the change in the plan's obligation has no known cause, and is shown as "
            "experience. Last year's version may have been made by a Vastuu that values the members differently."
        )
        rises = rises._replace(experience=rises.experience + closing - sum(rises))
    known = {"year": basis["year"].item(), "discount_rate": last_basis["discount_rate"].item()}
    row = {**known, **year._asdict(), **rises._asdict(), "vested_past_service_cost": vested}
    return Outcome({PlanObligationMovement: pl.DataFrame([row])}, warnings=warnings)


def sensitivities(
    register: pl.DataFrame, basis: pl.DataFrame, service: pl.DataFrame, rate_shift: float, mortality_shift: float
) -> Outcome:
    """Values the obligation again with each main assumption moved down and up."""
    valuation, rows = valued(register, basis, service).valuation, []
    central = valuation.obligation.sum()
    for name, shift, shifted in shifted_bases(valuation.basis, rate_shift, mortality_shift):
        obligation = Valuation(valuation.census, shifted).obligation.sum()
        rows.append((name, shift, obligation, obligation - central, obligation / central - 1 if central else 0.0))
    return Outcome({Ias19Sensitivities: pl.DataFrame(rows, Ias19Sensitivities.types(), orient="row")})


def read_movement(table: pl.DataFrame) -> tuple[Movement, Dealings]:
    """From `plan_obligation_movement`."""
    dealings = table.with_columns(benefits=-pl.col("benefits_paid")).select(Dealings._fields)
    return Movement(*table.select(Movement._fields).row(0)), Dealings(*dealings.row(0))
