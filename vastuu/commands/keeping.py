"""Commands for the years after a closing: the auditor's package, and the end of retention."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from engine.wording import some
from vastuu.commands import FIRST_YEAR, LAST_YEAR, ProjectOption, app
from vastuu.commands.auditing import PANEL, VersionArgument
from vastuu.commands.reading import remark_on
from vastuu.display import remark
from vastuu.project import Project
from warehouse.record import Record

if TYPE_CHECKING:
    from warehouse.purging import Purge


@app.command(rich_help_panel=PANEL)
def export(
    version: VersionArgument,
    to: Annotated[Path, typer.Option(metavar="FILE.zip", help="The file to write.")],
    project: ProjectOption = Path(),
) -> None:
    """Write one zip from which an auditor gets a version's figures again."""
    from vastuu.package import what_it_lacks

    print(f"Wrote {Project(project).export(version, to)}. Its README.md says how to reproduce the figures.")
    print("It holds the inputs, personal data included, of this version and of those that it opened from.")
    manifest = (record := Record(project)).manifest(version)
    for text in what_it_lacks(record, manifest):
        remark(text)
    remark_on(project, manifest)


@app.command(rich_help_panel=PANEL)
def purge(
    through: Annotated[int, typer.Option(min=FIRST_YEAR, max=LAST_YEAR, help="The last year to erase.")],
    yes: Annotated[bool, typer.Option("--yes", help="Do it. Without this, it only says what would go.")] = False,
    project: ProjectOption = Path(),
) -> None:
    """Erase for good the personal data of a year and of all before it. Totals and approvals stay."""
    _print_purge(Project(project).purge(through, preview=not yes), yes)
    if not yes:
        remark("Nothing has been erased. To go ahead, add --yes. It cannot be undone.")
        raise typer.Exit(2)


def _print_purge(purge: "Purge", done: bool) -> None:
    versions = some(purge.versions, most=20)
    if purge.tables:
        print(
            f"{'Erased' if done else 'To be erased'} from version {versions}, with the files that they were read from:"
        )
        print(f"  {', '.join(purge.tables)}")
    else:
        print(f"Version {versions}: no personal table is theirs alone.")
    lists: dict[str, Sequence[object]] = {
        f"Reports {'deleted' if done else 'to be deleted'}, which `vastuu report` can write anew:": purge.reports,
        "These opened from the erased rows, and cannot be calculated again in full without them:": purge.carrying,
        "Stale, and best run again and approved before the purge:": [] if done else purge.stale,
        "Kept in the record, since a later version was made from the same file:": purge.shared_files,
        "Your own files may hold the same data, and are left as they are:": purge.own_files,
    }
    for heading, items in lists.items():
        if items:
            print("\n  ".join([heading, *map(str, items)]))
    print("Backups, exported packages and copies elsewhere are yours to erase.")
