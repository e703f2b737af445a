"""Adding to the record. The manifest goes in last, so a version is whole or it does not exist."""

import getpass
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from schemas.problems import RecordError
from warehouse.appending import append, pending_links, settle
from warehouse.files import PARTIAL, Access, sync_folder
from warehouse.manifest import Event, Manifest
from warehouse.record import FOLDERS_OF_DOCUMENTS, Record
from warehouse.sealing import refuse_a_newer_format, sha256, stored_bytes
from warehouse.sharing import access_differs, change_access


def signature() -> dict[str, Any]:
    """Who is acting, and when."""
    try:
        user = getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        user = "unknown"
    return {"created": datetime.now(UTC).replace(microsecond=0), "user": user}


def opened(project: Path) -> Record:
    """The project's record, unless it is closed to this user or any of it is in a newer format."""
    record = Record(project)
    try:
        for path in (path for folder in FOLDERS_OF_DOCUMENTS for path in record.listed(folder)):
            try:
                data = stored_bytes(path)
            except RecordError:  # damage is told of where the file is needed
                continue
            refuse_a_newer_format(path, data)
    except PermissionError:
        raise RecordError(
            f"You may not read {record.root}. Its owner can open it to the project folder's group: "
            "set shared = true under [project], and run a year."
        ) from None
    return record


def by_precedence(record: Record, year: int) -> list[Manifest]:
    """The order in which a run looks for its own figures: the latest run's version, the approved one, the newest."""
    first = []
    with suppress(RecordError):
        first = [record.governing(year), record.latest(year)]
    rank = {version: place for place, version in enumerate(first, start=1)}
    return sorted(record.manifests(year), key=lambda each: (rank.get(each.version, 0), each.number), reverse=True)


def same_version(record: Record, year: int, fingerprint: str) -> Manifest | None:
    return next((manifest for manifest in by_precedence(record, year) if manifest.fingerprint == fingerprint), None)


def publish(
    record: Record, draft: Manifest, contents: Mapping[Path, bytes], access: Access, *, always: bool = False
) -> tuple[Manifest, bool]:
    """Stores the files and gives the draft its number. False, with the twin, if another run got there first."""
    _follow_setting(record, access)
    with writing(record, access):
        if not always and (twin := same_version(record, draft.year, draft.fingerprint)):
            return twin, False
        manifest = draft.model_copy(update={"number": record.next_number(draft.year)})
        manifest_path = record.manifest_path(manifest.version)
        new = [path for path in contents if not path.exists()]
        try:
            store(contents, access)
            if not all(path.exists() for path in record.files_of(manifest)):
                raise RecordError(f"Files were purged from {record.root} during this run. Run it again.")
            append(record, access, {manifest_path: manifest})
        finally:
            if not manifest_path.exists():
                for path in new:
                    path.unlink(missing_ok=True)
        return record.manifest(manifest.version), True


def store(contents: Mapping[Path, bytes], access: Access) -> None:
    """Writes the files that are named by their hash, and that are not there or not as they should be."""
    for path, data in contents.items():
        if not path.exists() or path.read_bytes() != data:
            access.write(path, data)
    for folder in {path.parent for path in contents}:
        sync_folder(folder)


def make_current(record: Record, manifest: Manifest, access: Access) -> None:
    """Notes that a run has returned to an earlier version of its year."""

    def is_current() -> bool:
        with suppress(RecordError):  # a lost return is mended by a new one
            return record.latest(manifest.year) == manifest.version
        return False

    _follow_setting(record, access)
    if not is_current() or pending_links(record):
        with writing(record, access):
            if not is_current():  # another run may have been first
                over = record.next_number(manifest.year) - 1
                append(record, access, next_event(record, manifest, kind="restored", over=over))


def next_event(record: Record, manifest: Manifest, **facts: Any) -> dict[Path, Event]:
    """An event with its path. To be called while `writing`."""
    digest = sha256(record.manifest_path(manifest.version).read_bytes())
    event = Event(version=manifest.version, manifest_sha256=digest, **signature(), **facts)
    return {record.event_path(record.next_event()): event}


@contextmanager
def writing(record: Record, access: Access) -> Iterator[None]:
    """One writer at a time. It first clears what a killed one left behind."""
    opened(record.project)
    try:
        with access.lock(record.project, "record"):
            for leftover in record.root.glob(f"*/.*{PARTIAL}"):
                leftover.unlink()
            settle(record, access)
            yield
    except OSError as error:
        raise RecordError(
            f"Could not write to {record.root}: {error.strerror or error}. Earlier versions are untouched. "
            "Check the free space and the permissions, and try again."
        ) from None


def _follow_setting(record: Record, access: Access) -> None:
    if access_differs(record, access):
        with suppress(OSError):  # a read-only copy stays as it is
            change_access(opened(record.project), access)
