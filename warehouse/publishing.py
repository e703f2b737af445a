"""Adding to the record. The manifest goes in last, so a version is whole or it does not exist."""

import getpass
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from schemas.problems import RecordError
from warehouse.files import PARTIAL, Access, sync_folder
from warehouse.manifest import Event, Manifest
from warehouse.record import Record
from warehouse.sealing import seal, sha256


def signature() -> dict[str, Any]:
    """Who is acting, and when."""
    try:
        user = getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        user = "unknown"
    return {"created": datetime.now(UTC).replace(microsecond=0), "user": user}


def same_version(record: Record, year: int, fingerprint: str) -> Manifest | None:
    return next((manifest for manifest in record.manifests(year) if manifest.fingerprint == fingerprint), None)


def publish(record: Record, draft: Manifest, contents: Mapping[Path, bytes], access: Access) -> tuple[Manifest, bool]:
    """Stores the files and gives the draft its number. False, with the twin, if another run got there first."""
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
            for folder in {path.parent for path in new}:
                sync_folder(folder)
            access.write(manifest_path, seal(manifest))
        finally:
            if not manifest_path.exists():
                for path in new:
                    path.unlink(missing_ok=True)
        sync_folder(manifest_path.parent)
        return manifest, True


def make_current(record: Record, manifest: Manifest, access: Access) -> None:
    """Notes that a run has returned to an earlier version of its year."""
    if record.current(manifest.year) != manifest:
        with writing(record, access):
            add_event(record, manifest, access, kind="restored", over=len(record.versions(manifest.year)))


def add_event(record: Record, manifest: Manifest, access: Access, **facts: Any) -> Event:
    """To be called while `writing`."""
    digest = sha256(record.manifest_path(manifest.version).read_bytes())
    event = Event(version=manifest.version, manifest_sha256=digest, **signature(), **facts)
    last = max((int(path.stem) for path in record.event_paths()), default=0)
    access.write(record.event_path(last + 1), seal(event))
    return event


@contextmanager
def writing(record: Record, access: Access) -> Iterator[None]:
    """One writer at a time. It first clears what a killed one left behind."""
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
