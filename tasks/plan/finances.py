"""The year's assets and payments: facts, which no other year's may stand in for."""

from collections.abc import Iterator

import polars as pl

from actuarial.plan.amortisation import HALF_A_CENT
from engine.run import Run
from engine.step import Caution, Outcome, Step, rows
from engine.wording import spans
from schemas.plan.funding import PlanCosts, PlanFinances, PlanYearEnd
from schemas.plan.settings import PlanSettings
from schemas.plan.valuation import PlanCashFlows
from schemas.problems import InputError, Problem
from schemas.table import Rule
from schemas.validation import broken_rules
from tasks.ingest.company_tables import add_company_table
from tasks.plan.last_year import carried

INPUT = 'the input "plan_finances", with the columns year, assets, contributions and benefits_paid'

add_company_table(PlanFinances)


def year_end_step(run: Run, follows_on: bool) -> Step:
    """`follows_on` says whether the valuation builds on last year's, and so needs the payments in between."""
    name, assets, year = "plan.year_end", run.assumed(PlanSettings).assets, run.year
    written, last = run.setting("plan.assets"), carried(run, PlanYearEnd) if follows_on else None
    if run.has("inputs.plan_finances"):
        if written.value is not None:
            raise _refusal('the input "plan_finances" gives the assets too.', "Remove this setting.")
        return Step(name, from_the_input, gives=[PlanYearEnd], finances=rows(PlanFinances), year=year, last=last)
    if written.value is None or assets is None:
        raise _refusal("it is missing.", f"Add it, or give {INPUT}.")
    dated = written.assumptions[0].from_year
    if dated not in (None, year):
        raise _refusal(f"the latest entry is of {dated}.", f"Add the assets on 31 December {year}, with from = {year}.")
    if last is None:
        return Step(name, from_the_setting, gives=[PlanYearEnd], assets=assets, year=year)
    return Step(
        name,
        as_expected,
        gives=[PlanYearEnd],
        assets=assets,
        year=year,
        dated=dated,
        last=last,
        costs=carried(run, PlanCosts),
        cash_flows=carried(run, PlanCashFlows),
    )


def from_the_input(finances: pl.DataFrame, year: int, last: pl.DataFrame | None) -> Outcome:
    """Takes the year's assets and payments from the plan's finances."""
    every = PlanFinances.complete(finances).with_columns(pl.col("contribution_time").fill_null(0))
    row = every.filter(year=year)
    if row.is_empty():
        message = f"there is no row for {year}, only for {spans(finances['year'])}."
        raise InputError(Problem(message, f"Add the assets on 31 December {year}.", PlanFinances.table_name()))
    if last is None:
        return from_the_setting(row["assets"].item(), year)
    empty = pl.lit(f"it is not given for {year}, and the year's gains rest on it.")
    rules = [Rule(name, pl.col(name).is_null(), empty, "Give it, or 0.") for name in ("contributions", "benefits_paid")]
    if problems := broken_rules(row, rules, PlanFinances.table_name()):
        raise InputError(problems)
    return Outcome({PlanYearEnd: row}, warnings=list(_restated(every.filter(year=year - 1), last)))


def _restated(written: pl.DataFrame, used: pl.DataFrame) -> Iterator[Caution]:
    """Where the finances now give last year other amounts than its version used."""
    for row, was in zip(written.to_dicts(), used.to_dicts(), strict=False):
        for name in (name for name in was if name not in ("year", "contribution_time")):
            if None not in (row[name], was[name]) and abs(row[name] - was[name]) >= HALF_A_CENT:
                yield Caution(
                    f"plan_finances has been restated: it gives {row[name]:,.2f} as the {name} of {was['year']}, but "
                    f"this year opens from a version that used {was[name]:,.2f}. Run {was['year']} again, and then "
                    "this year; otherwise a change in the assets counts as this year's return.",
                    row[name] - was[name],
                )


def from_the_setting(assets: float, year: int) -> Outcome:
    """Takes the assets from the project file."""
    return Outcome({PlanYearEnd: PlanYearEnd.complete(pl.DataFrame({"year": year, "assets": assets}))})


def as_expected(
    assets: float, year: int, dated: int | None, last: pl.DataFrame, costs: pl.DataFrame, cash_flows: pl.DataFrame
) -> Outcome:
    """Takes the assets from the project file, and the year's payments to be those that were expected."""
    funding = costs.filter("funding").row(0, named=True)
    paid_in, paid_out = funding["contribution"], cash_flows["projected_payment"][0]
    by_members = funding.get("member_contribution", 0.0)
    warnings = [
        f"The plan's payments in {year} are not given, so its gains and accounts take them to be as expected: "
        f"{paid_in:,.2f} in on 1 January, and {paid_out:,.2f} out. Give the real ones in {INPUT}."
    ]
    if dated is None and assets == last["assets"].item():
        warnings.append(
            f"plan.assets is {assets:,.2f}, as it was in {year - 1}. Give the assets on 31 December {year}."
        )
    row = pl.DataFrame(
        [(year, assets, paid_in - by_members, paid_out, 0.0, by_members, None)], PlanYearEnd.types(), orient="row"
    )
    return Outcome({PlanYearEnd: row}, warnings=warnings)


def _refusal(message: str, remedy: str) -> InputError:
    return InputError(Problem(message, remedy, setting="plan.assets"))
