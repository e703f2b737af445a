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
from warehouse.agreement import TOLERANCE
from warehouse.manifest import Manifest
from warehouse.record import Record
from warehouse.versions import opening_of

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
    for manifest in map(record.manifest, dict.fromkeys([first, second])):
        if opening := opening_of(record, manifest):
            (print if form == Format.TABLE else remark)(f"Version {manifest.version} opened from {opening}.")
    remark_on(project, record.manifest(first), record.manifest(second))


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
    """Record which version went into the accounts. Next year opens from it."""
    opened = Project(project)
    filed, manifest = opened.approve(version, by=by, note=note), Record(project).manifest(version)
    print(f"Version {version} is approved by {by}.")
    print(f"File this hash with the accounts:\n  {filed}")
    print(
        "Only with it can `vastuu verify --filed HASH` tell that the whole record has not been rolled back or replaced."
    )
    remark_on(project, manifest)
    counts = pl.col("current") | pl.col("approved_by").is_not_null()
    if stale := opened.versions().filter("stale", counts, pl.col("year") > manifest.year)["version"].to_list():
        remark(f"These later versions are stale: {', '.join(stale)}. Run their years again and approve, oldest first.")


@app.command(rich_help_panel=PANEL)
def verify(
    filed: Annotated[
        str | None, typer.Option(metavar="HASH", help="The hash that `approve` printed, filed with the accounts.")
    ] = None,
    project: ProjectOption = Path(),
) -> None:
    """Check every stored byte against its hash, and that no file is missing."""
    if damage := Project(project).verify(filed):
        raise VastuuError("\n  ".join(["The record is damaged:", *damage]))
    from warehouse.purging import unfinished_purges

    record = Record(project)
    for year in dict.fromkeys(unfinished_purges(record)):
        remark(f"A purge was interrupted, and personal data remains. Finish it: vastuu purge --through {year} --yes")
    count = len(record.versions())
    print(f"The record is intact: {count} version{'s' * (count != 1)}." + " It holds the filed hash." * bool(filed))
    if count and not record.chain.links:
        remark("It is in format 1, where the loss of the newest version or approval cannot be seen without --filed.")


@app.command(rich_help_panel=PANEL)
def reproduce(version: VersionArgument, project: ProjectOption = Path(), form: FormatOption = Format.TABLE) -> None:
    """Calculate a version again from the record alone, and compare every table."""
    from engine.audit.reproduce import CLOSE, DIFFERENT, PURGED
    from engine.audit.rereading import read_otherwise
    from engine.release import running_code

    tables, manifest = Project(project).reproduce(version), Record(project).manifest(version)
    print_table(tables, form)
    remark_on(project, manifest)
    if (code := manifest.code) != running_code():
        libraries = ", ".join(f"{name} {number}" for name, number in code.libraries.items())
        remark(f"It was made with other code or libraries: Vastuu {code.label}, {libraries}.")
    different, purged = (", ".join(dict.fromkeys(tables.filter(outcome=each)["table"])) for each in (DIFFERENT, PURGED))
    if different:
        if why := read_otherwise(manifest, set(tables.filter(outcome=DIFFERENT)["step"])):
            remark(why)
        raise VastuuError(f"Version {version} does not reproduce. These tables differ: {different}.")
    how = f"within a relative {TOLERANCE:g}" if CLOSE in tables["outcome"] else "bit for bit"
    if purged:
        remark(f"Rows of {manifest.carried_from} have been purged, and what rests on them was not checked: {purged}.")
    remark(f"{'The rest of version' if purged else 'Version'} {version} reproduces {how}.")
