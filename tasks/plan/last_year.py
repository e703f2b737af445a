"""Whether a year's valuation builds on the year before, and the tables that it then reads."""

from typing import get_args

import polars as pl

from engine.run import Run
from engine.step import rows
from schemas.members import Members
from schemas.plan.funding import PlanCosts
from schemas.plan.settings import MethodWithMemory, PlanSettings
from schemas.plan.valuation import PlanBasis, PlanCurves, PlanDecrements, PlanServiceTable
from schemas.problems import InputError, Problem
from schemas.table import Table
from tasks.plan.census import BothYears, Tables


def is_valued(run: Run) -> bool:
    """Whether the run's year is the plan's first or a later one."""
    return run.year >= run.section(PlanSettings).first_year


def follows_on(run: Run) -> bool:
    """True where last year's version is built on. Refuses where that is needed and missing."""
    plan = run.section(PlanSettings)
    remembering = [method for method in get_args(MethodWithMemory) if method in plan.methods]
    if run.year == plan.first_year:
        return False
    opening = plan.opening if plan.opening and plan.opening.year == run.year else None
    if opening and not (opening.only_if_not_run and run.carried(PlanCosts) is not None):
        if lacking := [method for method in remembering if method not in opening.unfunded]:
            remedy = "Give the balances, or leave those methods out of plan.methods."
            raise InputError(Problem(f"it lacks {', '.join(lacking)}.", remedy, setting="plan.opening.unfunded"))
        return False
    if run.carried(PlanCosts) is not None:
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


def carried(run: Run, table: type[Table], step: str | None = None) -> pl.DataFrame:
    """A table that every valuation of the plan has, from last year's version."""
    found = run.carried(table, step)
    if found is None:
        message = f"the version of {run.year - 1} has no table {table.table_name()}."
        raise InputError(Problem(message, f"Run {run.year - 1} again.", setting="plan.first_year"))
    return found


def this_year(basis_step: str) -> Tables:
    """The arguments from which a step values the members."""
    return Tables(
        register=rows(Members),
        basis=rows(PlanBasis, basis_step),
        curve=rows(PlanCurves, basis_step),
        service=rows(PlanServiceTable),
        decrements=rows(PlanDecrements),
    )


def both_years(run: Run, basis_step: str) -> BothYears:
    return BothYears(
        **this_year(basis_step),
        last_register=carried(run, Members),
        last_basis=carried(run, PlanBasis, basis_step),
        last_curve=run.carried(PlanCurves, basis_step),
        last_service=carried(run, PlanServiceTable),
        last_decrements=run.carried(PlanDecrements),
    )
