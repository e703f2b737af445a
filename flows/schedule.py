"""Serving the yearly refresh as a Prefect deployment."""

import asyncio
import os
from collections.abc import Callable
from contextlib import chdir
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo, available_timezones

from prefect import serve
from prefect.deployments.runner import RunnerDeployment
from prefect.schedules import Cron
from prefect.server.schemas.schedules import CronSchedule
from prefect.settings import get_current_settings
from prefect.types.entrypoint import EntrypointType

from engine.project_file import parse_project_file, read_project_file
from flows.orchestration.server import has_own_server, prefect_server, server_lost, shown
from flows.refresh import refresh, year_just_ended
from schemas.problems import suggest
from tasks.ingest.hmd_fetching import country_code, releases_folder
from tasks.ingest.hmd_site import Account
from warehouse.sealing import sha256


def next_run(cron: str, timezone: str) -> datetime:
    """Raises a ValueError for a schedule that is wrong or never due."""
    if timezone not in (zones := available_timezones()):
        hint = suggest(timezone, zones)
        hint = hint if hint.startswith("Did") else "Give one such as Europe/Helsinki."
        raise ValueError(f'"{timezone}" is not a time zone. {hint}')
    try:
        due: datetime = asyncio.run(CronSchedule(cron=cron, timezone=timezone).get_dates(n=1))[0]
    except (ValueError, IndexError):
        raise ValueError(
            f'"{cron}" is not a cron expression that comes due. '
            'Give minute, hour, day, month and weekday: "0 6 1 2 *" is 06:00 on 1 February.'
        ) from None
    return due.astimezone(ZoneInfo(timezone))


def deployment_name(folder: Path) -> str:
    """Two projects that share a server must not take over each other's schedule, whatever their folders' names."""
    readable = "".join(letter if letter.isalnum() else "-" for letter in folder.name)
    return f"{readable}-{sha256(os.fsencode(folder))[:6]}"


def serve_refresh(folder: Path, cron: str, timezone: str, fetch_hmd: str | None, tell: Callable[[str], None]) -> None:
    """Runs until it is stopped. What can be known to be wrong is refused now, and not next February."""
    due, folder = next_run(cron, timezone), folder.resolve()
    parse_project_file(read_project_file(folder))
    if fetch_hmd:
        fetch_hmd = country_code(fetch_hmd)
        releases_folder(folder)
        Account.from_environment()
    # A run imports from the current folder first, and would take a `flows` or `tasks` of the user's for ours.
    with prefect_server(with_ui=True) as url, chdir(Path(__file__).parents[1]):
        deployment = RunnerDeployment.from_flow(
            refresh,
            name=deployment_name(folder),
            schedule=Cron(cron, timezone=timezone),
            parameters={"project": str(folder), "timezone": timezone, "fetch_hmd": fetch_hmd},
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        ui = url.removesuffix("/api") if has_own_server() else get_current_settings().ui_url or url
        tell(f"Serving {refresh.name}/{deployment.name}. Prefect's UI is at {shown(ui)}")
        tell(f"The next run is at {due:%Y-%m-%d %H:%M} {timezone}, and values {year_just_ended(due, timezone)}.")
        try:
            serve(deployment, pause_on_shutdown=False, print_starting_message=False, limit=1)
        except* RuntimeError:  # Prefect gives up
            raise server_lost(url, "for several minutes") from None
