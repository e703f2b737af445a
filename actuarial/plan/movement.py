"""How the obligation moved in a year."""

from typing import NamedTuple

import numpy as np

from actuarial.arrays import Flags, Floats, Ints
from actuarial.plan.ageing import aged
from actuarial.plan.census import Status, carried_over
from actuarial.plan.changes import changes
from actuarial.plan.columns import ratio
from actuarial.plan.funding import Dealings
from actuarial.plan.measures import A_YEAR_ON, ALL_SERVICE, SO_FAR, Flows, Value
from actuarial.plan.obligations import vested
from actuarial.plan.valuation import Valuation

FOR_THE_MOVEMENT = (Value(SO_FAR), Value(A_YEAR_ON), Flows(ALL_SERVICE))  # of last year's members


class Movement(NamedTuple):
    """The obligation's rises in a year; payments are a fall. With `opening`, they add up to its new value."""

    opening: float
    current_service_cost: float  # net of the members' contributions
    past_service_cost: float
    curtailment: float
    settlement: float
    interest: float
    demographic_assumptions: float
    financial_assumptions: float
    experience: float
    member_contributions: float
    benefits_paid: float
    settlements_paid: float

    @property
    def loss(self) -> float:
        return self.demographic_assumptions + self.financial_assumptions + self.experience


class Events(NamedTuple):
    """Among last year's members, those whose service a curtailment ended and those whose rights were bought out."""

    curtailed: Flags
    settled: Flags


def movement(last: Valuation, now: Valuation, last_row: Ints, year: Dealings, events: Events) -> tuple[Movement, float]:
    """The year's movement, and the vested part of its past service cost.

    Up to the plan change, the members of an event are valued as they would have been without it.
    """
    last.prepare(*FOR_THE_MOVEMENT)
    affected = np.flatnonzero(events.curtailed | events.settled)
    as_they_are, without_events, rows = np.isin(last_row, affected), now, last_row
    if len(affected):
        census = now.census.among(~as_they_are).joined_by(aged(Valuation(last.census.among(affected), last.basis)))
        without_events = Valuation(census, now.basis.with_groups_of(last.basis))
        rows = np.append(last_row[~as_they_are], affected)
    earned, is_vested = _earned_by_newcomers(last, without_events, rows), vested(without_events)

    def measure(valuation: Valuation) -> list[Floats]:
        return [valuation.obligation, valuation.obligation * earned, valuation.obligation * is_vested]

    ended = last.basis.terms.keys() - now.basis.terms.keys()
    steps, rate = changes(last, without_events, rows, measure, ended), last.basis.economy.discount_rate
    opening, service_cost, (due, accumulation) = last.obligation.sum(), last.service_cost.sum(), last.coming_payments()
    beyond = last.beyond_the_single_rate(opening + service_cost)
    expected = (opening + service_cost) * (1 + rate) - due * accumulation + beyond
    actual, newly_earned, _ = steps.survivors + steps.salaries + steps.new_members
    curtailed, settled = (without_events.obligation.sum(where=carried_over(each, rows) == 1) for each in events)
    rises = Movement(
        opening=opening,
        current_service_cost=service_cost * (1 + rate) + newly_earned - year.member_contributions,
        past_service_cost=steps.plan_change[0],
        curtailment=now.obligation.sum(where=as_they_are) - curtailed,
        settlement=year.settlements - settled,
        interest=opening * rate - year.interest_on_benefits,
        demographic_assumptions=steps.demographic_assumptions[0],
        financial_assumptions=steps.financial_assumptions[0] + beyond,
        experience=(actual - newly_earned - expected)
        + (year.benefits + year.interest_on_benefits - due * accumulation),
        member_contributions=year.member_contributions,
        benefits_paid=0 - year.benefits,
        settlements_paid=0 - year.settlements,
    )
    return rises, steps.plan_change[2]


def _earned_by_newcomers(last: Valuation, now: Valuation, last_row: Ints) -> Floats:
    """The share of each obligation that the year's service earned, for those who were not in service a year ago."""
    census, was_active = now.census, carried_over(last.census.active, last_row) == 1
    came_and_went = (last_row < 0) & (census.status == Status.DEFERRED) & (census.service > 0) & (census.service < 1)
    share = 1 / np.maximum(census.service, 1)
    yearly = census.term(now.basis, "amount") * np.where(census.term(now.basis, "on_salary"), census.salary, 1)
    of_the_given = np.minimum(ratio(yearly * np.minimum(census.service, 1), census.accrued_pension, otherwise=1), 1)
    is_given = census.active & ~np.isnan(census.accrued_pension) & census.term(now.basis, "by_service")
    return np.asarray(((census.active & ~was_active) | came_and_went) * np.where(is_given, of_the_given, share))
