"""Whether a year's valuation builds on the year before, and the tables that it then reads."""

from typing import get_args

from engine.run import Run
from engine.step import Carried
from schemas.members import Members
from schemas.plan.funding import PlanCosts
from schemas.plan.settings import MethodWithMemory, PlanSettings
from schemas.plan.valuation import PlanBasis, PlanServiceTable
from schemas.problems import InputError, Problem
from schemas.table import Table


def is_valued(run: Run) -> bool:
    """Whether the run's year is the plan's first or a later one."""
    return bool(run.year >= run.setting("plan.first_year").value)


def follows_on(run: Run) -> bool:
    """True where last year's version is built on. Refuses where that is needed and missing."""
    plan: PlanSettings = run.setting("plan").value
    remembering = [method for method in get_args(MethodWithMemory) if method in plan.methods]
    if run.year == plan.first_year:
        return False
    if plan.opening and plan.opening.year == run.year:
        if lacking := [method for method in remembering if method not in plan.opening.unfunded]:
            remedy = "Give the balances, or leave those methods out of plan.methods."
            raise InputError(Problem(f"it lacks {', '.join(lacking)}.", remedy, setting="plan.opening.unfunded"))
        return False
    if run.carried(PlanCosts):
        return True
    start = plan.opening.year if plan.opening and plan.opening.year < run.year else plan.first_year
    years = f"`vastuu run --year {start}`"
    if start < run.year - 1:
        years = f"`vastuu backfill --from {start} --to {run.year - 1}`"
    balances = f" and, under unfunded, the unfunded liability of {', '.join(remembering)}" if remembering else ""
    message = (
        f"the plan began in {plan.first_year}, so {run.year} builds on {run.year - 1}, which has no valuation of it."
    )
    remedy = f"Run {years} first, or add [plan.opening] with year = {run.year}{balances}."
    raise InputError(Problem(message, remedy, setting="plan.first_year"))


def carried_from(run: Run, table: type[Table], step: str) -> Carried | None:
    """The rows of last year's table that one step gave."""
    carried = run.carried(table)
    links = [link for link in carried.links if link.step == step] if carried else []
    return Carried(links) if links else None


def last_valuation(run: Run, basis_step: str) -> dict[str, Carried | None]:
    """The arguments from which a step can value last year's members again."""
    return {
        "last_register": run.carried(Members),
        "last_basis": carried_from(run, PlanBasis, basis_step),
        "last_service": run.carried(PlanServiceTable),
    }
