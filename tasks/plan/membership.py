"""The reconciliation of members from one year to the next."""

import polars as pl

from actuarial.arrays import total
from engine.step import Figure, Outcome
from engine.wording import some
from schemas.members import IN_PAYMENT, Members
from schemas.plan.valuation import MOVEMENTS, PlanMembership
from schemas.problems import InputError, Problem

COUNTED = ("active", "deferred", "retired")
_AS_COUNTED = pl.col("status").replace(IN_PAYMENT, "retired")
_BY_NEW_STATUS = {"active": "rehired", "deferred": "deferred", "retired": "retired", "left": "left", "dead": "died"}


def membership(register: pl.DataFrame, last_register: pl.DataFrame | None = None) -> Outcome:
    """Counts the members, and who joined, left, retired or died since last year."""
    status, count = pl.col("status"), pl.col("count")
    now = Members.valued(register, may_be_empty=last_register is not None).with_columns(_AS_COUNTED)
    entries, warnings = {"closing": now.select(status, count)}, []
    if last_register is None and now.is_empty():
        raise InputError(Problem("every member has left or died.", "Give those who remain.", Members.table_name()))
    if last_register is not None:
        last = Members.valued(last_register, may_be_empty=True).with_columns(_AS_COUNTED)
        both = last.join(
            Members.filled(register).with_columns(_AS_COUNTED),
            on="member_id",
            how="full",
            suffix="_now",
            maintain_order="left_right",
        )
        entries |= {"opening": last.select(status, count), **_movements(both)}
        differs = [pl.col(name) != pl.col(f"{name}_now") for name in ("sex", "birth_date")]
        if len(changed := both.filter(pl.any_horizontal(differs))["member_id"]):
            warnings.append(
                f"The sex or birth date of these members differs from last year's: {some(changed)}. "
                "Check which is right: the change counts as the year's experience."
            )
    rows = [
        (movement, *(total(moved.filter(status == each)["count"]) for each in COUNTED), total(moved["count"]))
        for movement in MOVEMENTS
        if (moved := entries.get(movement)) is not None
    ]
    return Outcome(
        {PlanMembership: pl.DataFrame(rows, schema=PlanMembership.types(), orient="row")},
        figures=[Figure("plan_members", total(now["count"]), "count", "Members of the plan, pensioners included")],
        warnings=warnings,
    )


def _movements(both: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """Each movement's counts by status: negative for the status that is left, positive for the one that is entered."""
    before, after, count = pl.col("status"), pl.col("status_now"), pl.col("count")
    remains = after.is_in(COUNTED)

    def out_of(rows: pl.Expr) -> pl.DataFrame:
        return both.filter(rows).select(before, -count)

    def into(rows: pl.Expr, number: pl.Expr) -> pl.DataFrame:
        return both.filter(rows, remains).select(status=after, count=number)

    moves = {name: (after == status) & (before != status) for status, name in _BY_NEW_STATUS.items()}
    return {
        "joined": into(before.is_null(), pl.col("count_now")),
        **{name: pl.concat([out_of(rows), into(rows, count)]) for name, rows in moves.items()},
        "absent": out_of(after.is_null()),
        "recounted": into(before.is_not_null(), pl.col("count_now") - count),
    }
