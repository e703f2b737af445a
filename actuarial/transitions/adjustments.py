"""Adjustments to the probabilities of exits and to their confidence limits.

Each takes the table of `intensities.crude`, and the `rows` of it to adjust: one sex's, of one transition or state.
"""

from collections.abc import Iterable, Sequence

import numpy as np
import polars as pl

from actuarial.errors import ModelError
from actuarial.sums import ordered_sum
from actuarial.transitions.graduation import whittaker_henderson
from actuarial.transitions.intensities import CELL, ESTIMATE, EVENTS, FORCE, PROBABILITY, time_in_state

AGE, HEADS, EXIT = pl.col("age"), pl.col("heads"), pl.col("to_state")


def scale(table: pl.DataFrame, rows: pl.Expr, factor: float | pl.Expr) -> pl.DataFrame:
    return _change(table, rows, (pl.col(name) * factor for name in ESTIMATE))


def cap(table: pl.DataFrame, rows: pl.Expr, ceiling: pl.Series) -> pl.DataFrame:
    return _change(table, rows, (pl.min_horizontal(name, pl.lit(ceiling)) for name in ESTIMATE))


def gross_up(table: pl.DataFrame, rows: pl.Expr, factor: float, central: bool) -> pl.DataFrame:
    """The exposure is multiplied and the events stay. That divides the probabilities or, if `central`, the forces."""
    grossed = pl.when(rows).then(factor).otherwise(1)
    longer_stay = (time_in_state(FORCE / factor) / time_in_state(FORCE)).fill_nan(factor) if central else 1
    scaled = scale(table, rows, longer_stay / grossed)
    return scaled.with_columns(pl.col("adjusted_exposure") * grossed, FORCE / (grossed if central else 1))


def move(table: pl.DataFrame, rows: pl.Expr, to: str, share: float) -> pl.DataFrame:
    together = (each.over(CELL) for each in _added(weight=EXIT.eq(to) + share * rows))
    return scale(_change(table, rows.any().over(CELL) & EXIT.eq(to), together), rows, 1 - share)


def factor_at_age_limit(table: pl.DataFrame, rows: pl.Expr, limit: int, also: Sequence[str], cohort: bool) -> float:
    """What keeps the expected moves, with those to the states `also`, when the ages below the limit are closed.

    An expected number of moves is linear in any one probability, so two values of it give the answer.
    """
    by_age = table.filter(rows.any().over(CELL))

    def moves(q: pl.Expr) -> float:
        counted = ordered_sum(q * (rows | EXIT.is_in(also)))
        ages = by_age.group_by(AGE).agg(HEADS.first(), counted=counted, leaving=ordered_sum(q)).sort(AGE)
        people = (1 - pl.col("leaving")).cum_prod().shift(fill_value=1) if cohort else HEADS
        return float(ages.select(ordered_sum(people * pl.col("counted"))).item())

    before = moves(PROBABILITY)
    closed, without = (moves(PROBABILITY * ~(rows & AGE.lt(first))) for first in (limit, limit + 1))
    if closed == before:
        return 1.0
    if closed <= without:
        raise ModelError("no factor at the age limit can keep the total.", "Choose a limit at which there are moves.")
    return (before - without) / (closed - without)


def raise_age_limit(table: pl.DataFrame, rows: pl.Expr, limit: int, factor: float) -> pl.DataFrame:
    """The new probability rests on the moves at the limit and below it, so it has the relative error of their sum."""
    moves = _added(weight=HEADS * (rows & AGE.le(limit)))
    at_limit = rows & AGE.eq(limit) & (PROBABILITY > 0)
    raised = _change(table, at_limit, (factor * PROBABILITY * (each / moves[0]) for each in moves))
    return scale(raised, rows.any().over("sex", "from_state", "to_state") & AGE.lt(limit), 0)


def smooth(table: pl.DataFrame, rows: pl.Expr, smoothness: float, order: int) -> pl.DataFrame:
    """Earlier scaling changes the expected moves, but not the weight of the evidence. No moves stay no moves."""
    if table.filter(rows, PROBABILITY > 0).is_empty():
        return table
    evidence = ordered_sum(EVENTS) / ordered_sum(HEADS * PROBABILITY)
    seen = table.filter(rows).select(AGE, moves=evidence * HEADS * PROBABILITY, heads=evidence * HEADS)
    places = (seen["age"] - min(seen["age"])).to_numpy()
    moves, heads = (np.bincount(places, seen[name]).astype(np.float64) for name in ("moves", "heads"))
    smoothed = whittaker_henderson(moves, heads, smoothness, order)
    return _change(table, rows, (AGE.replace_strict(seen["age"], each[places], default=None) for each in smoothed))


def _change(table: pl.DataFrame, rows: pl.Expr, new: Iterable[pl.Expr]) -> pl.DataFrame:
    """With a new probability, lower limit and upper limit in the rows."""
    pairs = zip(ESTIMATE, new, strict=True)
    return table.with_columns(pl.when(rows).then(value).otherwise(name).alias(name) for name, value in pairs)


def _added(weight: pl.Expr) -> tuple[pl.Expr, pl.Expr, pl.Expr]:
    """Σ weight × q over independent estimates, with its limits: the distances to their limits add in squares."""
    value = ordered_sum(weight * PROBABILITY)
    below, above = (ordered_sum((weight * (pl.col(limit) - PROBABILITY)) ** 2).sqrt() for limit in ("lower", "upper"))
    return value, (value - below).clip(0), value + above
