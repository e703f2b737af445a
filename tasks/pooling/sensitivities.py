"""The coefficients under other economic assumptions."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import product
from typing import Any

import polars as pl

from actuarial.arrays import from_grid
from actuarial.pooling.capital_values import OldAgeValues, old_age_values
from actuarial.pooling.cohort import Benefits, Probabilities
from actuarial.pooling.pool import Loadings, Terms
from actuarial.pooling.scheme import Scheme
from engine.step import Outcome
from schemas.pooling.tables import VARIED, PoolingCoefficients, PoolingSensitivities
from tasks.pooling.coefficients import scheme_of
from tasks.pooling.grid import Grid

NOMINAL_RATES = ("inflation", "wage_growth", "technical_rate", "market_rate")


def sensitivities(
    probabilities: pl.DataFrame,
    theoretical: pl.DataFrame,
    shifts: list[float],
    terms: Terms,
    loadings: Loadings | None,
    own_tariff: pl.DataFrame | None,
) -> Outcome:
    """Solves the coefficients again with each economic assumption shifted in turn."""
    first_age, grid = min(theoretical["age"]), Grid.of(theoretical)
    annuities = cache(partial(old_age_values, grid.array(probabilities, "basis_death", absent=0)))
    parts = []
    for name, w in theoretical.select("benefits", "retirement_age").unique(maintain_order=True).rows():
        rows = probabilities.filter(benefits=name)
        used = Probabilities(*(grid.array(rows, move, absent=0) for move in Probabilities._fields))
        loaded = loadings if Benefits[name] >= Benefits.disability else None
        scheme = scheme_of(grid, used, first_age, w, loaded, own_tariff)
        varied = pl.concat(_varied(grid, scheme, annuities, terms, shifts))
        parts.append(varied.with_columns(benefits=pl.lit(name), retirement_age=pl.lit(w, pl.Int64)))
    base = theoretical.select(*PoolingCoefficients.key(), base="coefficient")
    table = pl.concat(parts).fill_nan(None).join(base, PoolingCoefficients.key(), maintain_order="left")
    notes = ["The pool's own interest moves with the technical rate, unless a market rate is set."]
    if own_tariff is not None:
        notes.append("Your own disability tariff stays as it is when the funding rate is shifted.")
    unsolved = table.filter(pl.col("coefficient").is_null()).select("assumption", "shift").unique(maintain_order=True)
    named = ", ".join(f"{assumption} {shift:+g}" for assumption, shift in unsolved.rows())
    warning = (
        f"At some ages no coefficient below 1 balances the pool with: {named}. "
        "Those sensitivities are blank: give smaller pooling.sensitivities.shifts."
    )
    return Outcome(
        {PoolingSensitivities: table.with_columns(change=pl.col("coefficient") - pl.col("base"))},
        notes=notes,
        warnings=[warning] if named else [],
    )


def _varied(
    grid: Grid, scheme: Scheme, annuities: Callable[[int, float], OldAgeValues], base: Terms, shifts: list[float]
) -> Iterator[pl.DataFrame]:
    cohort, ages = cache(scheme.cohort), scheme.entry_ages
    for assumption, shift in product(VARIED, shifts):
        terms = _shifted(base, assumption, shift)
        old_age = annuities(scheme.retirement_age, terms.funding_rate)
        coefficients = scheme.coefficients(old_age, terms, cohort(terms.wage_growth, terms.inflation))
        rows = from_grid({"sex": grid.sexes, "age": ages}, coefficient=coefficients, shift=shift)
        yield rows.with_columns(assumption=pl.lit(assumption))


def _shifted(terms: Terms, assumption: str, shift: float) -> Terms:
    rates: dict[str, Any] = terms._asdict() | {"market_rate": terms.pool_rate}
    moved = NOMINAL_RATES if assumption == "inflation_at_fixed_real_rates" else (assumption,)
    return terms._replace(**{name: rates[name] + shift for name in moved})
