"""The year's assets and payments: facts, which no other year's may stand in for."""

import polars as pl

from engine.run import Run
from engine.step import Outcome, Step
from engine.wording import spans
from schemas.plan.funding import PlanCosts, PlanFinances, PlanYearEnd
from schemas.plan.valuation import PlanCashFlows
from schemas.problems import InputError, Problem
from schemas.table import Rule
from schemas.validation import broken_rules
from tasks.ingest.company_tables import add_company_table

INPUT = 'the input "plan_finances", with the columns year, assets, contributions and benefits_paid'

add_company_table(PlanFinances)


def year_end_step(run: Run, follows_on: bool) -> Step:
    """`follows_on` says whether the valuation builds on last year's, and so needs the payments in between."""
    name, assets, year = "plan.year_end", run.setting("plan.assets"), run.year
    if run.has("inputs.plan_finances"):
        if assets.value is not None:
            raise _refusal('the input "plan_finances" gives the assets too.', "Remove this setting.")
        return Step(name, from_the_input, gives=[PlanYearEnd], finances=PlanFinances, year=year, follows_on=follows_on)
    if assets.value is None:
        raise _refusal("it is missing.", f"Add it, or give {INPUT}.")
    dated = assets.assumptions[0].from_year
    if dated not in (None, year):
        raise _refusal(f"the latest entry is of {dated}.", f"Add the assets on 31 December {year}, with from = {year}.")
    if not follows_on:
        return Step(name, from_the_setting, gives=[PlanYearEnd], assets=assets, year=year)
    last = {"costs": run.carried(PlanCosts), "cash_flows": run.carried(PlanCashFlows)}
    return Step(name, as_expected, gives=[PlanYearEnd], assets=assets, year=year, dated=dated, **last)


def from_the_input(finances: pl.DataFrame, year: int, follows_on: bool) -> Outcome:
    """Takes the year's assets and payments from the plan's finances."""
    row = PlanFinances.complete(finances).filter(year=year).with_columns(pl.col("contribution_time").fill_null(0))
    if row.is_empty():
        message = f"there is no row for {year}, only for {spans(finances['year'])}."
        raise InputError(Problem(message, f"Add the assets on 31 December {year}.", PlanFinances.table_name()))
    if not follows_on:
        return from_the_setting(row["assets"].item(), year)
    empty = pl.lit(f"it is not given for {year}, and the year's gains rest on it.")
    rules = [Rule(name, pl.col(name).is_null(), empty, "Give it, or 0.") for name in ("contributions", "benefits_paid")]
    if problems := broken_rules(row, rules, PlanFinances.table_name()):
        raise InputError(problems)
    return Outcome({PlanYearEnd: row})


def from_the_setting(assets: float, year: int) -> Outcome:
    """Takes the assets from the project file."""
    return Outcome({PlanYearEnd: PlanYearEnd.complete(pl.DataFrame({"year": year, "assets": assets}))})


def as_expected(assets: float, year: int, dated: int | None, costs: pl.DataFrame, cash_flows: pl.DataFrame) -> Outcome:
    """Takes the assets from the project file, and the year's payments to be those that were expected."""
    funding = costs.filter("funding").row(0, named=True)
    paid_in, paid_out = funding["contribution"], cash_flows["projected_payment"][0]
    warnings = [
        f"The plan's payments in {year} are not given, so its gains and accounts take them to be as expected: "
        f"{paid_in:,.2f} in on 1 January, and {paid_out:,.2f} out. Give the real ones in {INPUT}."
    ]
    if dated is None and assets == funding["assets"]:
        warnings.append(
            f"plan.assets is {assets:,.2f}, as it was in {year - 1}. Give the assets on 31 December {year}."
        )
    row = pl.DataFrame([(year, assets, paid_in, paid_out, 0.0)], PlanYearEnd.types(), orient="row")
    return Outcome({PlanYearEnd: row}, warnings=warnings)


def _refusal(message: str, remedy: str) -> InputError:
    return InputError(Problem(message, remedy, setting="plan.assets"))
