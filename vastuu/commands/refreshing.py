"""Commands that keep a project up to date: many years at once, on a schedule, and with new mortality statistics."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from vastuu.commands import FIRST_YEAR, LAST_YEAR, DirectOption, Format, FormatOption, ProjectOption, app
from vastuu.display import print_table, print_warnings, progress_bar, remark
from vastuu.project import DEFAULT_CRON, Project
from warehouse.manifest import MADE_UP

PANEL = "Refresh and backfill"
MOST_WORKERS = 256


@app.command(rich_help_panel=PANEL)
def backfill(
    first: Annotated[int, typer.Option("--from", min=FIRST_YEAR, max=LAST_YEAR, help="The first year to value.")],
    last: Annotated[int, typer.Option("--to", min=FIRST_YEAR, max=LAST_YEAR, help="The last year to value.")],
    as_known: Annotated[
        bool, typer.Option("--as-known", help="Use the newest HMD release dated by 31 March after each year.")
    ] = False,
    workers: Annotated[
        int | None, typer.Option(min=1, max=MOST_WORKERS, help="Run on this many Dask workers on this machine.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on a Dask cluster whose workers see the project.")
    ] = None,
    direct: DirectOption = False,
    project: ProjectOption = Path(),
    form: FormatOption = Format.TABLE,
) -> None:
    """Value many years, each on its own inputs and assumptions. Run it again to resume."""
    from flows.backfilling import by_years

    if first > last:
        raise typer.BadParameter(f"--from {first} is after --to {last}.")
    if workers is not None and scheduler is not None:
        raise typer.BadParameter("Give either --workers or --scheduler.")
    if direct and (workers or scheduler):
        raise typer.BadParameter("Dask runs under Prefect: leave out --direct, or --workers and --scheduler.")
    with progress_bar() as progress:
        result = Project(project).backfill(
            first, last, as_known=as_known, workers=workers, scheduler=scheduler, direct=direct, progress=progress
        )
    print_warnings(result.warnings)
    for error in by_years(result.errors.items()):
        remark(error)
    if result.made_up:
        remark(MADE_UP)
    print_table(result.years, form)
    if result.errors:
        raise typer.Exit(1)


@app.command(rich_help_panel=PANEL)
def schedule(
    cron: Annotated[str, typer.Option(metavar="EXPR", help="Minute, hour, day, month and weekday.")] = DEFAULT_CRON,
    timezone: Annotated[str, typer.Option(metavar="TZ", help="Such as Europe/Helsinki.")] = "UTC",
    fetch_hmd: Annotated[
        str | None, typer.Option(metavar="COUNTRY", help="Fetch this country's HMD release before each run.")
    ] = None,
    project: ProjectOption = Path(),
) -> None:
    """Serve the yearly refresh as a Prefect deployment, until stopped. Each run values the year just ended."""
    from flows.schedule import next_run
    from tasks.ingest.hmd_fetching import country_code

    with _as_usage():
        next_run(cron, timezone)
        country = None if fetch_hmd is None else country_code(fetch_hmd)
    Project(project).schedule(cron, timezone=timezone, fetch_hmd=country, tell=remark)


@app.command(rich_help_panel=PANEL)
def fetch_hmd(
    country: Annotated[str, typer.Argument(help="HMD's code, such as FIN.")], project: ProjectOption = Path()
) -> None:
    """Download the current HMD release, with the account in HMD_EMAIL and HMD_PASSWORD."""
    from tasks.ingest.hmd_fetching import country_code

    with _as_usage():
        country_code(country)
    fetched = Project(project).fetch_hmd(country)
    where = "is added in" if fetched.new else "is the current one, and is already in"
    print(f"The release of {fetched.release} for {fetched.country} {where} {fetched.folder}.")


@contextmanager
def _as_usage() -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None
