"""Rows that other programs wrote, in any of their types, as numbers, dates and text."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
import polars as pl

from warehouse.connection import Connection, connect, text

_KEPT = {
    "boolean",
    "float",
    "double",
    *(f"{sign}{size}" for sign in ("", "u") for size in ("tinyint", "smallint", "integer", "bigint")),
}
FAILURES = (duckdb.Error, pl.exceptions.PolarsError, UnicodeError, RuntimeError)  # the last two of a name's bytes
_NESTED = ("list", "array", "struct", "map", "union")


class DamagedError(Exception):
    """The bytes are not a whole Parquet file."""


def shut_off(connection: Connection) -> None:
    """From here on, SQL reaches no file, no network, no extension and no Python object."""
    connection.execute(
        "SET TimeZone = 'UTC'; SET python_enable_replacements = false; SET enable_external_access = false;"
        "SET lock_configuration = true"
    )


def plain_rows(relation: duckdb.DuckDBPyRelation, names: Mapping[int, str]) -> pl.DataFrame:
    """The columns at these positions. Numbers stay numbers; anything else is text, as the database writes it."""
    types = relation.types
    selected = ", ".join(f"{_plain(f'#{at + 1}', types[at].id)} AS c{at}" for at in names)
    return pl.DataFrame(relation.project(selected)).rename({f"c{at}": name for at, name in names.items()})


def _plain(column: str, kind: str) -> str:
    if kind == "blob":
        return f"coalesce(try(decode({column})), lower(hex({column})))"
    return column if kind in (*_KEPT, "decimal") else f"CAST({column} AS VARCHAR)"


class ParquetFile:
    """DuckDB knows every type that a database exports, such as UUID and INTERVAL, where polars fails on some."""

    def __init__(self, connection: Connection, path: str) -> None:
        self._relation = connection.sql(f"FROM read_parquet({text(path)}, hive_partitioning = false)")
        self.types = [str(kind.id) for kind in self._relation.types]
        self.names = list(_top_level(connection.sql(f"SELECT name, num_children FROM parquet_schema({text(path)})")))
        ((self.height,),) = connection.sql(f"SELECT num_rows FROM parquet_file_metadata({text(path)})").fetchall()
        if len(self.names) != len(self.types):
            raise DamagedError

    def is_nested(self, position: int) -> bool:
        return self.types[position] in _NESTED

    def columns(self, positions: list[int]) -> pl.DataFrame:
        """Named by their positions."""
        rows = plain_rows(self._relation.limit(max(self.height, 0) + 1), {at: str(at) for at in positions})
        if rows.height != self.height:
            raise DamagedError
        return rows


@contextmanager
def parquet_file(data: bytes) -> Iterator[ParquetFile]:
    with _as_a_file(data) as path, connect() as connection:
        try:
            connection.execute("SET TimeZone = 'UTC'")
            yield ParquetFile(connection, path)
        except FAILURES as error:
            raise DamagedError from error


def _top_level(schema: duckdb.DuckDBPyRelation) -> Iterator[str]:
    """The names as they were written: DuckDB itself numbers those that are there twice."""
    inside = 0
    for name, children in schema.fetchall()[1:]:
        if not inside:
            yield name
        inside = max(inside - 1, 0) + (children or 0)


@contextmanager
def _as_a_file(data: bytes) -> Iterator[str]:
    """DuckDB reads only paths. Where the system allows it, the personal rows stay in memory."""
    if hasattr(os, "memfd_create") and Path("/proc/self/fd").is_dir():
        with os.fdopen(os.memfd_create("input"), "wb") as file:
            file.write(data)
            file.flush()
            yield f"/proc/self/fd/{file.fileno()}"
    else:
        with TemporaryDirectory() as folder:
            (path := Path(folder) / "input.parquet").write_bytes(data)
            yield str(path)
