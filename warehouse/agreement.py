"""Whether two tables hold the same figures, but for rounding."""

from math import inf

import polars as pl

# Other processors and libraries round differently, and an iterative fit then stops at a slightly different point.
TOLERANCE = 1e-7
# A value that should be zero is judged against this share of the largest in its column.
NEAR_ZERO = 1e-3


def largest_difference(stored: pl.DataFrame, again: pl.DataFrame, key: list[str]) -> float:
    """Relative, over the stored cells; infinite where text or shape differs. A later release may have added more."""
    if key == ["figure"]:  # the words that describe a figure are no part of it
        stored = stored.drop("description", strict=False)
    if not set(stored.columns) <= set(again.columns):
        return inf
    if key and (key == ["figure"] or stored.height == again.height):
        key = [name for name in key if name in stored.columns]
        if any(stored.schema[name] != again.schema[name] for name in key):
            return inf
        again = stored.select(key).join(again, on=key, nulls_equal=True, maintain_order="left")
    if stored.height != again.height:
        return inf
    # Key figures are of all sizes, so there the yardstick of a value near zero is one unit and not the largest.
    yardstick = 1.0 if key == ["figure"] else None
    return max((_column_difference(stored[name], again[name], yardstick) for name in stored.columns), default=0.0)


def _column_difference(stored: pl.Series, again: pl.Series, yardstick: float | None) -> float:
    if stored.equals(again):
        return 0.0
    if not (stored.dtype.is_float() and again.dtype.is_float() and stored.is_null().equals(again.is_null())):
        return inf
    old, new = pl.col("old"), pl.col("new")
    size = pl.max_horizontal(old.abs(), new.abs())
    relative = (new - old).abs() / pl.max_horizontal(size, NEAR_ZERO * (size.max() if yardstick is None else yardstick))
    return float(pl.DataFrame({"old": stored, "new": again}).select(relative.fill_nan(inf).max()).item())
