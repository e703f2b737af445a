"""Finding an input's files in the project folder."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from engine.catalogue import Receipt
from engine.run import Run
from engine.step import ReceivedFile
from schemas.problems import InputError, Problem
from schemas.section import Source
from schemas.sources import TableSource
from tasks.ingest import limits
from warehouse.company_database import QueryError, kind_of, snapshot


@contextmanager
def opened(folder: Path, name: str) -> Iterator[BinaryIO]:
    path = folder / name
    try:
        if path.exists() and not path.is_file():
            what = "a folder" if path.is_dir() else "a pipe or a device"
            raise InputError(Problem(f"this is {what}, not a file.", "Give the file's own path under [inputs].", name))
        with path.open("rb") as file:
            yield file
    except FileNotFoundError:
        remedy = "Put it there, or correct its path under [inputs]."
        raise InputError(Problem("there is no such file.", remedy, name)) from None
    except OSError as error:
        remedy = "Close it in other programs, and check that you may read it."
        raise InputError(Problem(f"it cannot be read: {error.strerror}.", remedy, name)) from None


def receive_file(folder: Path, name: str, limit: limits.Limit = limits.FILE_SIZE) -> ReceivedFile:
    with opened(folder, name) as file:
        limit.hold((folder / name).stat().st_size, name)
        return ReceivedFile(name, file.read())


def receive_one_file(folder: Path, source: Source, run: Run) -> Receipt:
    names = source.paths(run.year)
    if len(names) != 1:
        raise InputError(Problem(f"{names} is not one file.", "Give a single path for each table.", setting="inputs"))
    if isinstance(source, TableSource) and source.query:
        return Receipt([_queried(folder, names[0], source.query.replace("{year}", str(run.year)))])
    return Receipt([receive_file(folder, names[0])])


def _queried(folder: Path, name: str, query: str) -> ReceivedFile:
    """The rows stand for the database, in the record too, so a version needs nothing more of it."""
    with opened(folder, name) as file:
        kind = kind_of(file.read(16))
    if kind is None:
        raise InputError(Problem("this is not a DuckDB or SQLite file.", "Give a file of a table as `path`.", name))
    try:
        return ReceivedFile(f"{name}.query.parquet", snapshot(folder / name, kind, query, limits.ROWS.most))
    except QueryError as error:
        raise InputError(
            Problem(error.message, error.remedy, f"{name}, the query" if error.of_query else name)
        ) from None
