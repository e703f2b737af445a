"""The standing of each version: current, stale, approved or purged."""

from collections.abc import Collection, Iterator
from contextlib import suppress

import polars as pl

from schemas.problems import RecordError
from warehouse.agreement import TOLERANCE, largest_difference
from warehouse.manifest import Manifest, StoredTable, year_of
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
    "opened_from": pl.String,
    "purged": pl.Boolean,
    "damaged": pl.Boolean,
}
EVENT_COLUMNS = dict.fromkeys(["version", "kind", "created", "user", "approved_by", "note"], pl.String)
Steps = frozenset[str] | None  # some steps of a version by name, or all of them
Known = dict[tuple[str, Steps], Manifest | None]


def carries_otherwise(record: Record, manifest: Manifest, opening: str | None, steps: Steps = None) -> bool:
    """Whether the tables that a version carried differ, by more than rounding, from those of the version `opening`."""
    if manifest.carried_from == opening or not (carried := _carried(manifest, steps)):
        return False
    if opening is None:
        return True
    then, now = (record.manifest(version).parts_by_step for version in (manifest.carried_from or "", opening))
    if not carried <= now.keys():
        return True
    pairs = sorted(((then[name], now[name]) for name in carried), key=lambda pair: pair[0].rows)
    comparable = [(old, new) for old, new in pairs if old.sha256 == new.sha256 or not (old.erased or new.erased)]
    return not comparable or any(_differ(record, old, new) for old, new in comparable)


def _carried(manifest: Manifest, steps: Collection[str] | None) -> set[tuple[str, str]]:
    """Last year's steps and tables that these steps rest on."""
    behind = (links for name, links in manifest.carried_into.items() if steps is None or name in steps)
    return {(link.step, link.table) for links in behind for link in links}


def _differ(record: Record, old: StoredTable, new: StoredTable) -> bool:
    if old.sha256 == new.sha256:
        return False
    before, after = (record.read_part(part.sha256).drop("source_line", strict=False) for part in (old, new))
    return largest_difference(before, after, old.key) > TOLERANCE


def first_stale(record: Record, manifest: Manifest, known: Known, steps: Steps = None) -> Manifest | None:
    """The oldest version behind this one's balances, itself included, that would carry other tables now.

    Of an earlier year only the `steps` count that gave the carried tables: a movement that is out of date does not
    touch the reserve that the next year opens from. What is found on the way is added to `known`.
    """
    if (key := (manifest.version, steps)) not in known and (carried := _carried(manifest, steps)):
        opening, givers = record.governing(manifest.year - 1), frozenset(step for step, _ in carried)
        earlier = first_stale(record, record.manifest(opening), known, givers) if opening else None
        known[key] = earlier or (manifest if carries_otherwise(record, manifest, opening, steps) else None)
    return known.get(key)


def opening_of(record: Record, manifest: Manifest) -> str | None:
    """The version that it opened from, in words."""
    if not (opening := manifest.opened_from):
        return None
    with suppress(RecordError):
        approval = record.approval(manifest.year - 1)
        return f"version {opening}, which is {'' if approval and approval.version == opening else 'not '}approved"
    return f"version {opening}"


def standing(record: Record, manifest: Manifest) -> Iterator[str]:
    """What a reader of the version's figures must be told about its place among the others."""
    version, year = manifest.version, manifest.year
    try:
        if (approval := record.approval(year)) and approval.version != version:
            yield f"This is version {version}; the one approved for {year} is {approval.version}."
        if stale := first_stale(record, manifest, {}):
            which = "it" if stale.year == year else f"its opening rests on {stale.version}, which"
            years = str(year) if stale.year == year else f"{stale.year} to {year}"
            yield (
                f"Version {version} is stale: {which} opened from {stale.carried_from}, and that year has since been "
                f"restated in {record.governing(stale.year - 1)}. Run {years} again, and approve the new figures."
            )
    except RecordError as error:
        yield f"Whether version {version} is the one that counts, or is stale, cannot be told. {error}"
    if erased := manifest.erased:
        yield f"Version {version} has been purged of personal data. These tables are gone: {', '.join(erased)}."


def events_table(record: Record) -> pl.DataFrame:
    """Those that can be read."""
    rows = []
    for number in record.event_numbers():
        with suppress(RecordError):
            event = record.event(number)
            rows.append((event.version, event.kind, event.created.strftime(_TIME), event.user, event.by, event.note))
    return pl.DataFrame(rows, schema=EVENT_COLUMNS, orient="row")


def versions_table(record: Record) -> pl.DataFrame:
    """A version is `damaged` if its manifest, or an event of its year, cannot be read. What is not known is empty."""
    known: Known = {}
    rows = []
    for version in record.versions():
        row: dict[str, object] = {"version": version, "year": year_of(version), "damaged": True}
        with suppress(RecordError):
            manifest = record.manifest(version)
            row |= _facts(manifest)
            row["current"] = record.latest(manifest.year) == version
            approval = record.approval(manifest.year)
            row |= {"approved_by": approval.by if approval and approval.version == version else None, "damaged": False}
            row["stale"] = first_stale(record, manifest, known) is not None
        rows.append([row.get(name) for name in VERSION_COLUMNS])
    return pl.DataFrame(rows, schema=VERSION_COLUMNS, orient="row")


def _facts(manifest: Manifest) -> dict[str, object]:
    return {
        "created": manifest.created.strftime(_TIME),
        "user": manifest.user,
        "carried_from": manifest.carried_from,
        "hmd_release": next((file.release for file in manifest.files if file.input == "hmd"), None),
        "warnings": len(manifest.warnings),
        "made_up": manifest.made_up,
        "code": manifest.code.label,
        "opened_from": manifest.opened_from,
        "purged": bool(manifest.erased),
    }
