"""Rows that are gone from a register and come back under another identifier, as when 00412 becomes 412."""

from collections.abc import Sequence

import polars as pl

from engine.wording import some


def changed_ids(last: pl.DataFrame, now: pl.DataFrame, key: str, same: Sequence[str]) -> pl.DataFrame:
    """Pairs of last year's identifier, `was`, and this year's, `now`.

    A pair differs only in form (zeros, spaces, punctuation, case, ".0"), or has the same values in the columns `same`.

    >>> last, now = pl.DataFrame({"id": ["00412", "7"]}), pl.DataFrame({"id": ["412.0", "8"]})
    >>> changed_ids(last, now, "id", same=[]).rows()
    [('00412', '412.0')]
    """
    gone, new = (
        one.join(other, on=key, how="anti", maintain_order="left") for one, other in [(last, now), (now, last)]
    )
    by_form = _paired(gone, new, key, [_bare(pl.col(key)).alias("bare")])
    if not same:
        return by_form
    gone = gone.join(by_form, left_on=key, right_on="was", how="anti", maintain_order="left")
    new = new.join(by_form, left_on=key, right_on="now", how="anti", maintain_order="left")
    return pl.concat([by_form, _paired(gone, new, key, [pl.col(name) for name in same])])


def changed_ids_warning(pairs: pl.DataFrame, key: str, consequence: str) -> str:
    """`consequence` is a sentence on what the change does to the figures."""
    named = some(pairs.select(pl.format("{} is now {}", "was", "now")).to_series())
    return (
        f"Some who are gone since last year seem to be back under another {key}: {named}. {consequence} "
        f"If they are the same people, give them last year's {key}; in a spreadsheet, keep that column as text."
    )


def _bare(identifier: pl.Expr) -> pl.Expr:
    plain = identifier.str.to_lowercase().str.replace(r"[.,]0+$", "").str.replace_all(r"[^\p{L}\d]", "")
    return plain.str.replace_all(r"(^|\D)0+(\d)", "${1}${2}")


def _paired(gone: pl.DataFrame, new: pl.DataFrame, key: str, marks: list[pl.Expr]) -> pl.DataFrame:
    """One to one: among those with the same marks, the first with the first, and so on."""
    mark = pl.struct(marks)
    was, now = (
        rows.select(pl.col(key).alias(name), *marks, turn=pl.int_range(pl.len()).over(mark))
        for rows, name in [(gone, "was"), (new, "now")]
    )
    return was.join(now, on=was.columns[1:], nulls_equal=True, maintain_order="left").select("was", "now")
