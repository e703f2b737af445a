"""The obligation, its movement and its sensitivities, which the standards share."""

import math
from typing import Unpack

import polars as pl

from actuarial.plan.amortisation import HALF_A_CENT
from actuarial.plan.funding import Dealings
from actuarial.plan.obligations import Movement, movement, obligations, shifted_bases, under_ias19
from actuarial.plan.valuation import Valuation
from engine.step import Caution, Figure, Outcome
from schemas.plan.accounts import Ias19Sensitivities, PlanObligationMovement, PlanObligations, PlanProjectedMovement
from tasks.plan.census import BothYears, Tables, last_years, valued
from tasks.plan.costs import dealings_of

LAST_YEARS_EARN = (
    "Leavers lose the benefit and service is capped, so IAS 19 attributes it to the last years of service, as the IFRS "
    "Interpretations Committee decided in 2021."
)


def closing_obligation(**tables: Unpack[Tables]) -> Outcome:
    """Measures the obligation by the projected unit credit method."""
    by_formula = valued(tables).valuation
    row, today = obligations(by_formula)._asdict(), _ias19(by_formula)
    row["projected"], measured = row["obligation"], obligations(today)
    row |= {name: getattr(measured, name) for name in ("obligation", "next_service_cost", "duration")}
    return Outcome(
        {PlanObligations: pl.DataFrame([{"year": today.census.year, **row}])},
        figures=[
            Figure("ias19_obligation", measured.obligation, "currency", "Defined benefit obligation"),
            Figure("ias19_duration", measured.duration, "years", "Duration of the defined benefit obligation"),
        ],
        notes=[LAST_YEARS_EARN] * (today is not by_formula),
    )


def obligation_movement(year_end: pl.DataFrame, last_obligations: pl.DataFrame, **tables: Unpack[BothYears]) -> Outcome:
    """Splits the year's change in the obligation by its causes."""
    last, now = valued(last_years(tables)), valued(tables, with_salary=tables["last_basis"]["on_salary"].any())
    year, last_row, warnings = dealings_of(last.valuation, year_end), now.places_in(last), []
    known = {"year": now.valuation.census.year, "discount_rate": last.valuation.basis.economy.discount_rate}

    def moved(before: Valuation, after: Valuation, opening: float) -> pl.DataFrame:
        rises, vested = movement(before, after, last_row, year)
        rises, closing = rises._replace(opening=opening), after.obligation.sum()
        if not math.isclose(sum(rises), closing, rel_tol=1e-12, abs_tol=HALF_A_CENT):
            warnings.append(_unexplained(closing - sum(rises), before.census.year))
            rises = rises._replace(experience=rises.experience + closing - sum(rises))
        return pl.DataFrame([{**known, **year._asdict(), **rises._asdict(), "vested_past_service_cost": vested}])

    stored, by_formula = last_obligations.row(0, named=True), (last.valuation, now.valuation)
    before, after = map(_ias19, by_formula)
    today = older = moved(before, after, stored["obligation"])
    if (before, after) != by_formula:
        older = moved(*by_formula, stored.get("projected", stored["obligation"]))
    return Outcome({PlanObligationMovement: today, PlanProjectedMovement: older}, warnings=warnings[:1])


def sensitivities(rate_shift: float, mortality_shift: float, **tables: Unpack[Tables]) -> Outcome:
    """Values the obligation again with each main assumption moved down and up."""
    valuation, rows = _ias19(valued(tables).valuation), []
    central = valuation.obligation.sum()
    for name, shift, shifted in shifted_bases(valuation.basis, rate_shift, mortality_shift):
        obligation = Valuation(valuation.census, shifted).obligation.sum()
        rows.append((name, shift, obligation, obligation - central, obligation / central - 1 if central else 0.0))
    return Outcome({Ias19Sensitivities: pl.DataFrame(rows, Ias19Sensitivities.types(), orient="row")})


def _ias19(valuation: Valuation) -> Valuation:
    basis = under_ias19(valuation.basis)
    return valuation if basis is valuation.basis else Valuation(valuation.census, basis)


def _unexplained(amount: float, last_year: int) -> Caution:
    return Caution(
        f"{amount:,.2f} of the change in the plan's obligation has no known cause, and is shown as experience. The "
        f"version of {last_year} may have been made by a Vastuu that valued the members differently. To restate the "
        f"opening balance instead, run {last_year} again, and then this year.",
        amount,
    )


def read_movement(table: pl.DataFrame) -> tuple[Movement, Dealings]:
    """From `plan_obligation_movement`."""
    dealings = table.with_columns(benefits=-pl.col("benefits_paid")).select(Dealings._fields)
    return Movement(*table.select(Movement._fields).row(0)), Dealings(*dealings.row(0))
