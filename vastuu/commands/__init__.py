"""The command-line application, and the options that its commands share."""

from datetime import datetime
from enum import StrEnum
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer

from warehouse.manifest import Manifest
from warehouse.publishing import opened

FIRST_YEAR, LAST_YEAR = 1800, 2200

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


ProjectOption = Annotated[Path, typer.Option("--project", metavar="DIR", help="The project's folder.")]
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


def chosen_version(folder: Path, year: int | None, version: str | None) -> Manifest:
    if (year is None) == (version is None):
        raise typer.BadParameter("Give either --year or --version.")
    return opened(folder).find(year, version)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"vastuu {version('vastuu')}")
        raise typer.Exit


@app.callback()
def vastuu(
    _: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show Vastuu's version.")] = False,
) -> None:
    """A pension or annuity actuary's yearly closing: traceable, and repeatable years later."""
