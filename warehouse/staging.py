"""The inputs of the latest ingest, validated but not yet valued: `staged.<input>` in SQL.

They are working files, and no part of the record. One that the record holds already is not written a second time.
"""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import polars as pl
from pydantic import BaseModel

from schemas.problems import RecordError
from warehouse.connection import Connection, connect, parquet, refusal, select
from warehouse.files import WORKING_FOLDER, Access, remove
from warehouse.manifest import StepRecord, StoredTable
from warehouse.record import Record
from warehouse.sealing import seal, sha256, unseal

COLUMNS_AT_ONCE = 2


class Staged(BaseModel, frozen=True):
    """The steps that read a year's inputs."""

    year: int
    steps: list[StepRecord]

    @property
    def tables(self) -> list[StoredTable]:
        return [table for step in self.steps for table in step.tables]


class Staging:
    def __init__(self, record: Record) -> None:
        self.record, self.folder = record, record.project / WORKING_FOLDER / "staged"
        self._index = self.folder / "staged.json"

    def latest(self) -> Staged:
        with suppress(OSError, RecordError, ValueError):
            return unseal(self._index, Staged)
        return Staged(year=0, steps=[])

    def load(self, staged: Staged, contents: Mapping[str, bytes], access: Access) -> dict[str, pl.DataFrame]:
        """Replaces what was staged, and gives each table by its hash as DuckDB now reads it.

        `contents` are the Parquet files by their hash. The record must hold those that are not among them.
        """
        with self._writing(access), connect() as connection:
            self._keep_only(staged.tables)
            paths = {table.sha256: self.record.table_path(table.sha256) for table in staged.tables}
            for digest in paths.keys() & contents.keys():
                paths[digest] = self._path(digest)
                access.write(paths[digest], contents[digest], durable=False)
            access.write(self._index, seal(staged), durable=False)
            return {table.sha256: _rows(connection, table, paths[table.sha256]) for table in staged.tables}

    def tidy(self, access: Access) -> None:
        """Lets go of the copies of those tables that have since been published."""
        with suppress(RecordError), self._writing(access):
            tables = self.latest().tables
            self._keep_only([table for table in tables if not self.record.table_path(table.sha256).exists()])

    def read(self, digest: str) -> bytes | None:
        """A staged table's bytes, if they are here and as they were written."""
        return _if_intact(self._path(digest), digest)

    def clear(self, access: Access) -> None:
        with self._writing(access):
            for path in self.folder.iterdir():
                remove(path)

    def attach(self, connection: Connection) -> list[Path]:
        """Makes `staged.<input>` of each table, and gives their files. One that has changed refuses to be read."""
        connection.execute("ATTACH ':memory:' AS staged")
        paths = []
        for table in self.latest().tables:
            places = self._path(table.sha256), self.record.table_path(table.sha256)
            damage = f"staged.{table.name} is missing or damaged. Use `vastuu ingest` again."
            rows = refusal({column.name: column.type for column in table.columns}, damage)
            if path := next((path for path in places if _if_intact(path, table.sha256)), None):
                rows = f"FROM {parquet(path)}"
                paths.append(path)
            connection.execute(f'CREATE VIEW staged."{table.name}" AS {rows}')
        return paths

    def _path(self, digest: str) -> Path:
        return self.folder / f"{digest}.parquet"

    def _keep_only(self, tables: Sequence[StoredTable]) -> None:
        for path in {*self.folder.iterdir()} - {self._index, *(self._path(table.sha256) for table in tables)}:
            path.unlink()

    @contextmanager
    def _writing(self, access: Access) -> Iterator[None]:
        try:
            with access.lock(self.record.project, "staged"):
                access.make_folder(self.folder)
                yield
        except OSError as error:
            raise RecordError(
                f"Could not write to {self.folder}: {error.strerror or error}. Earlier versions are untouched. "
                "Check the free space and the permissions, and try again."
            ) from None


def _rows(connection: Connection, table: StoredTable, path: Path) -> pl.DataFrame:
    """DuckDB gives its rows in pieces. Joining them column by column spares holding a large table twice."""

    def column(name: str) -> pl.Series:
        with connection.cursor() as cursor:
            return select(cursor, f'SELECT "{name}" FROM {parquet(path)}').to_series().rechunk()

    connection.execute("SET GLOBAL arrow_output_version = '1.4'; SET GLOBAL produce_arrow_string_view = true")
    with ThreadPoolExecutor(COLUMNS_AT_ONCE) as pool:
        return pl.DataFrame(list(pool.map(column, (each.name for each in table.columns))))


def _if_intact(path: Path, digest: str) -> bytes | None:
    with suppress(OSError):
        if sha256(data := path.read_bytes()) == digest:
            return data
    return None
