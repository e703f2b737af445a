"""Opening an existing record to the project folder's group, and closing it again."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from schemas.problems import RecordError
from warehouse import files
from warehouse.files import WORKING_FOLDER, Access
from warehouse.record import Record

_DERIVED = (WORKING_FOLDER, "vastuu.duckdb", "reports/[0-9]*.[0-9]*")


def access_differs(record: Record, access: Access) -> bool:
    """True after `project.shared` was switched, or the project was copied by a tool that drops the modes."""
    if not (files.POSIX and record.root.is_dir()):
        return False
    folders = [record.root, *(path for path in record.root.iterdir() if path.is_dir())]
    return not all(access.governs(folder) for folder in folders)


def change_access(record: Record, access: Access) -> None:
    """The record's own folder comes last, so that the next run finishes a change that was interrupted."""
    other, reports = Access(not access.shared), record.project / "reports"
    if other.governs(record.root):
        _require_owner(record)
    if reports.is_dir() and other.governs(reports):
        access.apply(reports, group_of=record.project)
    derived = (path for pattern in _DERIVED for path in record.project.glob(pattern))
    for top in [*derived, record.root.resolve()]:
        for path in _inside_out(top):
            with suppress(FileNotFoundError):  # another run's working file
                access.apply(path, group_of=record.project)


def _require_owner(record: Record) -> None:
    """Anyone else would add files to a shared record that the rest of the team cannot read."""
    if os.geteuid() not in (0, record.root.stat().st_uid):
        raise RecordError(
            f"Only the owner of {record.root} can change who may read it. "
            "Set project.shared as it was, or ask the owner to run a year."
        )


def _inside_out(path: Path) -> Iterator[Path]:
    if not path.is_symlink():
        if path.is_dir():
            with suppress(PermissionError):
                for child in path.iterdir():
                    yield from _inside_out(child)
        yield path
