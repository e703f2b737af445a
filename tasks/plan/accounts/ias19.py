"""The accounts under today's IAS 19."""

from collections.abc import Iterator, Mapping

import polars as pl

from actuarial.arrays import total
from actuarial.plan.ias19 import Line, as_reported, balance, reconciliation
from engine.run import Run
from engine.step import Figure, Outcome, Step, rows
from schemas.plan import accounts as tables
from schemas.plan.accounts import (
    RECOGNISED_IN,
    AccountSettings,
    Ias19Comparatives,
    Ias19Reconciliation,
    PlanObligations,
)
from schemas.plan.funding import PlanCosts, PlanYearEnd
from schemas.plan.valuation import PlanBasis, PlanCashFlows, PlanServiceTable
from tasks.catalogue import model
from tasks.plan.accounts.disclosures import assumptions, next_year
from tasks.plan.accounts.movement import obligation_movement, read_movement
from tasks.plan.accounts.obligations import MEASURED, OBLIGATION, closing_obligation
from tasks.plan.basis import assumed, basis_step, to_value
from tasks.plan.last_year import both_years, carried, follows_on, is_valued

BASIS_STEP = "plan.accounts.basis"


@model("plan.accounts", AccountSettings)
def steps(settings: AccountSettings, run: Run) -> Iterator[Step]:
    if not is_valued(run):
        return
    accounts, rate = run.assumed(AccountSettings), "plan" if settings.discount_rate is None else "plan.accounts"
    basis = assumed("accounts", f"{rate}.discount_rate", run)
    yield Step(
        OBLIGATION,
        closing_obligation,
        gives=MEASURED,
        rate_shift=accounts.rate_shift,
        mortality_shift=accounts.mortality_shift,
        **to_value(basis),
    )
    yield basis_step(BASIS_STEP, basis, valued_by=OBLIGATION)
    takes_over = settings.opening is not None and settings.opening.year == run.year - 1
    later = follows_on(run) and run.carried(PlanObligations) is not None
    if later:
        yield Step(
            "plan.accounts.movement",
            obligation_movement,
            gives=[tables.PlanObligationMovement, tables.PlanProjectedMovement],
            year_end=rows(PlanYearEnd),
            last_obligations=carried(run, PlanObligations),
            **both_years(run, BASIS_STEP),
        )
    yield Step(
        "plan.accounts.ias19",
        ias19_note,
        gives=[Ias19Reconciliation, *[Ias19Comparatives] * later],
        obligations=rows(PlanObligations),
        year_end=rows(PlanYearEnd),
        ceiling=accounts.asset_ceiling,
        movement=rows(tables.PlanObligationMovement) if later else None,
        last_note=carried(run, Ias19Reconciliation) if later else None,
        reported=accounts.opening if takes_over or (settings.opening and not later) else None,
        overdue=(follows_on(run) or takes_over) and not later,
    )
    yield Step(
        "plan.accounts.assumptions",
        assumptions,
        gives=[tables.Ias19Assumptions],
        basis=rows(PlanBasis, BASIS_STEP),
        service=rows(PlanServiceTable),
        last_basis=carried(run, PlanBasis, BASIS_STEP) if later else None,
        last_service=carried(run, PlanServiceTable) if later else None,
    )
    yield Step(
        "plan.accounts.next_year",
        next_year,
        gives=[tables.Ias19NextYear],
        obligations=rows(PlanObligations),
        note=rows(Ias19Reconciliation),
        basis=rows(PlanBasis, BASIS_STEP),
        costs=rows(PlanCosts),
        cash_flows=rows(PlanCashFlows),
    )


def ias19_note(
    obligations: pl.DataFrame,
    year_end: pl.DataFrame,
    ceiling: float | None,
    movement: pl.DataFrame | None,
    last_note: pl.DataFrame | None,
    reported: tables.ReportedOpening | None,
    overdue: bool,
) -> Outcome:
    """Reconciles the obligation, the assets and the net liability from the opening balances to the closing ones."""
    year, closing = year_end["year"].item(), balance(obligations["obligation"][0], year_end["assets"][0], ceiling)
    figures = [Figure("ias19_net_liability", closing.net_liability, "currency", "Net defined benefit liability")]
    if movement is None or last_note is None:
        warning = (
            f"The IAS 19 note has closing balances only, because {year - 1} was run without [plan.accounts], or not "
            f"at all. Run {year - 1} with it, and then {year}, to have the year's cost."
        )
        warnings = [warning] * overdue
        if reported and reported.year < year - 1:
            warnings.append(
                f"No note will open from the obligation that was reported for {reported.year}, since the accounts "
                f"begin in {year}. Run each year from {reported.year} with [plan.accounts], or correct "
                "plan.accounts.opening.year."
            )
        return Outcome({Ias19Reconciliation: _table({"closing": closing})}, figures, warnings=warnings)

    opening, notes = Line(*last_note.filter(item="closing").select(Line._fields).row(0)), []
    if reported:
        own, opening = opening.obligation, as_reported(opening, reported.obligation)
        last_note = _table({"closing": opening})
        notes.append(
            f"The note opens from the obligation of {reported.obligation:,.2f} that was reported for {year - 1}, where "
            f"this valuation gives {own:,.2f}. The difference is a change of estimate; an error would "
            "need restating under IAS 8."
        )
    rises, dealings = read_movement(movement)
    note = _table(reconciliation(opening, closing, rises, movement["discount_rate"].item(), dealings))
    for place, name in (
        ("profit_or_loss", "ias19_pension_cost"),
        ("other_comprehensive_income", "ias19_remeasurements"),
    ):
        cost = total(note.filter(recognised_in=place)["net_liability"])
        figures.append(Figure(name, cost, "currency", f"Pension cost in {place.replace('_', ' ')}, {year}"))
    return Outcome({Ias19Reconciliation: note, Ias19Comparatives: last_note}, figures, notes)


def _table(lines: Mapping[str, Line]) -> pl.DataFrame:
    items = [(item, RECOGNISED_IN[item], *line, line.net_liability) for item, line in lines.items()]
    return pl.DataFrame(items, Ias19Reconciliation.types(), orient="row")
