"""The steps of a plan's valuation and funding."""

from collections.abc import Iterator
from typing import TypedDict

import polars as pl

from engine.run import Run
from engine.step import Outcome, Step, rows
from schemas.members import Members
from schemas.plan.funding import PlanCosts, PlanGains, PlanLayers, PlanLiabilities, PlanMemberCosts, PlanYearEnd
from schemas.plan.settings import Opening, PlanSettings
from schemas.plan.valuation import PlanBasis, PlanCashFlows, PlanMembership, PlanMemberValues, PlanSingleRates
from tasks.catalogue import model
from tasks.plan.asset_value import asset_values_for
from tasks.plan.basis import assumed, basis_step, to_value
from tasks.plan.contributions import contributions
from tasks.plan.costs import Choices, first_costs, later_costs
from tasks.plan.finances import year_end_step
from tasks.plan.last_year import both_years, carried, follows_on, is_valued, this_year
from tasks.plan.membership import membership
from tasks.plan.service_table import service_step
from tasks.plan.values import VALUES, benefit_values

FUNDING_BASIS = "plan.basis"


class ForCosts(TypedDict):
    choices: Choices
    year_end: pl.DataFrame
    asset_values: pl.DataFrame | None
    member_values: pl.DataFrame


@model("plan", PlanSettings)
def steps(settings: PlanSettings, run: Run) -> Iterator[Step]:
    plan = run.assumed(PlanSettings)
    if not is_valued(run):
        yield Step("plan", not_yet, gives=[], first_year=plan.first_year, year=run.year)
        return
    later = follows_on(run)
    yield service_step(run)
    last_register = carried(run, Members) if later else None
    yield Step("plan.membership", membership, [PlanMembership], register=rows(Members), last_register=last_register)
    basis, gives = assumed("funding", "plan.discount_rate", run), [PlanMemberValues, PlanCashFlows, PlanSingleRates]
    yield Step(VALUES, benefit_values, gives, has_fund=run.has("fund"), **to_value(basis))
    yield basis_step(FUNDING_BASIS, basis, valued_by=VALUES)
    yield year_end_step(run, later)
    opening = plan.opening if not later and run.year > settings.first_year else None
    yield _later_costs(run) if later else _first_costs(run, opening)
    yield Step(
        "plan.contributions",
        contributions,
        gives=[PlanCosts, PlanLayers],
        liabilities=rows(PlanLiabilities),
        basis=rows(PlanBasis, FUNDING_BASIS),
        funding_method=plan.funding_method,
        amortisation_years=plan.amortisation_years,
        amortisation=plan.amortisation,
        opening_years=None if opening is None else opening.years_left,
        last_costs=carried(run, PlanCosts) if later else None,
        last_layers=carried(run, PlanLayers) if later else None,
        last_basis=carried(run, PlanBasis, FUNDING_BASIS) if later else None,
    )


def not_yet(first_year: int, year: int) -> Outcome:
    """Says that the plan has not begun."""
    remedy = "If it had begun by then, correct plan.first_year."
    return Outcome({}, warnings=[f"The plan is not valued in {year}: its first year is {first_year}. {remedy}"])


def _first_costs(run: Run, opening: Opening | None) -> Step:
    return Step(
        "plan.costs",
        first_costs,
        gives=[PlanMemberCosts, PlanLiabilities],
        opening=None if opening is None else opening.unfunded,
        first_year=None if opening is None else run.assumed(PlanSettings).first_year,
        **this_year(FUNDING_BASIS),
        **_for_costs(run),
    )


def _later_costs(run: Run) -> Step:
    return Step(
        "plan.costs",
        later_costs,
        gives=[PlanMemberCosts, PlanLiabilities, PlanGains],
        last_liabilities=carried(run, PlanLiabilities),
        last_member_costs=carried(run, PlanMemberCosts),
        **both_years(run, FUNDING_BASIS),
        **_for_costs(run),
    )


def _for_costs(run: Run) -> ForCosts:
    plan = run.assumed(PlanSettings)
    return ForCosts(
        choices=Choices(
            plan.methods,
            plan.funding_method,
            plan.asset_key,
            plan.asset_value,
            plan.level,
            plan.entry_age,
            plan.unit_credit,
        ),
        year_end=rows(PlanYearEnd),
        asset_values=asset_values_for(run, run.section(PlanSettings).asset_value, "plan.asset_value"),
        member_values=rows(PlanMemberValues),
    )
