"""The lineage of one key figure or table, as text for a reader and as a table for a program."""

from collections.abc import Iterator, Mapping

import polars as pl

from schemas.assumptions import Assumption
from schemas.units import format_figure
from vastuu.graph import mermaid
from warehouse.lineage import Trace, as_text, trace
from warehouse.manifest import MADE_UP, Manifest, StoredFile
from warehouse.record import Record
from warehouse.versions import standing

_COLUMNS = ("version", "step", "kind", "name", "value", "sha256", "release", "from_year", "set_by", "source", "reason")


class Explanation:
    """Print it, or take `to_frame()`."""

    def __init__(self, record: Record, manifest: Manifest, name: str) -> None:
        self.name, self.version = name, manifest.version
        self._record, self._manifest = record, manifest
        self._traces = trace(record, manifest, name)

    def __str__(self) -> str:
        lines = [*self._heading()]
        for number, each in enumerate(self._traces, start=1):
            carried = "" if each.manifest is self._manifest else f" (version {each.manifest.version})"
            lines += ["", f"{number}. {each.step.name}{carried}: {each.step.description}"]
            lines += [f"     {label:<8} {text}" for label, text in _details(each)]
        return "\n".join(lines)

    __repr__ = __str__

    def to_frame(self) -> pl.DataFrame:
        """A row for each step, and for each table, file, assumption, default, note and warning of it."""
        rows = [
            {"version": each.manifest.version, "step": each.step.name, **row}
            for each in self._traces
            for row in _rows(each)
        ]
        schema = dict.fromkeys(_COLUMNS, pl.String) | {"release": pl.Date, "from_year": pl.Int64}
        return pl.DataFrame([[row.get(name) for name in _COLUMNS] for row in rows], schema=schema, orient="row")

    def to_mermaid(self) -> str:
        """A flowchart, as Mermaid's text."""
        heading = [self.name, f"version {self.version}", *["made-up data"] * self._manifest.made_up]
        return mermaid(self._traces, self.name, heading)

    def _heading(self) -> Iterator[str]:
        manifest = self._manifest
        if self.name in self._traces[-1].step.figures:
            figure = self._record.table(manifest, "key_figures").row(
                by_predicate=pl.col("figure") == self.name, named=True
            )
            yield f"{self.name} = {format_figure(figure['value'], figure['unit'])}  ({figure['description']})"
        else:
            parts = [part for _, part in manifest.parts(self.name)]
            yield f"{self.name}: {sum(part.rows for part in parts):,} rows. {parts[0].description}"
        yield (
            f"Version {manifest.version}, published {manifest.created:%Y-%m-%d %H:%M} UTC by {manifest.user}, "
            f"with Vastuu {manifest.code.version} (code {manifest.code.sha256[:8]})."
        )
        if manifest.made_up:
            yield MADE_UP
        yield from standing(self._record, manifest)


def _details(traced: Trace) -> Iterator[tuple[str, str]]:
    step = traced.step
    for file in step.files:
        yield "file", file.name + _release(file)
        yield "", f"SHA-256 {file.sha256}"
    for link in step.reads:
        yield "reads", f"{link.table}, from {link.step}" + (f" of version {link.version}" if link.version else "")
    for assumption in step.assumptions:
        yield "assumes", f"{assumption.key} = {as_text(assumption.value)}  ({_justification(assumption)})"
    yield from (("note", note) for note in step.notes)
    yield from (("warning", warning) for warning in step.warnings)


def _release(file: StoredFile) -> str:
    facts = [file.origin, file.role, file.release and f"release {file.release}"]
    return f"  ({', '.join(fact for fact in facts if fact)})" if any(facts) else ""


def _justification(assumption: Assumption) -> str:
    if assumption.default:
        return "default"
    words = [
        assumption.from_year and f"from {assumption.from_year}",
        assumption.set_by and f"set by {assumption.set_by}",
        f"source: {assumption.source}" if assumption.source else "no source given",
        assumption.reason and f"reason: {assumption.reason}",
    ]
    return "; ".join(word for word in words if word)


def _rows(traced: Trace) -> Iterator[Mapping[str, object]]:
    step = traced.step
    yield {"kind": "step", "name": step.name, "value": step.description}
    for file in step.files:
        yield {"kind": "file", "name": file.name, "value": file.origin, "sha256": file.sha256, "release": file.release}
    for link in step.reads:
        yield {"kind": "table", "name": link.table, "value": link.step, "sha256": link.sha256}
    for each in step.assumptions:
        kind = "default" if each.default else "assumption"
        yield {**each.model_dump(), "kind": kind, "name": each.key, "value": as_text(each.value)}
    yield from ({"kind": "note", "value": note} for note in step.notes)
    yield from ({"kind": "warning", "value": warning} for warning in step.warnings)
