"""The risks in the annuity reserve that need no simulation. Each step gives its rows of `annuity_risks`."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from scipy.special import ndtri

from actuarial import interest
from actuarial.annuities import solvency
from actuarial.annuities.tally import CONFIDENCE
from actuarial.annuities.valuation import Portfolio, expected_payments, variance_of_lifetimes
from actuarial.arrays import Floats, total
from actuarial.survival import multiplied
from engine.run import Run
from engine.step import Figure, Outcome, Step
from schemas.annuities.risks import AnnuityRisks, AnnuityRiskSettings, SolvencyShocks
from schemas.annuities.tables import AnnuityReserves
from schemas.problems import InputError, Problem, suggest
from tasks.annuities.reserves import portfolio_arguments, portfolio_of
from tasks.catalogue import model

SECTION = "annuities.risks"
NEW_INTEREST_SHOCKS_FROM = 2027


class Stress(NamedTuple):
    risk: str
    increase: float
    description: str


@model(SECTION, AnnuityRiskSettings)
def steps(settings: AnnuityRiskSettings, run: Run) -> Iterator[Step]:
    arguments = {"reserves": AnnuityReserves, **portfolio_arguments(run)}
    yield Step("annuities.spread", spread_of_value, gives=[AnnuityRisks], **arguments)
    yield Step(SECTION, shocked_reserves, gives=[AnnuityRisks], risks=run.setting(SECTION), **arguments)


def risk_rows(reserve: float, stresses: Iterable[Stress]) -> pl.DataFrame:
    rows = [(risk, reserve + rise, rise, rise / reserve if reserve else 0.0, text) for risk, rise, text in stresses]
    return pl.DataFrame(rows, schema=AnnuityRisks.types(), orient="row")


def spread_of_value(reserves: pl.DataFrame, **arguments: Any) -> Outcome:
    """Measures how the payments spread over time, and how their value spreads with the claimants' own lifetimes."""
    portfolio = portfolio_of(**arguments)
    flows = expected_payments(portfolio), portfolio.spot_rates, portfolio.times
    sd = np.sqrt(variance_of_lifetimes(portfolio))
    description = "Chance in the claimants' own lifetimes: 99.5% quantile, by the normal approximation"
    return Outcome(
        {
            AnnuityRisks: risk_rows(
                total(reserves["reserve"]), [Stress("lifetimes", ndtri(CONFIDENCE) * sd, description)]
            )
        },
        figures=[
            Figure("annuity_lifetimes_sd", sd, "currency", "Standard deviation from individual lifetimes"),
            Figure("annuity_duration", interest.macaulay_duration(*flows), "years", "Macaulay duration of annuities"),
            Figure("annuity_modified_duration", interest.modified_duration(*flows), "years", "Modified duration"),
            Figure("annuity_convexity", interest.convexity(*flows), "number", "Convexity of annuities"),
        ],
        notes=["Each claim is taken to be a different person's, and lives to be independent."],
    )


def shocked_reserves(reserves: pl.DataFrame, risks: AnnuityRiskSettings, **arguments: Any) -> Outcome:
    """Values the annuities again under shocks to interest, mortality and amounts."""
    portfolio, standard = portfolio_of(**arguments), risks.solvency
    reserve, revisable = total(reserves["reserve"]), _revisable(reserves, risks.revisable_lines)
    payments, rates, t = expected_payments(portfolio), portfolio.spot_rates, portfolio.times

    def rise(new_payments: Floats, new_rates: Floats) -> float:
        return interest.present_value(new_payments, new_rates, t) - interest.present_value(payments, rates, t)

    def revised(share: float) -> str:
        lines = "all claims" if risks.revisable_lines is None else ", ".join(risks.revisable_lines)
        return f"the amounts of {lines} rise by {share * 100:g}%"

    stresses = [
        Stress(
            f"interest_{shift * 1e4:+g}bp",
            rise(payments, rates + shift),
            f"Every rate moves by {shift * 1e4:+g} basis points",
        )
        for shift in dict.fromkeys(risks.rate_shifts)
    ]
    if risks.revision is not None:
        stresses.append(Stress("revision", risks.revision * revisable, f"Revision: {revised(risks.revision)}"))
    if risks.unreported is not None:
        description = f"Loading of {risks.unreported * 100:g}% for unreported claims"
        stresses.append(Stress("unreported", risks.unreported * reserve, description))
    up, down = _shocked_rates(rates, t, standard)
    longer = expected_payments(_living_longer(portfolio, standard.longevity))
    stresses += [
        Stress(
            "solvency_longevity", rise(longer, rates), f"Solvency II: mortality falls by {standard.longevity * 100:g}%"
        ),
        Stress("solvency_revision", standard.revision * revisable, f"Solvency II: {revised(standard.revision)}"),
        Stress("solvency_interest_up", rise(payments, up), "Solvency II: interest rates rise"),
        Stress("solvency_interest_down", rise(payments, down), "Solvency II: interest rates fall"),
    ]
    return Outcome({AnnuityRisks: risk_rows(reserve, stresses)}, warnings=list(_outdated(standard, portfolio.year)))


def _living_longer(portfolio: Portfolio, fall: float) -> Portfolio:
    return replace(portfolio, mortality=replace(portfolio.mortality, q=multiplied(portfolio.mortality.q, 1 - fall)))


def _shocked_rates(rates: Floats, t: Floats, shocks: SolvencyShocks) -> tuple[Floats, Floats]:
    up, down = (solvency.relative_shock(t, each, shocks.long_rates) for each in (shocks.rates_up, shocks.rates_down))
    return solvency.rates_up(rates, up, shocks.least_rise), solvency.rates_down(rates, down)


def _revisable(reserves: pl.DataFrame, lines: list[str] | None) -> float:
    if lines is None:
        return total(reserves["reserve"])
    known = set(reserves["line"].drop_nulls().unique())
    if unknown := [line for line in lines if line not in known]:
        remedy = suggest(unknown[0], known) if known else 'Give the claims a column "line".'
        raise InputError(
            Problem(f'no claim has the line "{unknown[0]}".', remedy, setting=f"{SECTION}.revisable_lines")
        )
    return total(reserves["reserve"].filter(reserves["line"].is_in(lines)))


def _outdated(shocks: SolvencyShocks, year: int) -> Iterator[str]:
    if year >= NEW_INTEREST_SHOCKS_FROM and not {"rates_up", "rates_down"} <= shocks.model_fields_set:
        yield (
            f"The Solvency II interest shocks change in {NEW_INTEREST_SHOCKS_FROM}, and annuity_risks has the earlier "
            f"ones. Set rates_up and rates_down under [{SECTION}.solvency]."
        )
