"""A record of only some versions, which verifies like the whole and holds the same hashes."""

from collections.abc import Iterator
from pathlib import Path

from schemas.problems import RecordError
from warehouse.appending import next_link, unchained_entries
from warehouse.manifest import Manifest, year_of
from warehouse.record import Record
from warehouse.sealing import seal, stored_bytes
from warehouse.verification import damaged_chain


def with_its_openings(record: Record, manifest: Manifest) -> list[Manifest]:
    """A version, the one that it opened from, and so on back."""
    opening = manifest.opened_from
    return [manifest, *(with_its_openings(record, record.manifest(opening)) if opening else [])]


def extract(record: Record, manifests: list[Manifest]) -> Iterator[tuple[Path, bytes]]:
    """Their files, their years' events, and the whole chain, with a last link that says what is left out."""
    if damage := list(damaged_chain(record)):
        raise RecordError(f"Nothing was exported from a damaged chain. {' '.join(damage)} Restore it from a backup.")
    for path in dict.fromkeys(path for manifest in manifests for path in record.files_of(manifest)):
        yield path, record.read_file(path)
    documents = [record.manifest_path(manifest.version) for manifest in manifests]
    documents += _events(record, {manifest.year for manifest in manifests})
    yield from ((path, stored_bytes(path)) for path in documents)

    chain = record.chain
    for number, link in chain.links.items():
        yield chain.path(number), stored_bytes(chain.path(number)) if number in chain.hashes else seal(link)
    every = [*map(record.manifest_path, record.versions()), *map(record.event_path, record.event_numbers())]
    left_out, entries = [record.name_of(path) for path in every if path not in documents], [*unchained_entries(record)]
    if left_out:
        yield chain.path(record.next_link()), seal(next_link(record, entries, left_out))


def _events(record: Record, years: set[int]) -> Iterator[Path]:
    chain = record.chain
    for number in record.event_numbers():
        entry = chain.entries.get(record.name_of(record.event_path(number)))
        is_elsewhere = entry and entry.version and year_of(entry.version) not in years
        if not is_elsewhere and year_of(record.event(number).version) in years:
            yield record.event_path(number)
