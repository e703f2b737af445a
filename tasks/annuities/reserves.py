"""The reserve of each claim, and the expected payments of them all."""

from collections.abc import Iterator
from typing import Unpack

import numpy as np
import polars as pl

from actuarial.annuities.portfolio import AFTER, BEFORE, Portfolio
from actuarial.annuities.valuation import Payments, value
from actuarial.survival import OLDEST_AGE
from engine.step import Figure, Outcome
from schemas.annuities.settings import AnnuitySettings
from schemas.annuities.tables import Annuities, AnnuityCashFlows, AnnuityReserves
from tasks.annuities.book import Book, portfolio_of, unused_bases
from tasks.annuities.cautions import cautions

_HOW_OFTEN = {
    1: "yearly",
    2: "half-yearly",
    3: "every four months",
    4: "quarterly",
    6: "every two months",
    12: "monthly",
}


def annuity_reserves(**book: Unpack[Book]) -> Outcome:
    """Values each annuity as its expected payments, discounted."""
    register, settings, portfolio = book["register"], book["settings"], portfolio_of(book)
    factors, payments = valuation = value(portfolio)
    columns = {"reserve": factors.reserves, "annuity_factor": factors.times({BEFORE: 1.0, AFTER: 1.0})}
    if "amount_after_step" in register.columns:
        columns["factor_after_step"] = factors.times({AFTER: 1.0})
    figures = [
        Figure("annuity_reserve", factors.reserves.sum(), "currency", f"Reserve for {register.height:,} annuities")
    ]
    if settings.expenses:
        columns["expenses"] = factors.expenses
        description = "The part of the annuity reserve that is for expenses"
        figures.append(Figure("annuity_expense_reserve", columns["expenses"].sum(), "currency", description))
    reserves = Annuities.complete(register).with_columns(age=portfolio.claims.age, **{"expenses": 0.0} | columns)
    return Outcome(
        {AnnuityReserves: reserves, AnnuityCashFlows: _by_calendar_year(portfolio, payments)},
        figures=figures,
        notes=[_ages_used(register, settings), *_payments_used(portfolio), _discounting_used(settings)],
        warnings=list(cautions(book, valuation)),
        unread=unused_bases(book),
    )


def _by_calendar_year(portfolio: Portfolio, payments: Payments) -> pl.DataFrame:
    """Up to the last year in which anything is paid. An earlier one without payments weighs its dates equally."""
    paid, expenses, times, factors = (
        each.reshape(portfolio.years, -1)
        for each in (payments.total, payments.expenses, portfolio.times, portfolio.discount_factors)
    )
    weights = np.where(paid.any(axis=1, keepdims=True), paid, 1)
    weights /= weights.sum(axis=1, keepdims=True)
    years = {
        "year": portfolio.year + 1 + np.arange(len(paid)),
        "time": (weights * times).sum(axis=1),
        "expected_payment": paid.sum(axis=1),
        "expenses": expenses.sum(axis=1),
        "discount_factor": (weights * factors).sum(axis=1),
        "present_value": (paid * factors).sum(axis=1),
    }
    return pl.DataFrame(years).head(np.flatnonzero(paid.any(axis=1)).max(initial=0) + 1)


def _ages_used(register: pl.DataFrame, settings: AnnuitySettings) -> str:
    if not settings.exact_ages:
        if "age" in register.columns:
            return "Ages are those of the register, taken as completed years on the valuation date."
        return "Age is the valuation year less the year of birth."
    undated = Annuities.complete(register)["birth_date"].null_count()
    assumed = f" Births are taken at mid-year in the {undated:,} of {register.height:,} claims without a date."
    exact = "Ages are exact, and the force of mortality grows exponentially within a year of age."
    return exact + assumed if undated else exact


def _payments_used(portfolio: Portfolio) -> Iterator[str]:
    terms, own, expenses = portfolio.terms, portfolio.claims.own, portfolio.expenses
    timing = f"{_HOW_OFTEN[terms.payments_a_year]} in {'advance' if terms.in_advance else 'arrears'}"
    rise = f"indexed by {terms.indexation * 100:g}% a year" if terms.indexation else "not indexed"
    end = (
        "go on for life" if terms.last_age == OLDEST_AGE else f"the last is for the year lived at age {terms.last_age}"
    )
    yield f"Payments are {timing} and {rise}, and {end}."
    if own:
        kinds = {
            "a survivor's pension": own.spouse_share > 0,
            "a deferred start": own.start > 0,
            "an end date": own.end < np.inf,
            "a guarantee still running": own.guaranteed_until > 0,
            "their own indexation": ~np.isnan(own.indexation),
            "their own basis or select rates": own.basis > 0,
        }
        if counts := [f"{which.sum():,} with {kind}" for kind, which in kinds.items() if which.any()]:
            yield f"Claims with terms of their own: {', '.join(counts)}. Lives are taken to be independent."
    if expenses.share or expenses.per_claim:
        yield (
            f"The reserve includes expenses of {expenses.share * 100:g}% of the benefits, and of "
            f"{expenses.per_claim:,g} a year for each claim, which rises by {expenses.inflation * 100:g}% a year."
        )


def _discounting_used(settings: AnnuitySettings) -> str:
    if settings.discount_rate != "yield_curve":
        return f"Payments are discounted at {settings.discount_rate * 100:g}% a year."
    note = "Payments are discounted on the yield curve, with constant forward rates between its maturities."
    if method := settings.smith_wilson:
        note += (
            f" It is rebuilt by Smith-Wilson from its rates up to {method.last_liquid_point:g} years, with an "
            f"ultimate forward rate of {method.ufr * 100:g}% and an alpha of {method.alpha:g}."
        )
    return note
