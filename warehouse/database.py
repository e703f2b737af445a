"""The DuckDB database: every table of every version, with a `version` column.

It is a copy of the record. It is built under another name and moved into place, so nobody who has it open blocks a
run, and it is built again whenever it is missing, out of date, moved or altered.
"""

import json
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
import polars as pl

from schemas.problems import RecordError, VastuuError
from warehouse.connection import connect, load, parquet, text
from warehouse.files import WORKING_FOLDER, Access, patiently
from warehouse.lineage import LINEAGE_TABLES, lineage_table
from warehouse.manifest import StoredTable
from warehouse.record import Record
from warehouse.staging import Staging
from warehouse.versions import events_table, versions_table

DATABASE_FILE = "vastuu.duckdb"
# A longer table is a view of its Parquet files, so that a large portfolio does not slow every run.
MOST_ROWS_COPIED = 500_000


def refresh(record: Record, access: Access) -> Path:
    """Brings the database up to date with the record."""
    path, working = record.project / DATABASE_FILE, record.project / WORKING_FOLDER
    stamp, building = working / "database.json", working / "building.duckdb"
    try:
        with access.lock(record.project, "database"):
            contents = _contents(record)
            if not (path.exists() and stamp.exists() and stamp.read_bytes() == _stamp(contents, path)):
                building.unlink(missing_ok=True)
                _log_of(building).unlink(missing_ok=True)
                with connect(building) as connection:
                    _define(connection, record, MOST_ROWS_COPIED)
                building.chmod(access.file_mode)
                patiently(building.replace, path)
                _log_of(path).unlink(missing_ok=True)  # the old file's log would make the new one unopenable
                access.write(stamp, _stamp(contents, path))
    except (OSError, duckdb.Error) as error:
        with suppress(OSError):
            building.unlink(missing_ok=True)
        raise RecordError(f"{path} could not be brought up to date: {error}") from None
    return path


def query(record: Record, access: Access, sql: str) -> pl.DataFrame:
    """The result of one SELECT, which can read the record's tables and no other file."""
    with _reading(record, access) as connection:
        try:
            if [statement.type for statement in connection.extract_statements(sql)] != [duckdb.StatementType.SELECT]:
                raise VastuuError("Give one query that only reads, such as SELECT, DESCRIBE or SHOW TABLES.")
            return pl.DataFrame(connection.sql(sql))
        except (duckdb.Error, pl.exceptions.PolarsError) as error:
            raise VastuuError(f"The query failed. {error}") from None


@contextmanager
def _reading(record: Record, access: Access) -> Iterator[duckdb.DuckDBPyConnection]:
    with connect() as connection:
        try:
            connection.execute(f"ATTACH {text(refresh(record, access))} AS vastuu (READ_ONLY); USE vastuu")
        except (RecordError, duckdb.Error):  # the folder is read-only, or a notebook holds the file for writing
            try:
                _define(connection, record, most_rows_copied=0)
            except duckdb.Error as error:
                raise RecordError(f"The record cannot be read; `vastuu verify` lists the damage. {error}") from None
        staging = Staging(record)
        staging.attach(connection)
        connection.execute(
            f"SET allowed_directories = [{text(record.root.resolve() / 'tables')}, {text(staging.folder.resolve())}];"
            "SET enable_external_access = false; SET lock_configuration = true"
        )
        yield connection


def _define(connection: duckdb.DuckDBPyConnection, record: Record, most_rows_copied: int) -> None:
    manifests = record.manifests()
    frames = {"versions": versions_table(record), "version_events": events_table(record)}
    frames |= {name: lineage_table(name, manifests) for name in LINEAGE_TABLES}
    for name, frame in frames.items():
        load(connection, name, frame)

    tables: dict[str, list[tuple[str, StoredTable]]] = defaultdict(list)
    for manifest in manifests:
        for step in manifest.steps:
            for part in step.tables:
                tables[part.name].append((manifest.version, part))
    connection.begin()
    for name, parts in tables.items():
        kind = "TABLE" if sum(part.rows for _, part in parts) <= most_rows_copied else "VIEW"
        rows = " UNION ALL BY NAME ".join(
            f"SELECT {text(version)} AS version, * FROM {parquet(record.table_path(part.sha256))}"
            for version, part in parts
        )
        connection.execute(f'CREATE {kind} "{name}" AS {rows}')
        newest = parts[-1][1]
        comments = [f'COMMENT ON {kind} "{name}" IS {text(newest.description)}']
        for column in newest.columns:
            meaning = text(f"{column.description} [{column.unit}]")
            comments.append(f'COMMENT ON COLUMN "{name}"."{column.name}" IS {meaning}')
        connection.execute(";".join(comments))
    connection.commit()


def _log_of(database: Path) -> Path:
    return database.with_name(database.name + ".wal")


def _contents(record: Record) -> list[object]:
    fingerprints = [(manifest.version, manifest.fingerprint) for manifest in record.manifests()]
    return [str(record.root.resolve()), fingerprints, len(record.event_numbers()), record.chain.head]


def _stamp(contents: list[object], database: Path) -> bytes:
    status = database.stat()
    return json.dumps([contents, status.st_size, status.st_mtime_ns, _log_of(database).exists()]).encode()
