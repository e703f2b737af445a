"""What a pension of 1 is worth to each member, today and in the years of the forecast."""

import numpy as np
import polars as pl

from actuarial.arrays import Floats, Ints, sex_index
from actuarial.fund.liability import Moments, moments_by_cell, pure_endowments
from actuarial.survival import Mortality
from tasks.fund.pensions import COHORT, WAITING


def distinct(keys: pl.DataFrame) -> tuple[pl.DataFrame, Ints]:
    """The distinct rows in order, and the place of each row among them."""
    cells = keys.unique().sort(keys.columns).with_row_index("cell")
    return cells, keys.join(cells, keys.columns, maintain_order="left")["cell"].to_numpy().astype(np.int64)


def unit_pensions(rows: pl.DataFrame, mortality: Mortality, retirement_age: int | pl.Expr, rate: float) -> Moments:
    """Each row's ā and σ² at the end of the year in which it reaches its `age`. Like lives share the integrals."""
    waits = (retirement_age - pl.col("age")).clip(lower_bound=0) * WAITING
    cells, cell = distinct(rows.select("sex", "age", next_year=COHORT + pl.col("age") + 1, waits=waits))
    q = mortality.cohort(sex_index(cells["sex"]), cells["age"].to_numpy(), cells["next_year"].to_numpy())
    return moments_by_cell(q, rate, cells["waits"].to_numpy().astype(np.float64), cell, _past_birthday(rows))


def later_unit_pensions(
    lives: pl.DataFrame, mortality: Mortality, retirement_age: int, rate: float, year: int, years: int
) -> Floats:
    """ā[life, k] of active members who are alive k years on. It is NaN after the year in which they retire."""
    today = lives.with_columns(age=year - COHORT, status=pl.lit("active"))
    retiring = today.with_columns(pl.col("age").clip(lower_bound=retirement_age))
    now, then = (unit_pensions(rows, mortality, retirement_age, rate).mean[:, None] for rows in (today, retiring))
    k, waits = np.arange(years + 1), (retiring["age"] - today["age"]).to_numpy()[:, None]
    q = mortality.cohort(sex_index(today["sex"]), today["age"].to_numpy(), year + 1, years + 2)
    endowments = pure_endowments(q, rate, _past_birthday(today), years)
    return np.divide(now, endowments, out=np.where(k == waits, then, np.nan), where=k < waits)


def _past_birthday(rows: pl.DataFrame) -> Floats:
    return rows.select(COHORT - pl.col("born")).to_series().to_numpy()
