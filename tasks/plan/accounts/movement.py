"""The year's movement of the obligation, which the standards share."""

import math
from typing import Unpack

import polars as pl

from actuarial.arrays import Flags
from actuarial.plan.amortisation import HALF_A_CENT
from actuarial.plan.funding import Dealings
from actuarial.plan.movement import FOR_THE_MOVEMENT, Events, Movement, movement
from actuarial.plan.obligations import under_ias19
from actuarial.plan.valuation import Valuation
from engine.step import Caution, Outcome
from engine.wording import some
from schemas.members import Members
from schemas.plan.accounts import PlanObligationMovement, PlanProjectedMovement
from schemas.plan.funding import PlanFinances
from schemas.problems import InputError, Problem
from tasks.plan.census import BothYears, Valued, valued_twice
from tasks.plan.costs import dealings_of

AGREEMENT = 1e-7  # of last year's obligation, valued again, with the stored one


def obligation_movement(year_end: pl.DataFrame, last_obligations: pl.DataFrame, **tables: Unpack[BothYears]) -> Outcome:
    """Splits the year's change in the obligation by its causes."""
    last, now = valued_twice(tables)
    last.valuation.prepare(*FOR_THE_MOVEMENT)
    year, last_row = dealings_of(last.valuation, year_end), now.places_in(last)
    events, warnings = _events(last, Members.filled(tables["register"]), year_end)
    known = {"year": now.valuation.census.year, "discount_rate": last.valuation.basis.economy.discount_rate}
    unexplained = []

    def moved(before: Valuation, after: Valuation, opening: float) -> pl.DataFrame:
        rises, vested = movement(before, after, last_row, year, events)
        rises, closing = rises._replace(opening=opening), after.obligation.sum()
        if not math.isclose(sum(rises), closing, abs_tol=max(AGREEMENT * max(opening, closing), HALF_A_CENT)):
            unexplained.append(_unexplained(closing - sum(rises), before.census.year))
        rises = rises._replace(experience=rises.experience + (closing - sum(rises)))
        return pl.DataFrame([{**known, **year._asdict(), **rises._asdict(), "vested_past_service_cost": vested}])

    stored, by_formula = last_obligations.row(0, named=True), (last.valuation, now.valuation)
    before, after = map(under_ias19, by_formula)
    today = older = moved(before, after, stored["obligation"])
    if (before, after) != by_formula:
        older = moved(*by_formula, stored.get("projected", stored["obligation"]))
    return Outcome({PlanObligationMovement: today, PlanProjectedMovement: older}, warnings=warnings + unexplained[:1])


def read_movement(table: pl.DataFrame) -> tuple[Movement, Dealings]:
    """From `plan_obligation_movement`."""
    paid = table.with_columns(benefits=-pl.col("benefits_paid"), settlements=-pl.col("settlements_paid"))
    return Movement(*table.select(Movement._fields).row(0)), Dealings(*paid.select(Dealings._fields).row(0))


def _events(last: Valued, register: pl.DataFrame, year_end: pl.DataFrame) -> tuple[Events, list[str]]:
    def marked(event: str) -> Flags:
        return last.rows["member_id"].is_in(register.filter(event=event)["member_id"].implode()).to_numpy()

    events = Events(marked("curtailment") & last.valuation.census.active, marked("settlement"))
    year, price = year_end.select("year", "settlements_paid").row(0)
    if events.settled.any() and price is None:
        message = f"the register has a settlement, but its price in {year} is not given."
        raise InputError(Problem(message, "Give it.", PlanFinances.table_name(), column="settlements_paid"))
    warnings: list[str] = []
    if price and not events.settled.any():
        text = (
            f"Settlements of {price:,.2f} were paid in {year}, but no member has the event settlement, so the whole "
            "price is a cost and the obligation settled is a gain from experience. Mark those members in the register."
        )
        warnings.append(Caution(text, price))
    used = last.rows["member_id"].filter(events.curtailed | events.settled)
    if len(idle := register.filter(pl.col("event").is_not_null(), ~pl.col("member_id").is_in(used.implode()))):
        warnings.append(
            f"The event of these members is passed over, as it ends nothing that they had a year ago: "
            f"{some(idle['member_id'])}. Give an event only in the register of the year in which it happens."
        )
    return events, warnings


def _unexplained(amount: float, last_year: int) -> Caution:
    return Caution(
        f"{amount:,.2f} of the change in the plan's obligation has no known cause, and is shown as experience. The "
        f"version of {last_year} may have been made by a Vastuu that valued the members differently. To restate the "
        f"opening balance instead, run {last_year} again, and then this year.",
        amount,
    )
