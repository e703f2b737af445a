"""What the reserve leaves out, or rests on, without the user having meant it."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from actuarial.annuities.valuation import Valuation, total_reserve
from actuarial.survival import OLDEST_AGE
from engine.step import Caution
from engine.wording import some
from schemas.annuities.tables import Annuities
from schemas.births import born
from tasks.annuities.book import Assumptions, Book

BEYOND_THE_CURVE = 0.001  # shares of the reserve that are worth a warning
BEYOND_THE_LAST_AGE = 0.005


def cautions(book: Book, valuation: Valuation) -> Iterator[str]:
    yield from _claims_cut_short(book["register"]["claim_id"], valuation)
    yield from _spouses_without_a_share(book["register"])
    yield from _selected_in_vain(book)
    if "last_age" not in book["settings"].model_fields_set:
        yield from _beyond_the_last_age(valuation)
    if book["curve"] is not None:
        yield from _beyond_the_curve(valuation)


def _claims_cut_short(claim_ids: pl.Series, valuation: Valuation) -> Iterator[str]:
    portfolio, reserves = valuation.factors.portfolio, valuation.reserves
    claims = portfolio.claims
    if len(worthless := claim_ids.filter(((claims.amount > 0) | (claims.amount_after_step > 0)) & (reserves == 0))):
        yield (
            f"These claims have an amount but no reserve: {some(worthless)}. Check their ages, dates and "
            "amount_after_step, and take those that have ended out of the register."
        )
    doomed = portfolio.in_last_year(claims.own.basis if claims.own else 0, claims.sex, claims.age) & (reserves > 0)
    if doomed.any():
        yield (
            "The mortality basis ends at these claimants' age, so they are taken to die before their next birthday: "
            f"{some(claim_ids.filter(doomed))}. Check their birth dates, or give them a basis that runs further."
        )


def _spouses_without_a_share(register: pl.DataFrame) -> Iterator[str]:
    lacking = born("spouse_").is_not_null() & pl.col("spouse_share").is_null()
    if len(claims := Annuities.complete(register).select(pl.col("claim_id").filter(lacking)).to_series()):
        yield (
            f"These claims have a spouse and no spouse_share, so nothing is reserved for the spouse: {some(claims)}. "
            "Give each its share, or 0 if the spouse gets nothing."
        )


def _selected_in_vain(book: Book) -> Iterator[str]:
    if "selection_year" not in book["register"].columns:
        return
    tables, rows = Assumptions.of(book).tables, Annuities.complete(book["register"]).drop_nulls("selection_year")
    names = rows["mortality"].fill_null(tables.book).unique().sort()
    if lacking := [f'"{name}"' for name in names if not tables.select_rates(name)]:
        yield (
            f"Claims have a selection_year, and their basis has no select rates: {some(lacking)}. They are valued on "
            "its ordinary rates. Give it a select table, or list the column in `ignore`."
        )


def _beyond_the_last_age(valuation: Valuation) -> Iterator[str]:
    portfolio, reserve = valuation.factors.portfolio, valuation.reserves.sum()
    for_life = replace(portfolio, terms=portfolio.terms._replace(last_age=OLDEST_AGE))
    left_out = total_reserve(for_life) - reserve
    if left_out > BEYOND_THE_LAST_AGE * reserve > 0:
        text = (
            f"annuities.last_age is at its default, so nothing is reserved after the year lived at "
            f"{portfolio.terms.last_age}. To the end of life the reserve would be {left_out / reserve:.1%} higher. "
            f"Set last_age = {OLDEST_AGE}; or, if payments do stop there, last_age = {portfolio.terms.last_age}."
        )
        yield Caution(text, left_out)


def _beyond_the_curve(valuation: Valuation) -> Iterator[str]:
    portfolio = valuation.factors.portfolio
    values, end = valuation.payments.total * portfolio.discount_factors, portfolio.curve.maturities[-1]
    if (later := values[portfolio.times > end].sum()) > BEYOND_THE_CURVE * values.sum():
        yield (
            f"The yield curve ends at {end:g} years. Later payments, {later / values.sum():.1%} of the annuity "
            "reserve, are discounted at its last forward rate. Give a longer curve, or set [annuities.smith_wilson]."
        )
