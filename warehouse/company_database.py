"""The rows of a query on the company's own DuckDB or SQLite file. It is only read, and nothing else can be reached."""

import io
import re
import sqlite3
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

import duckdb
import polars as pl

from schemas.problems import VastuuError
from warehouse.connection import connect, text
from warehouse.foreign_rows import FAILURES, plain_rows, shut_off

_SQLITE_READING = (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION, sqlite3.SQLITE_RECURSIVE)
_ROWS_AT_A_TIME = 100_000
_ONE_SELECT = "Give a single SELECT on the database's own tables."


class QueryError(VastuuError):
    """What went wrong and what to do, and whether the fault is the query's or the file's."""

    def __init__(self, message: str, remedy: str, *, of_query: bool = True) -> None:
        super().__init__(message)
        self.message, self.remedy, self.of_query = message, remedy, of_query


def kind_of(head: bytes) -> str | None:
    """Which database a file is, by its first bytes."""
    return "SQLite" if head.startswith(b"SQLite format 3\0") else "DuckDB" if head[8:12] == b"DUCK" else None


def snapshot(path: Path, kind: str, query: str, most_rows: int) -> bytes:
    """The rows as a Parquet file. A query that does not order them may get them in any order, so they are sorted."""
    rows = (_from_sqlite if kind == "SQLite" else _from_duckdb)(path, query, most_rows + 1)
    if rows.height > most_rows:
        raise QueryError(f"the query gives more than {most_rows:,} rows.", "Check its joins and conditions.")
    if not _orders_its_rows(query):
        rows = rows.sort(pl.all(), nulls_last=True)
    file = io.BytesIO()
    rows.rechunk().write_parquet(file, compression="zstd", compression_level=1, row_group_size=1 << 20)
    return file.getvalue()


def _orders_its_rows(query: str) -> bool:
    outermost, brackets = re.sub(r"""(?s)'[^']*'|"[^"]*"|--[^\n]*|/\*.*?\*/""", " ", query), 1
    while brackets:
        outermost, brackets = re.subn(r"\([^()]*\)", " ", outermost)
    return bool(re.search(r"(?i)\border\s+by\b", outermost))


def _from_duckdb(path: Path, query: str, limit: int) -> pl.DataFrame:
    with connect() as connection:
        try:
            connection.execute(f"ATTACH {text(path.resolve())} AS company (TYPE duckdb, READ_ONLY); USE company")
        except FAILURES as error:
            remedy = "Close it in any program that writes to it, or give a copy."
            raise QueryError(f"it cannot be opened: {_first_line(error)}", remedy, of_query=False) from None
        connection.execute("SET threads = 1")  # so that a sum has the same bits each time
        shut_off(connection)
        try:
            statements = connection.extract_statements(query)
            if [each.type for each in statements] != [duckdb.StatementType.SELECT]:
                raise QueryError("it is not a single query that only reads.", _ONE_SELECT)
            relation = connection.sql(statements[0].query)
            _check_names(relation.columns)
            return plain_rows(relation.limit(limit), dict(enumerate(relation.columns)))
        except duckdb.PermissionException:
            raise QueryError("it reaches for something outside the database.", _ONE_SELECT) from None
        except FAILURES as error:
            raise QueryError(f"DuckDB says: {_first_line(error)}", "Correct the query, or check the file.") from None


def _from_sqlite(path: Path, query: str, limit: int) -> pl.DataFrame:
    def only_reading(action: int, _: str | None, function: str | None, *__: str | None) -> int:
        return sqlite3.SQLITE_OK if action in _SQLITE_READING and function != "load_extension" else sqlite3.SQLITE_DENY

    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as connection:
            connection.execute("PRAGMA temp_store = MEMORY")
            connection.set_authorizer(only_reading)
            cursor = connection.execute(query)
            if cursor.description is None:
                raise QueryError("it is not a single query that only reads.", _ONE_SELECT)
            _check_names(names := [column[0] for column in cursor.description])
            columns: list[list[object]] = [[] for _ in names]
            while len(columns[0]) < limit and (rows := cursor.fetchmany(_ROWS_AT_A_TIME)):
                for column, values in zip(columns, zip(*rows, strict=True), strict=True):
                    column += values
    except (sqlite3.Error, ValueError) as error:
        if re.search("not authorized|authorization denied|one statement", str(error)):
            raise QueryError("it is not a single query that only reads.", _ONE_SELECT) from None
        raise QueryError(f"SQLite says: {_first_line(error)}", "Correct the query, or check the file.") from None
    return pl.DataFrame([_of_one_type(name, values) for name, values in zip(names, columns, strict=True)])


def _of_one_type(name: str, values: list[object]) -> pl.Series:
    """A column of SQLite's may hold numbers and text together."""
    types = set(map(type, values)) - {type(None)}
    if types == {int}:
        return pl.Series(name, values, pl.Int64)
    if types and types <= {int, float}:
        return pl.Series(name, values, pl.Float64, strict=False)
    return pl.Series(name, values if types <= {str} else list(map(_as_text, values)), pl.String)


def _as_text(value: object) -> str | None:
    if isinstance(value, float):  # with a fourth decimal, the point of 1.234 cannot be taken for thousands
        return re.sub(r"\.\d{3}$", r"\g<0>0", repr(value))
    return value.hex() if isinstance(value, bytes) else None if value is None else str(value)


def _check_names(names: Sequence[str]) -> None:
    for position, name in enumerate(names):
        if name in names[:position]:
            raise QueryError(f'it gives two columns named "{name}".', "Select one of them.")


def _first_line(error: Exception) -> str:
    return " ".join(str(error).split("\n\n")[0].split()).removesuffix(".") + "."
