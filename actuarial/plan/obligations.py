"""The obligation that the accounting standards measure by projected unit credit, and how it moved in a year."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from actuarial.arrays import Flags, Floats, Ints
from actuarial.interest import macaulay_duration
from actuarial.plan.ageing import expected_census
from actuarial.plan.basis import Basis, Economy
from actuarial.plan.census import carried_over
from actuarial.plan.changes import changes
from actuarial.plan.funding import Dealings
from actuarial.plan.lives import Pensions
from actuarial.plan.valuation import Valuation
from actuarial.survival import multiplied


class Obligations(NamedTuple):
    obligation: float  # on projected salaries
    accumulated: float  # on today's salaries
    vested: float  # the part of that which does not depend on more service
    next_service_cost: float  # with interest to the year's end
    duration: float
    remaining_service: float
    years_to_vesting: float


class Movement(NamedTuple):
    """The obligation's rises in a year; benefits paid are a fall. With `opening`, they add up to its new value."""

    opening: float
    current_service_cost: float
    past_service_cost: float
    interest: float
    demographic_assumptions: float
    financial_assumptions: float
    experience: float
    benefits_paid: float

    @property
    def loss(self) -> float:
        return self.demographic_assumptions + self.financial_assumptions + self.experience


def obligations(valuation: Valuation) -> Obligations:
    careers, rate, obligation = valuation.careers, valuation.basis.economy.discount_rate, valuation.obligation
    accumulated = valuation.of_everyone(careers.on_current_salary().so_far, valuation.settled) * valuation.unit_value
    flows, vested = valuation.cash_flows(valuation.accrual.so_far), _vested(valuation)
    to_vest = np.minimum(_vesting_years(valuation) - careers.service, careers.years_left)
    return Obligations(
        obligation=obligation.sum(),
        accumulated=accumulated.sum(),
        vested=accumulated.sum(where=vested),
        next_service_cost=valuation.service_cost.sum() * (1 + rate),
        duration=macaulay_duration(flows.expected_payment, rate, flows.time),
        remaining_service=_remaining_service(valuation),
        years_to_vesting=_mean(valuation.of_everyone(to_vest, 0.0), obligation * ~vested),
    )


def movement(last: Valuation, now: Valuation, last_row: Ints, year: Dealings) -> tuple[Movement, float]:
    """The year's movement, and the vested part of its past service cost.

    No item is a balancing one. Experience is measured against a valuation of the members that were expected, so the
    items lead to this year's obligation only if service cost, interest and payments agree with that valuation.
    """

    earned, vested = _earned_by_newcomers(last, now, last_row), _vested(now)

    def measure(valuation: Valuation) -> list[Floats]:
        return [valuation.obligation, valuation.obligation * earned, valuation.obligation * vested]

    steps, rate, opening = (
        changes(last, now, last_row, measure),
        last.basis.economy.discount_rate,
        last.obligation.sum(),
    )
    (census, _), (due, accumulation) = expected_census(last), last.coming_payments()
    expected = Valuation(census, last.basis).obligation.sum() if len(census.age) else 0.0
    actual, newly_hired, _ = steps.survivors + steps.salaries + steps.new_members
    rises = Movement(
        opening=opening,
        current_service_cost=last.service_cost.sum() * (1 + rate) + newly_hired,
        past_service_cost=steps.plan_change[0],
        interest=opening * rate - year.interest_on_benefits,
        demographic_assumptions=steps.demographic_assumptions[0],
        financial_assumptions=steps.financial_assumptions[0],
        experience=(actual - newly_hired - expected) + (year.paid_out - due * accumulation),
        benefits_paid=0 - year.benefits,
    )
    return rises, steps.plan_change[2]


def shifted_bases(basis: Basis, rate_shift: float, mortality_shift: float) -> Iterator[tuple[str, float, Basis]]:
    """Each main assumption moved down and up, with the others held."""
    in_deferment = ["deferred_indexation"] if basis.economy.deferred_indexation else []
    for name in ("discount_rate", "salary_growth", "indexation", *in_deferment):
        for shift in (-rate_shift, rate_shift):
            moved = {name: getattr(basis.economy, name) + shift, "past_growth": basis.economy.salary_growth}
            economy = basis.economy._replace(**moved)
            yield name, shift, basis._replace(economy=economy)
    for shift in (-mortality_shift, mortality_shift):
        deaths = multiplied(basis.demography.deaths, 1 + shift)
        yield "mortality", shift, basis._replace(demography=replace(basis.demography, deaths=deaths))


def under_ias19(basis: Basis) -> Basis:
    """A capped benefit that leavers lose is earned by the last years of service (the IFRIC's decision of 2021)."""
    applies = basis.benefit.max_service_years is not None and basis.benefit.vesting_years is None
    return basis._replace(benefit=basis.benefit._replace(last_years_earn=True)) if applies else basis


def _earned_by_newcomers(last: Valuation, now: Valuation, last_row: Ints) -> Floats:
    """The share of each obligation that the year's service earned, for those who were not in service a year ago."""
    census, was_active = now.census, carried_over(last.census.active, last_row) == 1
    came_and_went = (last_row < 0) & ~census.retired & (census.service > 0) & (census.service <= 1)
    return np.asarray(((census.active & ~was_active) | came_and_went) / np.maximum(census.service, 1))


def _vesting_years(valuation: Valuation) -> float:
    years = valuation.basis.benefit.vesting_years
    return np.inf if years is None else years


def _vested(valuation: Valuation) -> Flags:
    return ~valuation.working | (valuation.census.service >= _vesting_years(valuation))


def _remaining_service(valuation: Valuation) -> float:
    """The working members' mean expected years of service or, if there are none, the others' of life."""
    census, working = valuation.census, valuation.working
    if working.any():
        return _mean(valuation.careers.salary_annuities("amount", rate=0.0).future, census.count[working])
    lifetimes = Pensions(census.cells, valuation.basis._replace(economy=Economy(0.0, 0.0)), census.year).values()
    return _mean(lifetimes.in_payment[census.cells.of_member], census.count)


def _mean(values: Floats, weights: Floats) -> float:
    return float(np.average(values, weights=weights)) if weights.any() else 0.0
