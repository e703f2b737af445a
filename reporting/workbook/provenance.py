"""The sheet that says which version this is, what it was made from, and where each of its tables is."""

from collections.abc import Sequence
from typing import Any

from reporting.blocks import RED
from reporting.citations import citation
from reporting.published import Published
from reporting.workbook.contents import Entry
from reporting.workbook.lines import Lines, Link, Number
from schemas.problems import at_stake


def write_provenance(book: Any, version: Published, entries: Sequence[Entry]) -> None:
    manifest, lines = version.manifest, Lines(book, "Provenance", widths=(32, 14, 110), numbers=[1])
    lines.title(version, [entry.table for entry in entries if entry.absence])
    lines.begin("This version")
    for name, fact in version.facts.items():
        lines.add(name, None, fact)
    lines.begin("Input", "Bytes", "File and its SHA-256")
    for file in manifest.files:
        lines.add(file.input, Number(file.size), f"{file.name}\n{file.sha256}")
    if credit := citation(manifest):
        lines.add("Mortality data", None, credit)
    if manifest.warnings:
        lines.begin("Warnings", "At stake", "The largest first")
    for warning, amount in zip(version.warnings, map(at_stake, version.warnings), strict=True):
        lines.add(None, None if amount is None else Number(amount), warning)

    lines.begin(
        "Table", "Rows", f"What it holds. For one without a link: vastuu show TABLE --version {manifest.version}"
    )
    for entry in entries:
        if entry.absence:
            lines.add(entry.table, Number(entry.rows), f"{entry.description}\n{entry.absence}", font_color=RED)
        else:
            lines.add(
                Link(entry.sheet, entry.table) if entry.sheet else entry.table, Number(entry.rows), entry.description
            )
