"""Which assumptions and input rows differ between two versions."""

from collections import defaultdict
from collections.abc import Iterator

import polars as pl

from warehouse.comparison import CHANGED, GONE, NEW, changed_rows
from warehouse.lineage import as_text
from warehouse.manifest import Manifest
from warehouse.record import Record

_COLUMNS = dict.fromkeys(["change", "name", "row", "column", "before", "after"], pl.String)


def changes(record: Record, first: Manifest, second: Manifest) -> pl.DataFrame:
    """A row for each `assumption`, `row added`, `row removed` and `cell` that differs."""
    before, after = _assumed(first), _assumed(second)
    differing = [key for key in sorted(before.keys() | after.keys()) if before.get(key) != after.get(key)]
    rows = [("assumption", key, None, None, before.get(key), after.get(key)) for key in differing]
    frames = [pl.DataFrame(rows, schema=_COLUMNS, orient="row")]
    for name in sorted(_inputs(first) | _inputs(second)):
        frames += [frame.with_columns(name=pl.lit(name)) for frame in _changed_rows(record, first, second, name)]
    return pl.concat(frames, how="diagonal")


def _assumed(manifest: Manifest) -> dict[str, str]:
    """Each key's value or, where a roll-forward used several, each with its first year."""
    entries: dict[str, dict[int, str]] = defaultdict(dict)
    for step in manifest.steps:
        for each in step.assumptions:
            entries[each.key][each.from_year or 0] = as_text(each.value)
    return {
        key: ", ".join(
            f"{value} from {year}" if year and len(used) > 1 else value for year, value in sorted(used.items())
        )
        for key, used in entries.items()
    }


def _inputs(manifest: Manifest) -> set[str]:
    return {part.name for step in manifest.steps if step.files for part in step.tables}


def _changed_rows(record: Record, first: Manifest, second: Manifest, name: str) -> Iterator[pl.DataFrame]:
    parts = [next((part for _, part in manifest.parts(name)), None) for manifest in (first, second)]
    if parts[0] and parts[1] and parts[0].sha256 == parts[1].sha256:
        return
    before, after = (record.read_part(part.sha256) if part else pl.DataFrame() for part in parts)
    key = next(part.key for part in parts if part) or sorted({*before.columns, *after.columns} - {"source_line"})
    yield changed_rows(key, before, after).select(
        pl.col("change").replace({GONE: "row removed", NEW: "row added", CHANGED: "cell"}),
        "column",
        "before",
        "after",
        row=pl.concat_str([pl.format(column + "={}", column) for column in key], separator=" ", ignore_nulls=True),
    )
