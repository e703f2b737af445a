"""The steps of a plan's valuation and funding."""

from collections.abc import Iterator

from engine.run import Run
from engine.step import Argument, Outcome, Part, Step
from schemas.members import Members
from schemas.plan.funding import PlanCosts, PlanGains, PlanLayers, PlanLiabilities, PlanMemberCosts, PlanYearEnd
from schemas.plan.settings import PlanSettings
from schemas.plan.valuation import PlanBasis, PlanCashFlows, PlanMembership, PlanMemberValues, PlanServiceTable
from schemas.problems import InputError, Problem
from schemas.transitions.tables import TransitionIntensities
from tasks.catalogue import model
from tasks.mortality import basis_named
from tasks.plan.basis import basis_step, service_table
from tasks.plan.contributions import contributions
from tasks.plan.costs import first_costs, later_costs
from tasks.plan.finances import year_end_step
from tasks.plan.last_year import carried_from, follows_on, is_valued, last_valuation
from tasks.plan.membership import membership
from tasks.plan.values import benefit_values

FUNDING_BASIS = Part(PlanBasis, "plan.basis")
VALUATION: dict[str, Argument] = {"register": Members, "basis": FUNDING_BASIS, "service": PlanServiceTable}


@model("plan", PlanSettings)
def steps(settings: PlanSettings, run: Run) -> Iterator[Step]:
    if not is_valued(run):
        yield Step("plan", not_yet, gives=[], first_year=run.setting("plan.first_year"), year=run.year)
        return
    later, from_intensities = follows_on(run), bool(settings.exits and settings.exits.to_states)
    if from_intensities and not run.has("intensities"):
        remedy = 'Add that section and the input "experience", or give the exits as rates.'
        raise InputError(Problem("it needs [intensities].", remedy, setting="plan.exits.to_states"))
    yield Step(
        "plan.service_table",
        service_table,
        gives=[PlanServiceTable],
        mortality=basis_named(run, "plan.mortality"),
        exits=run.setting("plan.exits"),
        intensities=TransitionIntensities if from_intensities else None,
        scale=run.setting("plan.salary_scale"),
        year=run.year,
    )
    yield basis_step("plan.basis", "funding", "plan.discount_rate", run)
    last_register = run.carried(Members) if later else None
    yield Step("plan.membership", membership, gives=[PlanMembership], register=Members, last_register=last_register)
    yield Step("plan.values", benefit_values, gives=[PlanMemberValues, PlanCashFlows], **VALUATION)
    yield year_end_step(run, later)
    yield from _later_funding(run) if later else _first_funding(run, opens=run.year > settings.first_year)


def named(run: Run, *names: str) -> dict[str, Argument]:
    """Settings of the plan, as the arguments of those names."""
    return {name: run.setting(f"plan.{name}") for name in names}


def not_yet(first_year: int, year: int) -> Outcome:
    """Says that the plan has not begun."""
    return Outcome({}, warnings=[f"The plan is not valued in {year}: its first year is {first_year}."])


def _first_funding(run: Run, opens: bool) -> Iterator[Step]:
    opening = run.setting("plan.opening.unfunded") if opens else None
    yield Step("plan.costs", first_costs, gives=[PlanMemberCosts, PlanLiabilities], opening=opening, **_for_costs(run))
    yield _contributions(run, opening_years=run.setting("plan.opening.years_left") if opens else None)


def _later_funding(run: Run) -> Iterator[Step]:
    yield Step(
        "plan.costs",
        later_costs,
        gives=[PlanMemberCosts, PlanLiabilities, PlanGains],
        last_liabilities=run.carried(PlanLiabilities),
        last_member_costs=run.carried(PlanMemberCosts),
        **last_valuation(run, "plan.basis"),
        **_for_costs(run),
    )
    last = {"last_costs": run.carried(PlanCosts), "last_layers": run.carried(PlanLayers)}
    yield _contributions(run, last_basis=carried_from(run, PlanBasis, "plan.basis"), **last)


def _for_costs(run: Run) -> dict[str, Argument]:
    choices = named(run, "methods", "funding_method", "asset_key", "level", "entry_age", "unit_credit")
    return {**VALUATION, "year_end": PlanYearEnd, **choices}


def _contributions(run: Run, **more: Argument) -> Step:
    return Step(
        "plan.contributions",
        contributions,
        gives=[PlanCosts, PlanLayers],
        liabilities=PlanLiabilities,
        basis=FUNDING_BASIS,
        **named(run, "funding_method", "amortisation_years", "amortisation"),
        **more,
    )
