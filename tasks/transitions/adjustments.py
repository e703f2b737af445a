"""The adjustments to the transition probabilities, made one after another, each for one sex at a time."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import polars as pl

from actuarial.arrays import total
from actuarial.errors import ModelError
from actuarial.transitions import adjustments as formulas
from actuarial.transitions.intensities import CELL, FORCE, PROBABILITY, ROUNDING, all_exits, heads, total_force
from engine.wording import spans
from schemas.problems import InputError, Problem
from schemas.rate_tables import table_named
from schemas.transitions.adjustments import (
    AnyAdjustment,
    Cap,
    GrossUp,
    Move,
    RaiseAgeLimit,
    Scale,
    Smooth,
    TransitionAdjustments,
)
from tasks.transitions.cells import chosen_by, named


class Done(NamedTuple):
    table: pl.DataFrame
    words: str
    factor: float | None = None


def adjusted(
    crude: pl.DataFrame, adjustments: Sequence[AnyAdjustment], references: pl.DataFrame | None, central: bool
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The table after the adjustments, and the rows of `transition_adjustments`."""
    head_count, account = heads(pl.col("adjusted_exposure"), central), []
    table = crude.with_columns(adjusted_exposure="exposure", adjustments=pl.lit(None, pl.String))
    table = table.with_columns(heads=head_count)
    for number, adjustment in enumerate(adjustments, start=1):
        setting = f"intensities.adjustments[{number}]"
        if not (sexes := sorted(set(table.filter(chosen_by(adjustment))["sex"]))):
            message = "it matches no row of the experience."
            raise InputError(Problem(message, "Check its sex, ages and states.", setting=setting))
        for sex in sexes:
            rows = chosen_by(adjustment) & (pl.col("sex") == sex)
            try:
                done = _make(adjustment, table, rows, references, central, setting)
            except ModelError as error:
                raise InputError(Problem(f"for {sex}s, {error.message}", error.remedy, setting=setting)) from None
            limits = pl.col("lower", "upper").clip(upper_bound=PROBABILITY.clip(1))
            after = done.table.with_columns(limits, force=total_force(known=FORCE), heads=head_count)
            table, entry = _accounted(adjustment, table, done._replace(table=after), rows)
            account.append({"number": number, "sex": sex, **entry})
        if too_many := named(table.filter(all_exits(PROBABILITY) > 1 + ROUNDING)):
            message = f"it makes the exits add up to more than 1 at: {too_many}."
            raise InputError(Problem(message, "Make it milder, or change its ages.", setting=setting))
    return table, pl.DataFrame(account, schema=TransitionAdjustments.types())


def _make(
    rule: AnyAdjustment, table: pl.DataFrame, rows: pl.Expr, references: pl.DataFrame | None, central: bool, key: str
) -> Done:
    match rule:
        case GrossUp(factor=factor):
            return Done(formulas.gross_up(table, rows, factor, central), f"exposure grossed up by {factor:g}", factor)
        case Scale(factor=factor):
            return Done(formulas.scale(table, rows, factor), f"scaled by {factor:g}", factor)
        case Cap(reference_factor=factor):
            assert references is not None
            ceiling = factor * _reference(table, rows, table_named(references, rule.reference, f"{key}.reference"))
            words = f"capped at {f'{factor:g} × ' * (factor != 1)}{rule.reference or 'the reference'}"
            return Done(formulas.cap(table, rows, ceiling), words, factor)
        case Move(to=to, share=share):
            words = f"{100 * share:g}% of {rule.enters} moved to {to}"
            return Done(formulas.move(table, rows, to, share), words, share)
        case RaiseAgeLimit(age_limit=limit):
            cohort, ages = rule.population == "cohort", set(table.filter(rows)["age"])
            if cohort and (gaps := spans(set(range(min(ages), max(ages))) - ages)):
                raise ModelError(f"a cohort cannot pass ages {gaps}, which have no exposure.", "Narrow the ages.")
            factor = formulas.factor_at_age_limit(table, rows, limit, rule.together_with, cohort)
            words = f"age limit raised to {limit}, with a factor of {factor:.4g} there"
            return Done(formulas.raise_age_limit(table, rows, limit, factor), words, factor)
        case Smooth():
            return Done(formulas.smooth(table, rows, rule.smoothness, rule.order), "smoothed")


def _reference(table: pl.DataFrame, rows: pl.Expr, reference: pl.DataFrame) -> pl.Series:
    """The reference's probability beside each row. One without a sex is for both."""
    key = [name for name in (*CELL, "to_state") if name in reference.columns]
    beside = table.join(reference.select(*key, ceiling="probability"), key, "left", maintain_order="left")
    if (lacking := beside.filter(rows, PROBABILITY > 0, pl.col("ceiling").is_null())).height:
        transition = f"{lacking['from_state'][0]}->{lacking['to_state'][0]}"
        remedy = "Add those rows to reference_transitions, or narrow the cap with ages or sex."
        raise ModelError(f"the reference has no {transition} at ages {spans(lacking['age'])}.", remedy)
    return beside["ceiling"]


def _accounted(
    rule: AnyAdjustment, before: pl.DataFrame, done: Done, rows: pl.Expr
) -> tuple[pl.DataFrame, dict[str, Any]]:
    """The table with the reason beside each row that has changed, and what the adjustment did in all."""
    after, reason = done.table, done.words + (f": {rule.reason}" if rule.reason else "")
    grossed_up = (after["adjusted_exposure"] != before["adjusted_exposure"]) & (after["probability"] > 0)
    changed = (after["probability"] != before["probability"]) | grossed_up
    reasons = pl.concat_str("adjustments", pl.lit(reason), separator="; ", ignore_nulls=True)
    moves = [total(each.filter(rows).select(pl.col("heads") * PROBABILITY).to_series()) for each in (before, after)]
    return after.with_columns(adjustments=pl.when(changed).then(reasons).otherwise("adjustments")), {
        "kind": rule.kind,
        "transition": None if isinstance(rule, GrossUp) else rule.transition,
        "factor": done.factor,
        "rows_changed": changed.sum(),
        "moves_before": moves[0],
        "moves_after": moves[1],
        "reason": rule.reason,
    }
