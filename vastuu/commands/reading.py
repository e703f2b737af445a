"""Commands that read published versions."""

from pathlib import Path
from typing import Annotated

import typer

from vastuu.commands import Format, FormatOption, OfVersionOption, OfYearOption, ProjectOption, app, chosen_version
from vastuu.display import print_table, remark
from vastuu.project import Project
from warehouse.manifest import MADE_UP, Manifest
from warehouse.record import Record
from warehouse.versions import standing

PANEL = "Read results"


def remark_on(folder: Path, manifest: Manifest) -> None:
    """What anyone who reads a version's figures must be told."""
    if manifest.made_up:
        remark(MADE_UP)
    for text in standing(Record(folder), manifest):
        remark(text)


def remark_on_all(project: Project) -> None:
    if made_up := project.versions().filter("made_up")["version"].to_list():
        remark(f"Made-up data is behind version {', '.join(made_up)}.")


@app.command(rich_help_panel=PANEL)
def versions(project: ProjectOption = Path(), form: FormatOption = Format.TABLE) -> None:
    """List the published versions."""
    print_table(Project(project).versions(), form)


@app.command(rich_help_panel=PANEL)
def show(
    table: Annotated[str, typer.Argument(help="Such as key_figures. The table step_tables lists them all.")],
    year: OfYearOption = None,
    version: OfVersionOption = None,
    project: ProjectOption = Path(),
    form: FormatOption = Format.TABLE,
) -> None:
    """Print one table of one version."""
    manifest = chosen_version(project, year, version)
    units = {column.name: column.unit for _, part in manifest.parts(table) for column in part.columns}
    print_table(Project(project).table(table, version=manifest.version), form, units)
    remark_on(project, manifest)


@app.command(rich_help_panel=PANEL)
def sql(
    query: Annotated[str, typer.Argument(help="DuckDB's SQL. Every table has a version column.")],
    project: ProjectOption = Path(),
    form: FormatOption = Format.TABLE,
) -> None:
    """Run a read-only query over all versions."""
    opened = Project(project)
    print_table(opened.sql(query), form)
    remark_on_all(opened)
