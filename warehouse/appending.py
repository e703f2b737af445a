"""Writing manifests and events together with their link of the chain, so that a kill at any moment leaves no damage."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from schemas.problems import RecordError
from warehouse.chain import PENDING, ChainLink, Entry
from warehouse.files import Access, patiently, remove, sync_folder
from warehouse.manifest import Event, Manifest
from warehouse.record import Record
from warehouse.sealing import seal, sha256


def append(
    record: Record, access: Access, documents: Mapping[Path, Manifest | Event], rewriting: Collection[Path] = ()
) -> None:
    """Writes the documents in their order. Only those named in `rewriting` may be there already."""
    if entries := list(unchained_entries(record)):
        link = next_link(record, entries)
        access.write(record.chain.path(link.number), seal(link), replace=False)
    number = record.next_link()
    sealed = {path: seal(document.model_copy(update={"link": number})) for path, document in documents.items()}
    entries = [_entry(record.name_of(path), documents[path], data) for path, data in sealed.items()]
    pending = record.chain.path(number, PENDING)
    access.write(pending, seal(next_link(record, entries)), replace=False)
    try:
        sync_folder(pending.parent)
        for path, data in sealed.items():
            access.write(path, data, replace=path in rewriting)
            sync_folder(path.parent)
    finally:
        settle(record, access)


def pending_links(record: Record) -> list[Path]:
    return [path for path in record.listed("chain") if path.suffix == PENDING and path.stem.isdigit()]


def settle(record: Record, access: Access) -> None:
    """Closes a pending link on those of its files that were written."""
    for pending in pending_links(record):
        link, final = Record(record.project).chain.links.get(int(pending.stem)), pending.with_suffix(".json")
        if link is None or final.exists():
            remove(pending)
        else:
            if pending.read_bytes() != seal(link):
                access.write(pending, seal(link))
            patiently(pending.replace, final)
        sync_folder(pending.parent)


def next_link(record: Record, entries: list[Entry], left_out: Collection[str] = ()) -> ChainLink:
    return ChainLink(number=record.next_link(), follows=record.chain.head, entries=entries, left_out=sorted(left_out))


def unchained_entries(record: Record) -> Iterator[Entry]:
    """What the chain does not yet list, such as all of a record of format 1. A lost file is listed by name alone."""
    chain = record.chain
    manifests = {record.manifest_path(version): version for version in record.versions()}
    for path in [*manifests, *map(record.event_path, record.event_numbers())]:
        listed = chain.entries.get(name := record.name_of(path))
        if not (listed and listed.sha256):
            entry = Entry(name=name, sha256=None)
            with suppress(RecordError):
                document = record.manifest(manifests[path]) if path in manifests else record.event(int(path.stem))
                entry = _entry(name, document, path.read_bytes())
            if entry != listed:
                yield entry


def _entry(name: str, document: Manifest | Event, data: bytes) -> Entry:
    if isinstance(document, Event):
        return Entry(name=name, sha256=sha256(data), kind=document.kind, version=document.version)
    return Entry(name=name, sha256=sha256(data), totals=document.totals)
