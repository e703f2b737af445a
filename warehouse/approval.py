"""Recording which version went into the accounts."""

from schemas.problems import RecordError, VastuuError
from warehouse.files import Access
from warehouse.manifest import Event, Manifest
from warehouse.publishing import add_event, writing
from warehouse.record import Record
from warehouse.verification import verify_version


def approve(record: Record, manifest: Manifest, access: Access, by: str, note: str | None) -> Event:
    """A later approval of the same year takes its place, and both stay in the record."""
    if not by.strip():
        raise VastuuError("Give the name of the person who approves the version.")
    if damage := verify_version(record, manifest):
        raise RecordError(f"Version {manifest.version} is damaged, and was not approved. {' '.join(damage)}")
    with writing(record, access):
        return add_event(record, manifest, access, kind="approved", by=by.strip(), note=note)
