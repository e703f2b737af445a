"""Answering a query from the record itself, and only from files that have just been checked against their hashes.

Every table is a view. Only those that the query names are checked and can be read, so that a small question to a
large record is quick. Rows that cannot be vouched for fail the query that needs them: they are never just left out.
"""

import re
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path

import duckdb
import polars as pl

from schemas.problems import VastuuError
from warehouse.answers import answer
from warehouse.connection import Connection, confine, connect, load, refusal
from warehouse.record import Record
from warehouse.relations import OWN_TABLES, comments, parts_by_table, rows_of, types_of, union
from warehouse.sealing import damaged
from warehouse.staging import Staging
from warehouse.verification import fault

_UNKNOWN = "Not all is known of version {}. `vastuu versions` gives what is, and `vastuu verify` lists any damage."


def query(record: Record, sql: str) -> pl.DataFrame:
    """The result of one SELECT, which can read the record's tables and no other file."""
    words = set(re.findall(r"\w+", sql.lower()))
    with connect() as connection:
        try:
            connection.execute("ATTACH ':memory:' AS vastuu; USE vastuu")
            _define_own_tables(connection, record, words)
            confine(
                connection, [*_define_stored_tables(connection, record, words), *Staging(record).attach(connection)]
            )
            return answer(_result(connection, sql))
        except (duckdb.Error, pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
            raise VastuuError(f"The query failed. {error}") from None


def _result(connection: Connection, sql: str) -> duckdb.DuckDBPyRelation:
    """A PIVOT counts as MULTI. A SELECT can have a COPY in its WITH, which would write over a file that it may read."""
    kinds = [statement.type.name for statement in connection.extract_statements(sql)]
    keywords = (sql.encode()[at:] for at, kind in duckdb.tokenize(sql) if kind == duckdb.token_type.keyword)
    copies = any(keyword[:4].lower() == b"copy" for keyword in keywords)
    if kinds not in (["SELECT"], ["MULTI"]) or copies or (result := connection.sql(sql)) is None:
        raise VastuuError("Give one query that only reads, such as SELECT, DESCRIBE or SHOW TABLES.")
    return result


def _define_own_tables(connection: Connection, record: Record, words: set[str]) -> None:
    for name, table in OWN_TABLES.items():
        if name not in words:
            _view(connection, name, [_unnamed(name, table.columns)])
            continue
        rows = table.rows(record)
        gaps = list(_gaps(record, name, table.columns))
        if name == "versions":
            unknown = rows.filter(pl.col("damaged") | (pl.col("stale").is_null() & ("stale" in words)))
            rows = rows.join(unknown, on="version", how="anti", maintain_order="left")
            gaps = [
                refusal(table.columns, _UNKNOWN.format(version), version=version, year=year)
                for version, year in unknown["version", "year"].rows()
            ]
        load(connection, f"readable_{name}" if gaps else name, rows)
        if gaps:
            _view(connection, name, [f"FROM readable_{name}", *gaps])


def _define_stored_tables(connection: Connection, record: Record, words: set[str]) -> set[Path]:
    """Gives the files that may be read."""
    checked, sound = cache(fault), set()
    for name, parts in parts_by_table(record).items():
        types, branches = types_of(parts), []
        for version, part in parts if name in words else ():
            if not part.erased:
                if how := checked(path := record.table_path(part.sha256)):
                    branches.append(refusal(types, str(damaged(path, how)), version=version))
                else:
                    branches.append(rows_of(record, version, part))
                    sound.add(path)
        branches += _gaps(record, name, types) if name in words else [_unnamed(name, types)]
        _view(connection, name, branches, types)
        connection.execute(comments("VIEW", name, parts))
    return sound


def _gaps(record: Record, name: str, types: Mapping[str, object]) -> Iterator[str]:
    """In place of the rows that damaged manifests and events would give."""
    if name == "version_events":
        yield from (refusal(types, why) for why in record.damaged_events())
    else:
        yield from (refusal(types, why, version=version) for version, why in record.damaged_versions().items())


def _unnamed(name: str, types: Mapping[str, object]) -> str:
    return refusal(types, f"To read the table {name}, write its name in full in the query.")


def _view(connection: Connection, name: str, branches: list[str], types: Mapping[str, object] = {}) -> None:
    connection.execute(f'CREATE VIEW "{name}" AS {union(branches, types)}')
