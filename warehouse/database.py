"""The DuckDB database for notebooks: every table of every version, with a `version` column.

It is a copy of the record, and Vastuu itself never reads it. It is built under another name and moved into place, so
nobody who has it open blocks a run, and it is built again whenever it is missing, out of date, moved or altered.
"""

import json
from contextlib import suppress
from pathlib import Path

import duckdb

from schemas.problems import RecordError
from warehouse.connection import Connection, connect, load
from warehouse.files import WORKING_FOLDER, Access, patiently, remove
from warehouse.record import Record
from warehouse.relations import OWN_TABLES, comments, parts_by_table, rows_of, types_of, union
from warehouse.verification import require_whole
from warehouse.versions import events_table

DATABASE_FILE = "vastuu.duckdb"
# A longer table is a view of its Parquet files, so that a large portfolio does not slow every run.
MOST_ROWS_COPIED = 500_000


def refresh(record: Record, access: Access) -> Path:
    """Brings the database up to date with the record."""
    path, building, stamp = _files(record)
    try:
        with access.lock(record.project, "database"):
            contents = _contents(record)
            if not (path.exists() and stamp.exists() and stamp.read_bytes() == _stamp(contents, path)):
                _remove(building)
                with connect(building) as connection:
                    _define(connection, record)
                building.chmod(access.file_mode)
                patiently(building.replace, path)
                remove(_log_of(path))  # the old file's log would make the new one unopenable
                access.write(stamp, _stamp(contents, path))
    except (OSError, RecordError, duckdb.Error) as error:
        with suppress(OSError):
            _remove(building)
        raise RecordError(f"{path} could not be brought up to date: {error}") from None
    return path


def discard(record: Record, access: Access) -> None:
    """Removes the database, and what a build that was killed left of one."""
    with access.lock(record.project, "database"):
        for path in _files(record):
            _remove(path)


def _define(connection: Connection, record: Record) -> None:
    for name, table in OWN_TABLES.items():
        load(connection, name, table.rows(record))
    connection.begin()
    for name, parts in parts_by_table(record).items():
        kept = [(version, part) for version, part in parts if not part.erased]
        kind = "TABLE" if sum(part.rows for _, part in kept) <= MOST_ROWS_COPIED else "VIEW"
        for path in {record.table_path(part.sha256) for _, part in kept if kind == "TABLE"}:
            require_whole(path)
        rows = union([rows_of(record, *each) for each in kept], types_of(parts) if kept != parts else {})
        connection.execute(f'CREATE {kind} "{name}" AS {rows}; {comments(kind, name, parts)}')
    connection.commit()


def _files(record: Record) -> tuple[Path, Path, Path]:
    """The database, the one that is being built, and the note of what it was built from."""
    working = record.project / WORKING_FOLDER
    return record.project / DATABASE_FILE, working / "building.duckdb", working / "database.json"


def _remove(database: Path) -> None:
    remove(database)
    remove(_log_of(database))


def _log_of(database: Path) -> Path:
    return database.with_name(database.name + ".wal")


def _contents(record: Record) -> list[object]:
    fingerprints = [(manifest.version, manifest.fingerprint) for manifest in record.manifests()]
    return [str(record.root.resolve()), fingerprints, events_table(record).rows(), record.chain.head]


def _stamp(contents: list[object], database: Path) -> bytes:
    status = database.stat()
    return json.dumps([contents, status.st_size, status.st_mtime_ns, _log_of(database).exists()]).encode()
