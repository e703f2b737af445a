"""The command that traces a figure to its sources."""

from pathlib import Path
from typing import Annotated

import typer

from vastuu.commands import Format, FormatOption, OfVersionOption, OfYearOption, ProjectOption, app, chosen_version
from vastuu.commands.reading import remark_on
from vastuu.display import print_table
from vastuu.project import Project


@app.command(rich_help_panel="Audit")
def explain(
    name: Annotated[str, typer.Argument(help="A key figure or a table, such as annuity_reserve.")],
    year: OfYearOption = None,
    version: OfVersionOption = None,
    project: ProjectOption = Path(),
    form: FormatOption = Format.TABLE,
) -> None:
    """Show the steps, files and assumptions behind a key figure or table."""
    manifest = chosen_version(project, year, version)
    explanation = Project(project).explain(name, version=manifest.version)
    if form == Format.TABLE:
        print(explanation)
    else:
        print_table(explanation.to_frame(), form)
        remark_on(project, manifest)
