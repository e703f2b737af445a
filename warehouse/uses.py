"""Lineage forwards: what rests on an assumption or a file, and the register of all assumptions."""

import re
from collections.abc import Iterator
from functools import cache

import polars as pl

from schemas.assumptions import is_under
from schemas.problems import RecordError, suggest
from warehouse.lineage import as_text, lineage_table
from warehouse.manifest import Manifest, StepRecord
from warehouse.record import Record

_A_HASH = re.compile(r"[0-9a-f]{8,64}")


def uses(record: Record, manifests: list[Manifest], name: str) -> pl.DataFrame:
    """Each key figure and table that rests on a setting or section, an input, or a file by its name or SHA-256."""

    @cache
    def behind(version: str, step_name: str) -> tuple[str, ...]:
        step = record.manifest(version).step(step_name)
        earlier = (used for link in step.reads for used in behind(link.version or version, link.step))
        return tuple(dict.fromkeys([*earlier, *_matches(step, name)]))

    rows = [
        (manifest.version, kind, given, "; ".join(used))
        for manifest in manifests
        for step in manifest.steps
        if (used := behind(manifest.version, step.name))
        for kind, given in _given_by(step)
    ]
    if not rows:
        keys = [each.key for manifest in manifests for step in manifest.steps for each in step.assumptions]
        files = [file.name for manifest in manifests for step in manifest.steps for file in step.files]
        hint = "" if _A_HASH.fullmatch(name) else f" {suggest(name, keys + files)}"
        raise RecordError(f'No figure rests on a setting or file "{name}".{hint}')
    return pl.DataFrame(rows, schema=["version", "kind", "name", "uses"], orient="row").unique(maintain_order=True)


def assumption_register(record: Record) -> pl.DataFrame:
    """Every value that any version has assumed, with the versions that used it and whether it has a source."""
    has_source = pl.col("source").str.strip_chars().str.len_chars() > 0
    status = pl.when("is_default").then(pl.lit("default")).when(has_source).then(pl.lit("sourced"))
    year = pl.col("version").str.split(".").list.first().cast(pl.Int64)
    return (
        lineage_table("assumptions", record.all_manifests())
        .with_columns(status=status.otherwise(pl.lit("no source")))
        .group_by("key", "value", "status", "from_year", "set_by", "source", "reason", maintain_order=True)
        .agg(
            first_year=year.min(),
            last_year=year.max(),
            versions=pl.col("version").unique(maintain_order=True).str.join(" "),
        )
        .sort("key", maintain_order=True)
    )


def _matches(step: StepRecord, name: str) -> Iterator[str]:
    for each in step.assumptions:
        if is_under(each.key, name):
            yield f"{each.key} = {as_text(each.value)}"
    for file in step.files:
        by_name = name == file.input or f"/{file.name}".endswith(f"/{name}")
        if by_name or (_A_HASH.fullmatch(name) and file.sha256.startswith(name)):
            yield f"{file.name} ({file.sha256[:12]})"


def _given_by(step: StepRecord) -> Iterator[tuple[str, str]]:
    yield from (("figure", figure) for figure in step.figures)
    yield from (("table", part.name) for part in step.tables if part.name != "key_figures")
