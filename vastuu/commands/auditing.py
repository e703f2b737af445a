"""Commands that check, compare and approve versions."""

from pathlib import Path
from typing import Annotated

import polars as pl
import typer

from schemas.problems import VastuuError
from schemas.units import format_figure
from vastuu.commands import Format, FormatOption, ProjectOption, app
from vastuu.commands.reading import remark_on
from vastuu.display import print_table, remark
from vastuu.project import Project
from warehouse.manifest import Manifest
from warehouse.record import Record

PANEL = "Audit"
VersionArgument = Annotated[str, typer.Argument(help="A version, such as 2024.1.")]


@app.command(rich_help_panel=PANEL)
def diff(
    first: VersionArgument,
    second: VersionArgument,
    changes: Annotated[
        bool, typer.Option("--changes", help="List each assumption and input row that differs.")
    ] = False,
    project: ProjectOption = Path(),
    form: FormatOption = Format.TABLE,
) -> None:
    """Show why each key figure moved, by calculating again with one change at a time."""
    opened, record = Project(project), Record(project)
    if changes:
        print_table(opened.changes(first, second), form)
    elif form == Format.TABLE:
        _print_effects(opened.diff(first, second), record, record.manifest(first), record.manifest(second))
        _print_changes(opened.changes(first, second))
    else:
        print_table(opened.diff(first, second), form)
    remark_on(project, record.manifest(second))


def _print_effects(effects: pl.DataFrame, record: Record, first: Manifest, second: Manifest) -> None:
    from engine.audit.diff import stored_figures

    before, after = stored_figures(record, first), stored_figures(record, second)
    for (figure,), rows in effects.group_by("figure", maintain_order=True):
        unit = record.table(second, "key_figures").filter(figure=figure)["unit"].item()
        lines = [(first.version, before[figure]), *((f"  {cause}", effect) for _, cause, effect in rows.rows())]
        print(figure)
        for label, value in [*lines, (second.version, after[figure])]:
            print(f"  {label:<50} {format_figure(value, unit):>20}")
    if effects.is_empty():
        print("No key figure moved.")
    for manifest, own, other in ((first, before, after), (second, after, before)):
        if alone := [figure for figure in own if figure not in other]:
            print(f"Only in {manifest.version}: {', '.join(alone)}.")


def _print_changes(changes: pl.DataFrame) -> None:
    if assumed := changes.filter(change="assumption").select("name", "before", "after").fill_null("unused").rows():
        print("\nAssumptions that changed:")
        print("\n".join(f"  {key}: {before} -> {after}" for key, before, after in assumed))
    rows = changes.filter(pl.col("change") != "assumption")
    if rows.height:
        print("\nInput rows that changed (--changes lists them):")
    for (name,), of_input in rows.group_by("name", maintain_order=True):
        added, removed, altered = (
            of_input.filter(change=kind)["row"].n_unique() for kind in ("row added", "row removed", "cell")
        )
        print(f"  {name}: {added:,} added, {removed:,} removed, {altered:,} altered")


@app.command(rich_help_panel=PANEL)
def approve(
    version: VersionArgument,
    by: Annotated[str, typer.Option(metavar="NAME", help="Who approves it.")],
    note: Annotated[str | None, typer.Option(help="Such as the minutes of the meeting.")] = None,
    project: ProjectOption = Path(),
) -> None:
    """Record which version went into the accounts."""
    Project(project).approve(version, by=by, note=note)
    print(f"Version {version} is approved by {by}. `vastuu report --version {version}` puts that in its report.")
    remark_on(project, Record(project).manifest(version))


@app.command(rich_help_panel=PANEL)
def verify(project: ProjectOption = Path()) -> None:
    """Check every stored byte against its hash."""
    if damage := Project(project).verify():
        raise VastuuError("\n  ".join(["The record is damaged:", *damage]))
    count = len(Record(project).versions())
    print(f"The record is intact: {count} version{'s' * (count != 1)}.")


@app.command(rich_help_panel=PANEL)
def reproduce(version: VersionArgument, project: ProjectOption = Path(), form: FormatOption = Format.TABLE) -> None:
    """Calculate a version again from the record alone, and compare every table."""
    from engine.audit.reproduce import DIFFERENT, IDENTICAL, TOLERANCE
    from engine.fingerprints import running_code

    tables, manifest = Project(project).reproduce(version), Record(project).manifest(version)
    print_table(tables, form)
    remark_on(project, manifest)
    if (code := manifest.code) != running_code():
        libraries = ", ".join(f"{name} {number}" for name, number in code.libraries.items())
        remark(f"It was made with other code or libraries: Vastuu {code.version} ({code.sha256[:8]}), {libraries}.")
    if different := tables.filter(outcome=DIFFERENT)["table"].unique(maintain_order=True).to_list():
        raise VastuuError(f"Version {version} does not reproduce. These tables differ: {', '.join(different)}.")
    exact = (tables["outcome"] == IDENTICAL).all()
    remark(f"Version {version} reproduces {'bit for bit' if exact else f'within a relative {TOLERANCE:g}'}.")
