"""One input against its earlier self, in SQL: what an actuary checks before valuing anything."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import polars as pl

from schemas.units import MONEY
from warehouse.connection import Connection, connect, load, select, text
from warehouse.manifest import StoredTable

TOTALS = {"measure": pl.String, "unit": pl.String, "before": pl.Float64, "after": pl.Float64}
NEW, GONE, CHANGED = "new", "gone", "changed"


def totals(table: StoredTable, before: pl.DataFrame | None, after: pl.DataFrame) -> pl.DataFrame:
    """The number of `rows`, and the sum of each column of money: in a table of several years, over the latest."""
    money = {column.name: column.unit for column in table.columns if column.unit in MONEY}
    dated = "year" in table.key
    # A sum of decimals does not depend on the order in which the threads add.
    sums = ", ".join(["count(*)", *(f'sum("{name}"::DECIMAL(38, 8)) FILTER (latest)::DOUBLE' for name in money)])
    latest = "year = max(year) OVER ()" if dated else "true"
    with _both(after.clear() if before is None else before, after, [*money, *["year"] * dated]) as connection:
        then, now = (
            connection.sql(f"SELECT {sums} FROM (SELECT *, {latest} AS latest FROM {side})").fetchall()[0]
            for side in ("before", "after")
        )
    measures = zip({"rows": "count", **money}.items(), then, now, strict=True)
    rows = [(*measure, None if before is None else earlier, later) for measure, earlier, later in measures]
    return pl.DataFrame(rows, schema=TOTALS, orient="row")


def changed_rows(key: Sequence[str], before: pl.DataFrame, after: pl.DataFrame) -> pl.DataFrame:
    """The `change` of each row that is gone or new, and of each cell that has changed, in the files' order.

    The row is named by the columns of its `key`. A cell also has its `column`, and its text `before` and `after`.
    """
    columns = [name for name in dict.fromkeys([*before.columns, *after.columns]) if name != "source_line"]
    same_row = " AND ".join(f'before."{name}" IS NOT DISTINCT FROM after."{name}"' for name in key)

    def named(side: str) -> str:
        return ", ".join(f'{side}."{name}"::VARCHAR AS "{name}"' for name in key)

    def alone(change: str, side: str, other: str) -> str:
        return f"""
            SELECT {text(change)} AS change, {named(side)} FROM {side} ANTI JOIN {other} ON {same_row}
            ORDER BY {side}.rowid"""

    def differing(name: str) -> str:
        return f"""
            SELECT {text(CHANGED)} AS change, {named("before")}, {text(name)} AS "column",
                before."{name}"::VARCHAR AS "before", after."{name}"::VARCHAR AS "after"
            FROM before JOIN after ON {same_row}
            WHERE before."{name}" IS DISTINCT FROM after."{name}"
            ORDER BY before.rowid"""

    cells = [differing(name) for name in columns if name not in key]
    shape = pl.DataFrame(schema=dict.fromkeys(["change", *key, "column", "before", "after"], pl.String))
    with _both(before, after, columns) as connection:
        queries = [alone(GONE, "before", "after"), alone(NEW, "after", "before"), *cells]
        return pl.concat([shape, *(select(connection, query) for query in queries)], how="diagonal")


@contextmanager
def _both(before: pl.DataFrame, after: pl.DataFrame, columns: Sequence[str]) -> Iterator[Connection]:
    """The tables `before` and `after`. A column that only one has is empty in the other."""
    shape = pl.concat([before.clear(), after.clear()], how="diagonal_relaxed")
    with connect() as connection:
        for name, frame in (("before", before), ("after", after)):
            load(connection, name, pl.concat([shape, frame], how="diagonal_relaxed").select(columns or pl.first()))
        yield connection
