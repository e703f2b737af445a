"""The steps of `[annuities]`: the reserve, and its movement from last year's."""

from collections.abc import Iterator

from engine.catalogue import Breakdown
from engine.run import Run
from engine.step import Step, rows
from schemas.annuities.movement import AnnuityDeaths, AnnuityMovement, Terminations
from schemas.annuities.settings import AnnuitySettings
from schemas.annuities.tables import Annuities, AnnuityCashFlows, AnnuityReserves
from tasks.annuities.book import book_arguments
from tasks.annuities.leavers import check_register
from tasks.annuities.movement import annuity_movement
from tasks.annuities.opening import opening_arguments
from tasks.annuities.other_bases import steps_on_other_bases
from tasks.annuities.payments import claim_payments
from tasks.annuities.reserves import annuity_reserves
from tasks.catalogue import add_breakdown, add_input, model
from tasks.ingest.company_tables import add_company_table
from tasks.ingest.yield_curve import YIELD_CURVE

add_company_table(Annuities)
add_company_table(Terminations)
add_input(YIELD_CURVE)
add_breakdown(Breakdown("annuities", AnnuityReserves, "claim_id", "reserve", claim_payments))


@model("annuities", AnnuitySettings)
def steps(settings: AnnuitySettings, run: Run) -> Iterator[Step]:
    book = book_arguments(run)
    yield Step("annuities", annuity_reserves, gives=[AnnuityReserves, AnnuityCashFlows], **book)
    terminations = rows(Terminations) if run.has("inputs.terminations") else None
    if opening := opening_arguments(run):
        yield Step(
            "annuities.movement",
            annuity_movement,
            gives=[AnnuityMovement, AnnuityDeaths],
            reserves=rows(AnnuityReserves),
            terminations=terminations,
            **book,
            **opening,
        )
    else:
        yield Step(
            "annuities.register",
            check_register,
            gives=[],
            terminations=terminations,
            register=book["register"],
            year=run.year,
        )
    yield from steps_on_other_bases(run)
