"""The accounts under today's IAS 19."""

from collections.abc import Iterator

import polars as pl

from actuarial.arrays import total
from actuarial.plan.ias19 import Line, balance, reconciliation
from engine.run import Run
from engine.step import Argument, Figure, Outcome, Part, Step
from schemas.plan.accounts import (
    RECOGNISED_IN,
    AccountSettings,
    Ias19Reconciliation,
    Ias19Sensitivities,
    PlanObligationMovement,
    PlanObligations,
)
from schemas.plan.funding import PlanYearEnd
from schemas.plan.valuation import PlanBasis
from tasks.catalogue import model
from tasks.plan.accounts.obligations import closing_obligation, obligation_movement, read_movement, sensitivities
from tasks.plan.basis import basis_step
from tasks.plan.last_year import follows_on, is_valued, last_valuation
from tasks.plan.steps import VALUATION

BASIS_STEP = "plan.accounts.basis"


@model("plan.accounts", AccountSettings)
def steps(settings: AccountSettings, run: Run) -> Iterator[Step]:
    if not is_valued(run):
        return
    rate = "plan.discount_rate" if settings.discount_rate is None else "plan.accounts.discount_rate"
    yield basis_step(BASIS_STEP, "accounts", rate, run)
    valuation = {**VALUATION, "basis": Part(PlanBasis, BASIS_STEP)}
    yield Step("plan.accounts.obligation", closing_obligation, gives=[PlanObligations], **valuation)
    shifts = {name: run.setting(f"plan.accounts.{name}") for name in ("rate_shift", "mortality_shift")}
    yield Step("plan.accounts.sensitivities", sensitivities, gives=[Ias19Sensitivities], **valuation, **shifts)

    the_year: dict[str, Argument] = {"overdue": follows_on(run)}
    if follows_on(run) and (last_obligations := run.carried(PlanObligations)):
        yield Step(
            "plan.accounts.movement",
            obligation_movement,
            gives=[PlanObligationMovement],
            year_end=PlanYearEnd,
            last_obligations=last_obligations,
            **valuation,
            **last_valuation(run, BASIS_STEP),
        )
        the_year = {"movement": PlanObligationMovement, "last_note": run.carried(Ias19Reconciliation)}
    yield Step(
        "plan.accounts.ias19",
        ias19_note,
        gives=[Ias19Reconciliation],
        obligations=PlanObligations,
        year_end=PlanYearEnd,
        ceiling=run.setting("plan.accounts.asset_ceiling"),
        **the_year,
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
    rows = [(item, RECOGNISED_IN[item], *line, line.net_liability) for item, line in lines.items()]
    note = pl.DataFrame(rows, Ias19Reconciliation.types(), orient="row")
    figures = [Figure("ias19_net_liability", closing.net_liability, "currency", "Net defined benefit liability")]
    for place, name in totals.items():
        cost = total(note.filter(recognised_in=place)["net_liability"])
        figures.append(Figure(name, cost, "currency", f"Pension cost in {place.replace('_', ' ')}, {year}"))
    return Outcome({Ias19Reconciliation: note}, figures, warnings=warnings)
