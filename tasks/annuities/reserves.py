"""The reserve for annuities in payment."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from actuarial.annuities.valuation import Claims, Portfolio, Terms, amounts_due, beyond_the_table, value
from actuarial.arrays import Floats, sex_index
from actuarial.interest import Curve
from actuarial.survival import OLDEST_AGE, Mortality
from engine.catalogue import Breakdown
from engine.run import Run
from engine.step import Argument, Figure, Outcome, Step
from engine.wording import some
from schemas.annuities.settings import AnnuitySettings
from schemas.annuities.tables import Annuities, AnnuityCashFlows, AnnuityReserves
from schemas.problems import InputError
from schemas.table import Rule
from schemas.validation import broken_rules
from schemas.yield_curve import YieldCurve
from tasks.catalogue import add_breakdown, add_input, model
from tasks.ingest.company_tables import add_company_table
from tasks.ingest.yield_curve import YIELD_CURVE
from tasks.mortality import basis_named

MID_YEAR = 0.5
NOTABLE_SHARE = 0.001
_HOW_OFTEN = {
    1: "yearly",
    2: "half-yearly",
    3: "every four months",
    4: "quarterly",
    6: "every two months",
    12: "monthly",
}

add_company_table(Annuities)
add_input(YIELD_CURVE)


@model("annuities", AnnuitySettings)
def steps(settings: AnnuitySettings, run: Run) -> Iterator[Step]:
    yield Step("annuities", annuity_reserves, gives=[AnnuityReserves, AnnuityCashFlows], **portfolio_arguments(run))


def portfolio_arguments(run: Run) -> dict[str, Argument]:
    """What a step needs in order to value the annuities. It passes them on to `portfolio_of`."""
    return {
        "mortality": basis_named(run, "annuities.mortality"),
        "register": Annuities,
        "curve": YieldCurve if run.setting("annuities.discount_rate").value == "yield_curve" else None,
        "settings": run.setting("annuities"),
        "year": run.year,
    }


def portfolio_of(
    mortality: pl.DataFrame, register: pl.DataFrame, curve: pl.DataFrame | None, settings: AnnuitySettings, year: int
) -> Portfolio:
    """The register, basis and discount rates, as the mathematics takes them."""
    terms = Terms(**{name: getattr(settings, name) for name in Terms._fields})
    points = pl.DataFrame({"maturity": 1.0, "rate": settings.discount_rate}) if curve is None else curve
    rates = Curve(points["maturity"].to_numpy(), points["rate"].to_numpy())
    return Portfolio(_claims(register, settings, year), terms, Mortality.from_frame(mortality), rates, year)


def _claims(register: pl.DataFrame, settings: AnnuitySettings, year: int) -> Claims:
    born = pl.col("birth_date").dt
    days_in_year = 365 + born.is_leap_year().cast(pl.Int16)
    past_birthday = ((days_in_year - born.ordinal_day()) / days_in_year).fill_null(MID_YEAR)
    rows = Annuities.complete(register).with_columns(
        pl.coalesce("amount_after_step", "amount"), age=year - pl.coalesce("birth_year", born.year())
    )
    too_old = Rule(
        "birth_year" if "birth_year" in register.columns else "birth_date",
        pl.col("age") > settings.last_age,
        pl.format(f"the claimant is {{}}, and payments stop at {settings.last_age}.", "age"),
        f"Raise annuities.last_age; {OLDEST_AGE} pays to the end of life.",
    )
    if problems := broken_rules(rows, [too_old], "annuities"):
        raise InputError(problems)
    return Claims(
        sex_index(rows["sex"]),
        rows["age"].to_numpy(),
        rows["amount"].to_numpy(),
        rows["amount_after_step"].to_numpy(),
        rows.select(past_birthday).to_series().to_numpy() if settings.exact_ages else None,
    )


def annuity_reserves(register: pl.DataFrame, settings: AnnuitySettings, **arguments: Any) -> Outcome:
    """Values each annuity as its expected payments, discounted."""
    portfolio = portfolio_of(register=register, settings=settings, **arguments)
    reserves, payments = value(portfolio)
    warnings = [*_claims_cut_short(portfolio, register["claim_id"], reserves)]
    if settings.discount_rate == "yield_curve":
        warnings += _beyond_the_curve(portfolio, payments)
    return Outcome(
        {
            AnnuityReserves: register.with_columns(age=portfolio.claims.age, reserve=reserves).pipe(
                AnnuityReserves.complete
            ),
            AnnuityCashFlows: _by_calendar_year(portfolio, payments),
        },
        figures=[Figure("annuity_reserve", reserves.sum(), "currency", f"Reserve for {register.height:,} annuities")],
        notes=[_ages_used(register, settings), _payments_used(settings), _discounting_used(settings)],
        warnings=warnings,
    )


def claim_payments(claim_id: str, register: pl.DataFrame, **arguments: Any) -> pl.DataFrame:
    """One claim's payments, whose present values add up to its reserve."""
    portfolio = portfolio_of(register=register.filter(pl.col("claim_id") == claim_id), **arguments)
    expected, due, claim = value(portfolio).expected_payments, amounts_due(portfolio), portfolio.claims
    payments = {
        "year": portfolio.year + 1 + np.arange(len(due)) // portfolio.terms.payments_a_year,
        "time": portfolio.times,
        "age": claim.age + (0 if claim.past_birthday is None else claim.past_birthday) + portfolio.times,
        "amount": due,
        "probability": np.divide(expected, due, out=np.zeros_like(due), where=due > 0),
        "discount_factor": portfolio.discount_factors,
        "present_value": expected * portfolio.discount_factors,
    }
    return pl.DataFrame(payments).filter(expected > 0)


