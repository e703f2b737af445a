"""The risks in the annuity reserve that need no simulation. Each step gives its rows of `annuity_risks`."""

from collections.abc import Iterator
from typing import Unpack

import numpy as np
import polars as pl
from scipy.special import ndtri

from actuarial import interest
from actuarial.annuities.lifetimes import variance_of_lifetimes
from actuarial.annuities.sampling import is_sampled
from actuarial.annuities.tally import CONFIDENCE
from actuarial.annuities.valuation import expected_payments
from actuarial.arrays import Flags, total
from engine.run import Run
from engine.step import Figure, Outcome, Step, rows
from schemas.annuities.risks import AnnuityRisks, AnnuityRiskSettings
from schemas.annuities.tables import AnnuityReserves
from schemas.problems import InputError, Problem, suggest
from tasks.annuities.book import Book, book_arguments, portfolio_of, unused_bases
from tasks.annuities.solvency import StandardFormula, expense_risk
from tasks.annuities.stresses import SAMPLED, Stress, risk_rows
from tasks.catalogue import model

SECTION = "annuities.risks"


@model(SECTION, AnnuityRiskSettings)
def steps(settings: AnnuityRiskSettings, run: Run) -> Iterator[Step]:
    book, reserves, risks = book_arguments(run), rows(AnnuityReserves), run.assumed(AnnuityRiskSettings)
    yield Step("annuities.spread", spread_of_value, gives=[AnnuityRisks], reserves=reserves, **book)
    yield Step(SECTION, shocked_reserves, gives=[AnnuityRisks], reserves=reserves, risks=risks, **book)
    yield Step(f"{SECTION}.expenses", expense_risk, gives=[AnnuityRisks], reserves=reserves, **book)


def spread_of_value(reserves: pl.DataFrame, **book: Unpack[Book]) -> Outcome:
    """Measures how the payments spread over time, and how their value spreads with the claimants' own lifetimes."""
    portfolio = portfolio_of(book)
    flows = expected_payments(portfolio).total, portfolio.spot_rates, portfolio.times
    sd = np.sqrt(variance_of_lifetimes(portfolio, reserves["reserve"].to_numpy()))
    description = "Chance in the claimants' own lifetimes: 99.5% quantile, by the normal approximation"
    stress = Stress("lifetimes", ndtri(CONFIDENCE) * sd, description)
    independent = "Each claim is taken to be a different person's, and lives to be independent."
    return Outcome(
        {AnnuityRisks: risk_rows(total(reserves["reserve"]), [stress])},
        figures=[
            Figure("annuity_lifetimes_sd", sd, "currency", "Standard deviation from individual lifetimes"),
            Figure("annuity_duration", interest.macaulay_duration(*flows), "years", "Macaulay duration of annuities"),
            Figure("annuity_modified_duration", interest.modified_duration(*flows), "years", "Modified duration"),
            Figure("annuity_convexity", interest.convexity(*flows), "number", "Convexity of annuities"),
        ],
        notes=[independent, SAMPLED] if is_sampled(portfolio) else [independent],
        unread=unused_bases(book),
    )


def shocked_reserves(reserves: pl.DataFrame, risks: AnnuityRiskSettings, **book: Unpack[Book]) -> Outcome:
    """Values the annuities again under shocks to interest, mortality and amounts, and works out the risk margin."""
    reserve = total(reserves["reserve"])
    standard = StandardFormula(book, risks.solvency, _revisable(reserves, risks.revisable_lines))
    rates = standard.portfolio.spot_rates
    lines = "all claims" if risks.revisable_lines is None else ", ".join(risks.revisable_lines)
    stresses = [
        Stress(
            f"interest_{shift * 1e4:+g}bp",
            standard.rise_at(rates + shift),
            f"Every rate moves by {shift * 1e4:+g} basis points",
        )
        for shift in dict.fromkeys(risks.rate_shifts)
    ]
    if risks.revision is not None:
        description = f"Revision: the amounts of {lines} rise by {risks.revision * 100:g}%"
        stresses.append(Stress("revision", risks.revision * standard.worth(standard.revisable), description))
    if risks.unreported is not None:
        description = f"Loading of {risks.unreported * 100:g}% for unreported claims"
        stresses.append(Stress("unreported", risks.unreported * reserve, description))
    return Outcome(
        {AnnuityRisks: risk_rows(reserve, [*stresses, *standard.stresses(lines)])},
        figures=standard.figures(reserve),
        notes=standard.notes(),
        warnings=list(standard.warnings()),
        unread=unused_bases(book),
    )


def _revisable(reserves: pl.DataFrame, lines: list[str] | None) -> Flags | None:
    if lines is None:
        return None
    known = set(reserves["line"].drop_nulls().unique())
    if unknown := [line for line in lines if line not in known]:
        remedy = suggest(unknown[0], known) if known else 'Give the claims a column "line".'
        raise InputError(
            Problem(f'no claim has the line "{unknown[0]}".', remedy, setting=f"{SECTION}.revisable_lines")
        )
    return reserves["line"].is_in(lines).fill_null(False).to_numpy()
