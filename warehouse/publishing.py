"""Adding to the record. The manifest goes in last, so a version is whole or it does not exist."""

import getpass
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from schemas.problems import RecordError
from warehouse.files import PARTIAL, Access, sync_folder
from warehouse.manifest import Event, Manifest
from warehouse.record import Record
from warehouse.sealing import FORMAT, seal, sha256, unseal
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
        for path in [*map(record.manifest_path, record.versions()), *record.event_paths()]:
            with suppress(ValueError, KeyError, TypeError):  # damage is told of where the file is needed
                if json.loads(path.read_bytes())["format"] > FORMAT:
                    unseal(path, Manifest)
    except PermissionError:
        raise RecordError(
            f"You may not read {record.root}. Its owner can open it to the project folder's group: "
            "set shared = true under [project], and run a year."
        ) from None
    return record


def same_version(record: Record, year: int, fingerprint: str) -> Manifest | None:
    return next((manifest for manifest in record.manifests(year) if manifest.fingerprint == fingerprint), None)


def publish(record: Record, draft: Manifest, contents: Mapping[Path, bytes], access: Access) -> tuple[Manifest, bool]:
    """Stores the files and gives the draft its number. False, with the twin, if another run got there first."""
    _follow_setting(record, access)
    with writing(record, access):
        if twin := same_version(record, draft.year, draft.fingerprint):
            return twin, False
        last = max((manifest.number for manifest in record.manifests(draft.year)), default=0)
        manifest = draft.model_copy(update={"number": last + 1})
        manifest_path = record.manifest_path(manifest.version)
        new = [path for path in contents if not path.exists()]
        try:
            for path, data in contents.items():
                if path in new or path.read_bytes() != data:
                    access.write(path, data)
            for folder in {path.parent for path in contents}:
                sync_folder(folder)
            access.write(manifest_path, seal(manifest), replace=False)
        finally:
            if not manifest_path.exists():
                for path in new:
                    path.unlink(missing_ok=True)
        sync_folder(manifest_path.parent)
        return manifest, True


def make_current(record: Record, manifest: Manifest, access: Access) -> None:
    """Notes that a run has returned to an earlier version of its year."""
    _follow_setting(record, access)
    if record.find(manifest.year).version != manifest.version:
        with writing(record, access):
            if record.find(manifest.year).version != manifest.version:  # another run may have been first
                add_event(record, manifest, access, kind="restored", over=len(record.versions(manifest.year)))


def add_event(record: Record, manifest: Manifest, access: Access, **facts: Any) -> Event:
    """To be called while `writing`."""
    digest = sha256(record.manifest_path(manifest.version).read_bytes())
    event = Event(version=manifest.version, manifest_sha256=digest, **signature(), **facts)
    last = max((int(path.stem) for path in record.event_paths()), default=0)
    path = record.event_path(last + 1)
    access.write(path, seal(event), replace=False)
    sync_folder(path.parent)
    return event


@contextmanager
def writing(record: Record, access: Access) -> Iterator[None]:
    """One writer at a time. It first clears what a killed one left behind."""
    opened(record.project)
    try:
        with access.lock(record.project, "record"):
            for leftover in record.root.glob(f"*/.*{PARTIAL}"):
                leftover.unlink()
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