add_breakdown(Breakdown("annuities", AnnuityReserves, "claim_id", "reserve", claim_payments))


def _by_calendar_year(portfolio: Portfolio, payments: Floats) -> pl.DataFrame:
    """Up to the last year in which anything is paid. An earlier one without payments weighs its dates equally."""
    paid, times, factors = (
        each.reshape(-1, portfolio.terms.payments_a_year)
        for each in (payments, portfolio.times, portfolio.discount_factors)
    )
    weights = np.where(paid.any(axis=1, keepdims=True), paid, 1)
    weights /= weights.sum(axis=1, keepdims=True)
    years = {
        "year": portfolio.year + 1 + np.arange(len(paid)),
        "time": (weights * times).sum(axis=1),
        "expected_payment": paid.sum(axis=1),
        "discount_factor": (weights * factors).sum(axis=1),
        "present_value": (paid * factors).sum(axis=1),
    }
    return pl.DataFrame(years).head(np.flatnonzero(paid.any(axis=1)).max(initial=0) + 1)


def _claims_cut_short(portfolio: Portfolio, claim_ids: pl.Series, reserves: Floats) -> Iterator[str]:
    owed = (portfolio.claims.amount > 0) | (portfolio.claims.amount_after_step > 0)
    if len(worthless := claim_ids.filter(owed & (reserves == 0))):
        yield f"These claims have an amount but no reserve: {some(worthless)}."
    if len(doomed := claim_ids.filter(beyond_the_table(portfolio) & (reserves > 0))):
        yield f"The mortality basis ends at these claimants' age, so only one payment is reserved: {some(doomed)}."


def _beyond_the_curve(portfolio: Portfolio, payments: Floats) -> Iterator[str]:
    values, end = payments * portfolio.discount_factors, portfolio.curve.maturities[-1]
    if (later := values[portfolio.times > end].sum()) > NOTABLE_SHARE * values.sum():
        yield (
            f"The yield curve ends at {end:g} years. Later payments, {later / values.sum():.1%} of the annuity "
            "reserve, are discounted at its last forward rate."
        )


def _ages_used(register: pl.DataFrame, settings: AnnuitySettings) -> str:
    if not settings.exact_ages:
        return "Age is the valuation year less the year of birth."
    undated = Annuities.complete(register)["birth_date"].null_count()
    assumed = f" Births are taken at mid-year in the {undated:,} of {register.height:,} claims without a date."
    return "Ages are exact, and the force of mortality grows exponentially within a year of age." + assumed * bool(
        undated
    )


def _payments_used(settings: AnnuitySettings) -> str:
    timing = f"{_HOW_OFTEN[settings.payments_a_year]} in {'advance' if settings.in_advance else 'arrears'}"
    rise = f"indexed by {settings.indexation * 100:g}% a year" if settings.indexation else "not indexed"
    end = f"the last is for the year lived at age {settings.last_age}"
    return f"Payments are {timing} and {rise}, and {'go on for life' if settings.last_age == OLDEST_AGE else end}."


def _discounting_used(settings: AnnuitySettings) -> str:
    if settings.discount_rate == "yield_curve":
        return "Payments are discounted on the yield curve, with constant forward rates between its maturities."
    return f"Payments are discounted at {settings.discount_rate * 100:g}% a year."
