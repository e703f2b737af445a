"""What the manifests say, as tables, and the walk from a figure back to all that it rests on."""

import json
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any, NamedTuple

import polars as pl

from schemas.problems import RecordError, at_stake, suggest
from warehouse.manifest import Manifest, StepRecord
from warehouse.record import Record

Row = dict[str, Any]


class LineageTable(NamedTuple):
    description: str
    columns: dict[str, Any]
    rows: Callable[[StepRecord], Iterable[Row]]


def as_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _warning(text: str) -> Row:
    return {"warning": str(text), "at_stake": at_stake(text)}


LINEAGE_TABLES = {
    "steps": LineageTable(
        "The steps of a version, in the order in which they ran",
        {"description": str, "fingerprint": str},
        lambda step: [{"description": step.description, "fingerprint": step.fingerprint}],
    ),
    "step_files": LineageTable(
        "The files that each step read",
        {"input": str, "name": str, "sha256": str, "size": int, "role": str, "release": pl.Date, "origin": str},
        lambda step: (file.model_dump() for file in step.files),
    ),
    "step_reads": LineageTable(
        "The tables that each step read, and where they came from",
        {"table_name": str, "from_step": str, "from_version": str, "sha256": str},
        lambda step: (
            {"table_name": link.table, "from_step": link.step, "from_version": link.version, "sha256": link.sha256}
            for link in step.reads
        ),
    ),
    "step_tables": LineageTable(
        "The tables that each step gave",
        {"table_name": str, "rows": int, "sha256": str},
        lambda step: ({"table_name": part.name, "rows": part.rows, "sha256": part.sha256} for part in step.tables),
    ),
    "step_figures": LineageTable(
        "The key figures that each step gave",
        {"figure": str},
        lambda step: ({"figure": figure} for figure in step.figures),
    ),
    "assumptions": LineageTable(
        "The assumptions that each step used, defaults too",
        {"key": str, "value": str, "is_default": bool, "from_year": int, "set_by": str, "source": str, "reason": str},
        lambda step: (
            {**each.model_dump(), "value": as_text(each.value), "is_default": each.default} for each in step.assumptions
        ),
    ),
    "notes": LineageTable(
        "The conventions that each step used, and what it detected",
        {"note": str},
        lambda step: ({"note": note} for note in step.notes),
    ),
    "warnings": LineageTable(
        "What the actuary should know before signing; `step` is empty for those about the run as a whole",
        {"warning": str, "at_stake": float},
        lambda step: map(_warning, step.warnings),
    ),
}


def lineage_columns(name: str) -> dict[str, Any]:
    return {"version": str, "step": str, **LINEAGE_TABLES[name].columns}


def lineage_table(name: str, manifests: Iterable[Manifest]) -> pl.DataFrame:
    table = LINEAGE_TABLES[name]

    def rows(manifest: Manifest) -> Iterator[Row]:
        if name == "warnings":
            yield from map(_warning, manifest.run_warnings)
        for step in manifest.steps:
            yield from ({"step": step.name, **row} for row in table.rows(step))

    schema = lineage_columns(name)
    named = ({"version": manifest.version, **row} for manifest in manifests for row in rows(manifest))
    return pl.DataFrame([[row.get(column) for column in schema] for row in named], schema=schema, orient="row")


def any_table(record: Record, manifest: Manifest, name: str) -> pl.DataFrame:
    """An input, result or lineage table of one version."""
    if name in LINEAGE_TABLES:
        return lineage_table(name, [manifest]).drop("version")
    return record.table(manifest, name)


class Trace(NamedTuple):
    """A step behind a figure, and the version that it belongs to."""

    manifest: Manifest
    step: StepRecord


def producers(manifest: Manifest, name: str) -> list[StepRecord]:
    """The steps that gave a key figure or a table."""
    steps = [step for step in manifest.steps if name in step.figures] or [step for step, _ in manifest.parts(name)]
    if not steps:
        known = [*manifest.table_names, *(figure for step in manifest.steps for figure in step.figures)]
        raise RecordError(f'Version {manifest.version} has no key figure or table "{name}". {suggest(name, known)}')
    return steps


def trace(record: Record, manifest: Manifest, name: str, without: Collection[str] = ()) -> list[Trace]:
    """Every step that a key figure or table depends on, and no other, each after those that it read.

    It does not go on into the versions named in `without`.
    """
    found: dict[tuple[str, str], Trace] = {}

    def visit(its_manifest: Manifest, step: StepRecord) -> None:
        if (its_manifest.version, step.name) not in found:
            for link in (link for link in step.reads if link.version not in without):
                source = record.manifest(link.version) if link.version else its_manifest
                visit(source, source.step(link.step))
            found[its_manifest.version, step.name] = Trace(its_manifest, step)

    for step in producers(manifest, name):
        visit(manifest, step)
    return list(found.values())
