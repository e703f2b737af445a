"""The accounts under today's IAS 19."""

from collections.abc import Iterator

import polars as pl

from actuarial.arrays import total
from actuarial.plan.ias19 import Line, balance, reconciliation
from engine.run import Run
from engine.step import Figure, Outcome, Step, rows
from schemas.plan.accounts import (
    RECOGNISED_IN,
    AccountSettings,
    Ias19Reconciliation,
    Ias19Sensitivities,
    PlanObligationMovement,
    PlanObligations,
    PlanProjectedMovement,
)
from schemas.plan.funding import PlanYearEnd
from schemas.plan.settings import PlanSettings
from tasks.catalogue import model
from tasks.plan.accounts.obligations import closing_obligation, obligation_movement, read_movement, sensitivities
from tasks.plan.basis import basis_step
from tasks.plan.last_year import both_years, carried, follows_on, is_valued, this_year

BASIS_STEP = "plan.accounts.basis"


@model("plan.accounts", AccountSettings)
def steps(settings: AccountSettings, run: Run) -> Iterator[Step]:
    if not is_valued(run):
        return
    accounts = run.assumed(AccountSettings)
    rate = run.assumed(PlanSettings).discount_rate if settings.discount_rate is None else accounts.discount_rate
    yield basis_step(BASIS_STEP, "accounts", rate, run)
    yield Step("plan.accounts.obligation", closing_obligation, gives=[PlanObligations], **this_year(BASIS_STEP))
    yield Step(
        "plan.accounts.sensitivities",
        sensitivities,
        gives=[Ias19Sensitivities],
        rate_shift=accounts.rate_shift,
        mortality_shift=accounts.mortality_shift,
        **this_year(BASIS_STEP),
    )
    last_obligations = run.carried(PlanObligations) if follows_on(run) else None
    if last_obligations is not None:
        yield Step(
            "plan.accounts.movement",
            obligation_movement,
            gives=[PlanObligationMovement, PlanProjectedMovement],
            year_end=rows(PlanYearEnd),
            last_obligations=last_obligations,
            **both_years(run, BASIS_STEP),
        )
    yield Step(
        "plan.accounts.ias19",
        ias19_note,
        gives=[Ias19Reconciliation],
        obligations=rows(PlanObligations),
        year_end=rows(PlanYearEnd),
        ceiling=accounts.asset_ceiling,
        movement=None if last_obligations is None else rows(PlanObligationMovement),
        last_note=None if last_obligations is None else carried(run, Ias19Reconciliation),
        overdue=follows_on(run) and last_obligations is None,
    )


def ias19_note(
    obligations: pl.DataFrame,
    year_end: pl.DataFrame,
    ceiling: float | None,
    movement: pl.DataFrame | None = None,
    last_note: pl.DataFrame | None = None,
    overdue: bool = False,
) -> Outcome:
    """Reconciles the obligation, the assets and the net liability from the opening balances to the closing ones."""
    year, closing = year_end["year"].item(), balance(obligations["obligation"][0], year_end["assets"][0], ceiling)
    lines, totals, warnings = {"closing": closing}, {}, []
    if movement is not None and last_note is not None:
        opening = Line(*last_note.filter(item="closing").select(Line._fields).row(0))
        rises, dealings = read_movement(movement)
        lines = reconciliation(opening, closing, rises, movement["discount_rate"].item(), dealings)
        totals = {"profit_or_loss": "ias19_pension_cost", "other_comprehensive_income": "ias19_remeasurements"}
    if overdue:
        warnings.append(
            f"The IAS 19 note has closing balances only, because {year - 1} was run without [plan.accounts]. "
            f"Run {year - 1} again, and then {year}, to have the year's cost."
        )
    items = [(item, RECOGNISED_IN[item], *line, line.net_liability) for item, line in lines.items()]
    note = pl.DataFrame(items, Ias19Reconciliation.types(), orient="row")
    figures = [Figure("ias19_net_liability", closing.net_liability, "currency", "Net defined benefit liability")]
    for place, name in totals.items():
        cost = total(note.filter(recognised_in=place)["net_liability"])
        figures.append(Figure(name, cost, "currency", f"Pension cost in {place.replace('_', ' ')}, {year}"))
    return Outcome({Ias19Reconciliation: note}, figures, warnings=warnings)
