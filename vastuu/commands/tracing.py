"""Commands that trace figures to their sources, and sources to their figures."""

from pathlib import Path
from typing import Annotated

import polars as pl
import typer

from schemas.units import format_figure
from vastuu.commands import (
    ApprovedOption,
    Format,
    FormatOption,
    OfVersionOption,
    OfYearOption,
    ProjectOption,
    app,
    chosen_version,
)
from vastuu.commands.reading import remark_on, remark_on_all
from vastuu.display import print_table, remark
from vastuu.project import Project
from warehouse.manifest import Manifest
from warehouse.record import Record

PANEL = "Audit"
LONGEST_VALUE = 30


@app.command(rich_help_panel=PANEL)
def explain(
    name: Annotated[
        str | None, typer.Argument(help="A key figure or a table; with --forward, a setting, an input or a file.")
    ] = None,
    year: OfYearOption = None,
    version: OfVersionOption = None,
    approved: ApprovedOption = False,
    forward: Annotated[
        bool, typer.Option("--forward", help="List what rests on NAME, in all versions or one.")
    ] = False,
    mermaid: Annotated[bool, typer.Option("--mermaid", help="Print the lineage as a Mermaid graph.")] = False,
    claim: Annotated[str | None, typer.Option(metavar="ID", help="List the payments of one claim.")] = None,
    member: Annotated[str | None, typer.Option(metavar="ID", help="List the payments of one member.")] = None,
    project: ProjectOption = Path(),
    form: FormatOption = Format.TABLE,
) -> None:
    """Show the steps, files and assumptions behind a key figure or table."""
    if forward + mermaid + (claim is not None) + (member is not None) > 1:
        raise typer.BadParameter("Give only one of --forward, --mermaid, --claim and --member.")
    if claim is not None or member is not None:
        key = "member_id" if claim is None else "claim_id"
        return _explain_payments(
            project, chosen_version(project, year, version, approved), key, claim or member or "", name, form
        )
    if name is None:
        raise typer.BadParameter("Give the NAME of a key figure or table, such as annuity_reserve.")
    opened = Project(project)
    if forward:
        every = year is None and version is None and not approved
        one = None if every else chosen_version(project, year, version, approved).version
        print_table(opened.uses(name, version=one), form)
        return remark_on_all(opened)
    manifest = chosen_version(project, year, version, approved)
    explanation = opened.explain(name, version=manifest.version)
    if mermaid or form == Format.TABLE:
        return print(explanation.to_mermaid() if mermaid else explanation)
    print_table(explanation.to_frame(), form)
    return remark_on(project, manifest)


def _explain_payments(
    project: Path, manifest: Manifest, key: str, identifier: str, name: str | None, form: Format
) -> None:
    from engine.audit.breakdown import payments
    from tasks.catalogue import catalogue

    rows, table, column, value = payments(catalogue(), Record(project), manifest, key, identifier, name)
    print_table(rows, form, {"amount": "currency", "present_value": "currency"})
    remark(
        f"The present values add up to {format_figure(value, 'currency')}: {column} in {table} of {manifest.version}."
    )
    remark_on(project, manifest)


@app.command(rich_help_panel=PANEL)
def assumptions(project: ProjectOption = Path(), form: FormatOption = Format.TABLE) -> None:
    """List every assumption over the years, marking defaults and those without a source."""
    opened = Project(project)
    register, value = opened.assumptions(), pl.col("value")
    if form == Format.TABLE:  # one long list would push every source off the screen
        is_long = value.str.len_chars() > LONGEST_VALUE
        register = register.with_columns(pl.when(is_long).then(value.str.head(LONGEST_VALUE) + "...").otherwise(value))
    print_table(register, form)
    remark_on_all(opened)


@app.command(rich_help_panel=PANEL)
def export_lineage(
    version: Annotated[str, typer.Argument(help="A version, such as 2024.1.")],
    namespace: Annotated[str, typer.Option(help="OpenLineage's namespace for the jobs and datasets.")] = "vastuu",
    url: Annotated[str | None, typer.Option(help="Send the events to this server, and do not print them.")] = None,
    project: ProjectOption = Path(),
) -> None:
    """Print a version's lineage as OpenLineage events, one to a line."""
    events = Project(project).export_lineage(version, namespace=namespace, url=url)
    print(f"Sent {len(events)} events." if url else "\n".join(events))
