"""The standing of each version: current, stale or approved."""

import polars as pl

from warehouse.manifest import Manifest
from warehouse.record import Record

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


def versions_table(record: Record) -> pl.DataFrame:
    approvals = {record.manifest(event.version).year: event for event in record.events() if event.kind == "approved"}
    approved_by = {event.version: event.by for event in approvals.values()}
    rows = [
        (
            manifest.version,
            manifest.year,
            f"{manifest.created:%Y-%m-%dT%H:%M:%SZ}",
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
