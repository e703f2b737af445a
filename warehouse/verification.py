"""Checking every stored byte against its hash, and that nothing has gone missing."""

import hashlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from schemas.problems import RecordError
from warehouse.manifest import Manifest
from warehouse.record import FOLDERS_BY_HASH, Record
from warehouse.sealing import damaged, sha256


def verify(record: Record, filed: str | None = None) -> list[str]:
    """All the damage in the record. A whole file that no version uses, as a killed run can leave, is none."""
    users: dict[Path, list[str]] = {path: [] for folder in FOLDERS_BY_HASH for path in record.listed(folder)}
    for manifest in record.manifests():
        for path in record.files_of(manifest):
            users.setdefault(path, []).append(manifest.version)
    damage = [*record.damaged_versions().values(), *record.damaged_events()]
    damage += [*damaged_chain(record), *_events_of_other_manifests(record)]
    for path, versions in sorted(users.items()):
        if how := fault(path):
            damage.append(f"{path} {how}." + (f" It belongs to version {', '.join(versions)}." if versions else ""))
    if filed is not None and not _holds(record, filed.strip().lower()):
        damage.append(
            f"Nothing in {record.root} has the hash {filed}. Check that all 64 characters were copied. If they were, "
            "this is an older copy of the record, or another record, or it has been altered."
        )
    return damage


def verify_version(record: Record, manifest: Manifest) -> list[str]:
    return [f"{path} {how}." for path in record.files_of(manifest) if (how := fault(path))]


def fault(path: Path) -> str | None:
    """What is wrong with a file that is named by its hash."""
    try:
        with path.open("rb") as file:
            return None if hashlib.file_digest(file, "sha256").hexdigest() == path.stem else "does not match its hash"
    except FileNotFoundError:
        return "is missing"
    except OSError as error:
        return f"cannot be read ({error.strerror})"


def require_whole(path: Path) -> None:
    if how := fault(path):
        raise damaged(path, how)


def _hashes(record: Record, version: str) -> set[str | None]:
    """Those of a manifest as it is, and as it was before any purge."""
    path = record.manifest_path(version)
    now = sha256(path.read_bytes()) if path.exists() else None
    return {now, *(entry.sha256 for entry in record.chain.history(record.name_of(path)))}


def _holds(record: Record, digest: str) -> bool:
    return digest in record.chain.hashes.values() or any(digest in _hashes(record, each) for each in record.versions())


def _events_of_other_manifests(record: Record) -> Iterator[str]:
    sound = {manifest.version for manifest in record.manifests()}
    for number in record.event_numbers():
        with suppress(RecordError):
            event = record.event(number)
            if event.version in sound and event.manifest_sha256 not in _hashes(record, event.version):
                path = record.manifest_path(event.version)
                yield f"{path} cannot be shown to be the one that was {event.kind} on {event.created:%Y-%m-%d}."


def damaged_chain(record: Record) -> Iterator[str]:
    chain = record.chain
    before: list[str | None] = [None]  # a link that was added while another was damaged follows an earlier one
    yield from chain.damage.values()
    for number in range(1, record.next_link()):
        if number not in chain.links and number not in chain.damage:
            yield f"{chain.path(number)} is missing."
    if len(chain.links) == record.next_link() - 1:
        for number, link in chain.links.items():
            if link.number != number or link.follows not in before:
                yield f"{chain.path(number)} does not follow from the links before it."
            before.append(chain.hashes.get(number))
    for manifest in record.manifests():
        path = record.manifest_path(manifest.version)
        if any(entry.totals != manifest.totals for entry in chain.history(record.name_of(path))):
            yield f"{path} has other totals than it was published with."
