"""The command-line application, and the options that its commands share."""

from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from vastuu.display import remark
from warehouse.manifest import Manifest
from warehouse.publishing import opened
from warehouse.record import project_folder

FIRST_YEAR, LAST_YEAR = 1800, 2200

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def _project(given: Path) -> Path:
    if (folder := project_folder(given)) != given:
        remark(f"{given.absolute()} is a project's record, so the project is taken to be the folder above: {folder}")
    return folder


ProjectOption = Annotated[
    Path, typer.Option("--project", metavar="DIR", callback=_project, help="The project's folder.")
]
FormatOption = Annotated[Format, typer.Option("--format", help="csv and json are complete and at full precision.")]
YearOption = Annotated[
    int, typer.Option("--year", min=FIRST_YEAR, max=LAST_YEAR, help="Values 31 December of this year.")
]
DirectOption = Annotated[bool, typer.Option("--direct", help="Do the same steps without Prefect.")]
KnownAtOption = Annotated[
    datetime | None, typer.Option(formats=["%Y-%m-%d"], help="Use the newest HMD release dated no later than this.")
]
OfYearOption = Annotated[int | None, typer.Option("--year", help="The version that this year's latest run gave.")]
OfVersionOption = Annotated[str | None, typer.Option("--version", help="A version, such as 2024.1.")]
ApprovedOption = Annotated[bool, typer.Option("--approved", help="With --year: its approved version instead.")]


def chosen_version(folder: Path, year: int | None, version: str | None, approved: bool) -> Manifest:
    if approved and year is None:
        raise typer.BadParameter("--approved goes with --year.")
    if (year is None) == (version is None):
        raise typer.BadParameter("Give either --year or --version.")
    return opened(folder).find(year, version, approved)


def _print_version(asked: bool) -> None:
    if asked:
        from engine.release import VERSION, source_hash

        print(f"vastuu {VERSION}+{source_hash()[:8]}")
        raise typer.Exit


@app.callback()
def vastuu(
    _: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show Vastuu's version.")] = False,
) -> None:
    """A pension or annuity actuary's yearly closing: traceable, and repeatable years later."""
