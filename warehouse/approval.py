"""Recording which version went into the accounts."""

from contextlib import suppress

from schemas.problems import RecordError, VastuuError
from warehouse.appending import append
from warehouse.files import Access
from warehouse.manifest import Manifest
from warehouse.publishing import next_event, writing
from warehouse.record import Record
from warehouse.verification import verify_version


def bearing_on(record: Record, manifest: Manifest) -> list[Manifest]:
    """The version, the one whose approval it would displace, and next year's, which is compared with it."""
    found = {manifest.version: manifest}
    for year in (manifest.year, manifest.year + 1):
        with suppress(RecordError):
            if version := record.governing(year):
                found[version] = record.manifest(version)
    return list(found.values())


def approve(record: Record, manifest: Manifest, access: Access, by: str, note: str | None) -> str:
    """Gives the hash to file with the accounts. A later approval of the year takes its place, and both are kept."""
    if not by.strip():
        raise VastuuError("Give the name of the person who approves the version.")
    if damage := verify_version(record, manifest):
        raise RecordError(f"Version {manifest.version} is damaged, and was not approved. {' '.join(damage)}")
    with writing(record, access):
        append(record, access, next_event(record, manifest, kind="approved", by=by.strip(), note=note))
        return record.chain.head or ""
