"""A sum as a polars expression that has the same bits whatever the number of threads or the order of the rows."""

import polars as pl


def ordered_sum(values: pl.Expr) -> pl.Expr:
    """Σ values, for `select`, `agg` and `over`. Polars' own `sum` adds in whichever order its threads finish.

    >>> pl.DataFrame({"x": [0.3, None, 0.1, 0.2]}).select(ordered_sum(pl.col("x"))).item() == 0.1 + 0.2 + 0.3
    True
    """
    return values.sort().implode().list.sum() + 0  # the sum of no floats would be −0
