"""DuckDB as Vastuu always opens it, and the ways in which names, paths and frames get in and out."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import duckdb
import polars as pl

Connection = duckdb.DuckDBPyConnection
_SQL_TYPES = {"Int64": "BIGINT", "Float64": "DOUBLE", "Boolean": "BOOLEAN", "Date": "DATE"}


def connect(path: Path | str = ":memory:") -> Connection:
    """It downloads no extension, and leaves no rows in temporary files."""
    config: dict[str, str | bool | int | float | list[str]] = {
        "autoinstall_known_extensions": False,
        "autoload_known_extensions": False,
        "storage_compatibility_version": "v1.2.0",
        "temp_directory": "",
    }
    return duckdb.connect(path, config=config)


def load(connection: Connection, name: str, frame: pl.DataFrame) -> None:
    """Makes a table of a frame. Its `rowid` follows the frame's order."""
    connection.from_arrow(frame.__arrow_c_stream__()).create(name)


def select(connection: Connection, query: str) -> pl.DataFrame:
    return pl.DataFrame(connection.sql(query))


def text(value: object) -> str:
    return "'" + str(value).replace("'", "''") + "'"


def parquet(path: Path) -> str:
    """One file, whatever its path would mean as a pattern."""
    return f"read_parquet({text(_as_a_pattern(path))}, hive_partitioning = false)"


def confine(connection: Connection, files: Iterable[Path]) -> None:
    """From now on it can reach no other file. DuckDB asks leave both for a pattern and for what that matches."""
    allowed = ", ".join(text(name) for path in files for name in (path.resolve(), _as_a_pattern(path)))
    connection.execute(
        f"SET allowed_paths = [{allowed}]; SET enable_external_access = false; SET lock_configuration = true"
    )


def no_rows(types: Mapping[str, object]) -> str:
    """A query with these columns, of polars' types."""
    return f"SELECT {_columns(types, 'NULL', {})} WHERE false"


def refusal(types: Mapping[str, object], why: str, **known: object) -> str:
    """A query that fails as soon as any row of it is needed. Only a condition on a `known` column gets past it."""
    return f"SELECT {_columns(types, failure := f'error({text(why)})', known)} WHERE {failure}"


def _columns(types: Mapping[str, object], value: str, known: Mapping[str, object]) -> str:
    return ", ".join(
        f'{text(known[name]) if name in known else value}::{_SQL_TYPES.get(str(kind), "VARCHAR")} AS "{name}"'
        for name, kind in types.items()
    )


def _as_a_pattern(path: Path) -> str:
    return "".join(f"[{letter}]" if letter in "[*?" else letter for letter in str(path.resolve()))
