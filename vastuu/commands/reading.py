"""Commands that read published versions."""

from pathlib import Path
from typing import Annotated

import typer

from schemas.problems import RecordError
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
from vastuu.display import print_table, remark
from vastuu.project import Project
from warehouse.manifest import MADE_UP, Manifest
from warehouse.record import Record
from warehouse.versions import standing

PANEL = "Read results"


def remark_on(folder: Path, *manifests: Manifest) -> None:
    """What anyone who reads these versions' figures must be told."""
    if any(manifest.made_up for manifest in manifests):
        remark(MADE_UP)
    for text in dict.fromkeys(text for manifest in manifests for text in standing(Record(folder), manifest)):
        remark(text)


def remark_on_all(project: Project) -> None:
    """What anyone who reads across versions must be told."""
    record = Record(project.folder)
    if made_up := [manifest.version for manifest in record.manifests() if manifest.made_up]:
        remark(f"Made-up data is behind version {', '.join(made_up)}.")
    if purged := [manifest.version for manifest in record.manifests() if manifest.erased]:
        remark(f"The tables of claims and members have no rows of version {', '.join(purged)}: they are purged.")


@app.command(rich_help_panel=PANEL)
def versions(project: ProjectOption = Path(), form: FormatOption = Format.TABLE) -> None:
    """List the published versions."""
    print_table(table := Project(project).versions(), form)
    if damaged := table.filter("damaged")["version"].to_list():
        raise RecordError(f"Not all is known of version {', '.join(damaged)}. `vastuu verify` lists the damage.")


@app.command(rich_help_panel=PANEL)
def show(
    table: Annotated[str, typer.Argument(help="Such as key_figures. The table step_tables lists them all.")],
    year: OfYearOption = None,
    version: OfVersionOption = None,
    approved: ApprovedOption = False,
    project: ProjectOption = Path(),
    form: FormatOption = Format.TABLE,
) -> None:
    """Print one table of one version."""
    manifest = chosen_version(project, year, version, approved)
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
    from warehouse.staging import Staging

    opened = Project(project)
    print_table(opened.sql(query), form)
    if "staged" in query.lower() and (staged := Staging(Record(opened.folder)).latest()).steps:
        remark(f"The staged inputs are those of {staged.year}.")
    remark_on_all(opened)
