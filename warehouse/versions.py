"""The standing of each version: current, stale or approved."""

from collections.abc import Iterator

import polars as pl

from warehouse.manifest import Event, Manifest
from warehouse.record import Record

_TIME = "%Y-%m-%dT%H:%M:%SZ"
VERSION_COLUMNS = {
    "version": pl.String,
    "year": pl.Int64,
    "created": pl.String,
    "user": pl.String,
    "current": pl.Boolean,
    "stale": pl.Boolean,
    "approved_by": pl.String,
    "carried_from": pl.String,
    "hmd_release": pl.Date,
    "warnings": pl.Int64,
    "made_up": pl.Boolean,
    "code": pl.String,
}


def is_stale(record: Record, manifest: Manifest) -> bool:
    """Whether it carries balances from a year that has since been restated, directly or through other years."""
    if manifest.carried_from is None:
        return False
    earlier = record.manifest(manifest.carried_from)
    return record.find(earlier.year).version != earlier.version or is_stale(record, earlier)


def approvals(record: Record) -> dict[int, Event]:
    """The latest approval of each year."""
    return {record.manifest(event.version).year: event for event in record.events() if event.kind == "approved"}


def standing(record: Record, manifest: Manifest) -> Iterator[str]:
    """What a reader of the version's figures must be told about its place among the others."""
    if is_stale(record, manifest):
        yield f"Version {manifest.version} is stale: a year that it carries balances from has been restated."
    if (approval := approvals(record).get(manifest.year)) and approval.version != manifest.version:
        yield f"This is version {manifest.version}; the one approved for {manifest.year} is {approval.version}."


def events_table(record: Record) -> pl.DataFrame:
    rows = [
        (event.version, event.kind, event.created.strftime(_TIME), event.user, event.by, event.note)
        for event in record.events()
    ]
    schema = dict.fromkeys(["version", "kind", "created", "user", "approved_by", "note"], pl.String)
    return pl.DataFrame(rows, schema=schema, orient="row")


def versions_table(record: Record) -> pl.DataFrame:
    approved_by = {event.version: event.by for event in approvals(record).values()}
    rows = [
        (
            manifest.version,
            manifest.year,
            manifest.created.strftime(_TIME),
            manifest.user,
            record.find(manifest.year).version == manifest.version,
            is_stale(record, manifest),
            approved_by.get(manifest.version),
            manifest.carried_from,
            next((file.release for file in manifest.files if file.input == "hmd"), None),
            len(manifest.warnings),
            manifest.made_up,
            f"{manifest.code.version}+{manifest.code.sha256[:8]}",
        )
        for manifest in record.manifests()
    ]
    return pl.DataFrame(rows, schema=VERSION_COLUMNS, orient="row")
