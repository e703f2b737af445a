"""DuckDB as Vastuu always opens it, and the ways in which names, paths and frames get in and out."""

from pathlib import Path

import duckdb
import polars as pl

Connection = duckdb.DuckDBPyConnection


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
    literal = "".join(f"[{letter}]" if letter in "[*?" else letter for letter in str(path.resolve()))
    return f"read_parquet({text(literal)}, hive_partitioning = false)"
