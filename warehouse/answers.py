"""The result of any query as a frame that can be printed. What a frame cannot hold comes as DuckDB's own text."""

from collections.abc import Iterator
from contextlib import suppress

import duckdb
import polars as pl
from duckdb.sqltypes import DuckDBPyType

_INTEGERS = {sign + size for sign in ("", "u") for size in ("tinyint", "smallint", "integer", "bigint", "hugeint")}
_DAYS = {"date", "timestamp", "timestamp_s", "timestamp_ms", "timestamp_ns", "timestamp with time zone"}
_PLAIN = {*_INTEGERS, *_DAYS, "float", "double", "decimal", "boolean", "varchar", "enum", "uuid", "time", "null"}


def answer(result: duckdb.DuckDBPyRelation) -> pl.DataFrame:
    """A name that repeats, as in a join, gets a number: version, version_1."""
    kinds = dict(enumerate(result.types, start=1))
    frame = pl.DataFrame(result.project(", ".join(each for item in kinds.items() for each in _selected(*item))))
    columns: dict[str, pl.Series] = {}
    for (place, kind), name in zip(kinds.items(), result.columns, strict=True):
        numbered = (f"{name}_{number}" for number in range(1, len(kinds) + 1))
        if name in columns:
            name = next(free for free in numbered if free not in (*columns, *result.columns))
        columns[name] = _column(frame, place, kind)
    return pl.DataFrame(columns)


def _selected(place: int, kind: DuckDBPyType) -> Iterator[str]:
    if kind.id in _DAYS:  # infinity, and years that Python has no dates for
        is_ordinary = f"coalesce(year(#{place}) BETWEEN 1 AND 9999, false)"
        yield f"CASE WHEN {is_ordinary} THEN #{place} END AS value{place}"
        yield f"CASE WHEN NOT {is_ordinary} THEN #{place}::VARCHAR END AS text{place}"
    else:
        yield f"#{place}{'' if _fits(kind) else '::VARCHAR'} AS value{place}"


def _fits(kind: DuckDBPyType) -> bool:
    if kind.id not in ("list", "array", "struct", "tuple", "map"):
        return kind.id in _PLAIN
    inner = [child for _, child in kind.children if isinstance(child, DuckDBPyType)]
    return all(map(_fits, inner)) and (kind.id != "map" or inner[0].id == "varchar")


def _column(frame: pl.DataFrame, place: int, kind: DuckDBPyType) -> pl.Series:
    values = frame[f"value{place}"]
    if kind.id in _DAYS and (texts := frame[f"text{place}"]).count():
        return texts.fill_null(values.cast(pl.String))
    if kind.id.endswith("hugeint"):  # every sum of integers is one
        with suppress(pl.exceptions.InvalidOperationError):
            return values.cast(pl.Int64)
    return values
