"""Checking every stored byte against its hash, and that nothing has gone missing."""

import hashlib
from collections.abc import Iterator
from pathlib import Path

from schemas.problems import RecordError
from warehouse.manifest import Event, Manifest
from warehouse.record import Record
from warehouse.sealing import unseal


def verify(record: Record) -> list[str]:
    """All the damage in the record. A whole file that no version uses, as a killed run can leave, is none."""
    damage, manifests = [], []
    for version in record.versions():
        try:
            manifests.append(record.manifest(version))
        except RecordError as error:
            damage.append(str(error))
    users: dict[Path, list[str]] = {path: [] for folder in ("inputs", "tables") for path in record.listed(folder)}
    for manifest in manifests:
        for path in files_of(record, manifest):
            users.setdefault(path, []).append(manifest.version)
    for path, versions in sorted(users.items()):
        if fault := _fault(path):
            damage.append(f"{path} {fault}." + (f" It belongs to version {', '.join(versions)}." if versions else ""))
    return [*damage, *_missing_versions(record, manifests), *_damaged_events(record)]


def verify_version(record: Record, manifest: Manifest) -> list[str]:
    return [f"{path} {fault}." for path in files_of(record, manifest) if (fault := _fault(path))]


def files_of(record: Record, manifest: Manifest) -> list[Path]:
    tables = (record.table_path(part.sha256) for step in manifest.steps for part in step.tables)
    return list(dict.fromkeys([*(record.input_path(file.sha256) for file in manifest.files), *tables]))


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _fault(path: Path) -> str | None:
    try:
        return None if _digest(path) == path.stem else "does not match its hash"
    except FileNotFoundError:
        return "is missing"
    except OSError as error:
        return f"cannot be read ({error.strerror})"


def _missing_versions(record: Record, manifests: list[Manifest]) -> Iterator[str]:
    earlier = {f"{manifest.year}.{number}" for manifest in manifests for number in range(1, manifest.number)}
    carried = {manifest.carried_from for manifest in manifests if manifest.carried_from}
    for version in sorted((earlier | carried) - set(record.versions())):
        yield f"{record.manifest_path(version)} is missing."


def _damaged_events(record: Record) -> Iterator[str]:
    paths = record.event_paths()
    for number in range(1, int(paths[-1].stem) if paths else 0):
        if record.event_path(number) not in paths:
            yield f"{record.event_path(number)} is missing."
    for path in paths:
        try:
            event = unseal(path, Event)
        except RecordError as error:
            yield str(error)
            continue
        manifest = record.manifest_path(event.version)
        if not manifest.exists() or _digest(manifest) != event.manifest_sha256:
            yield f"{manifest} is missing, or is not the one that was {event.kind} on {event.created:%Y-%m-%d}."
