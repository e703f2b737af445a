"""Serving the yearly refresh as a Prefect deployment. Prefect is imported late, away from the user's folder."""

import asyncio
import os
from collections.abc import Callable
from contextlib import suppress
from contextvars import copy_context
from datetime import UTC, datetime, timedelta
from pathlib import Path
from threading import Event, Thread
from zoneinfo import ZoneInfo, available_timezones

import httpx

from engine.project_file import parse_project_file, read_project_file
from flows.duty import Duty, year_just_ended
from flows.orchestration.environment import in_prefects_home
from flows.orchestration.server import is_own_server, prefect_server, server_lost, shown
from schemas.problems import suggest
from tasks.ingest.hmd_fetching import country_code, releases_folder
from tasks.ingest.hmd_site import Account
from warehouse.sealing import sha256

TIME_TO_START = timedelta(minutes=1)  # after this, a run that is owed and is not being done has been lost
MOST_RESTARTS = 3


def next_run(cron: str, timezone: str) -> datetime:
    """Raises a ValueError for a schedule that is wrong or never due."""
    if timezone not in (zones := available_timezones()):
        hint = suggest(timezone, zones)
        hint = hint if hint.startswith("Did") else "Give one such as Europe/Helsinki."
        raise ValueError(f'"{timezone}" is not a time zone. {hint}')
    with in_prefects_home():
        from prefect.server.schemas.schedules import CronSchedule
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
    with prefect_server(with_ui=True) as url:
        from prefect import serve
        from prefect.deployments.runner import RunnerDeployment
        from prefect.schedules import Cron
        from prefect.settings import get_current_settings
        from prefect.types.entrypoint import EntrypointType

        from flows.refresh import refresh

        deployment = RunnerDeployment.from_flow(
            refresh,
            name=deployment_name(folder),
            schedule=Cron(cron, timezone=timezone),
            parameters={"project": str(folder), "timezone": timezone, "fetch_hmd": fetch_hmd},
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        name, settings = f"{refresh.name}/{deployment.name}", get_current_settings()
        watch = Watch(Duty(folder), name, cron, timezone, tell)
        ui = url.removesuffix("/api") if is_own_server(url) else settings.ui_url or url
        tell(f"Serving {name}. Prefect's UI is at {shown(ui)}")
        tell(f"The next run is at {due:%Y-%m-%d %H:%M} {timezone}, and values {year_just_ended(due, timezone)}.")
        Thread(target=copy_context().run, args=[watch.keep, settings.runner.poll_frequency], daemon=True).start()
        try:
            serve(deployment, pause_on_shutdown=False, print_starting_message=False, limit=1)
        except* RuntimeError:  # Prefect gives up
            raise server_lost(url, "for several minutes") from None
        finally:
            watch.stopped.set()


class Watch:
    """Starts a run again that is owed, and that nobody is doing."""

    def __init__(self, duty: Duty, deployment: str, cron: str, timezone: str, tell: Callable[[str], None]) -> None:
        self.duty, self.deployment, self.cron, self.timezone, self.tell = duty, deployment, cron, timezone, tell
        self.stopped = Event()
        self.restarts: list[datetime] = []
        if (due := duty.owed(timezone)) is None or due > datetime.now(UTC):  # the schedule may have been changed
            duty.book(next_run(cron, timezone))

    def keep(self, pause: float) -> None:
        from prefect.exceptions import PrefectException

        while not self.stopped.wait(pause):
            with suppress(httpx.HTTPError, PrefectException, OSError):  # it looks again after the next pause
                self.look(datetime.now(UTC))

    def look(self, now: datetime) -> None:
        if (due := self.duty.owed(self.timezone)) is None:
            self.duty.book(next_run(self.cron, self.timezone))
            self.restarts.clear()
        elif now > max([due, *self.restarts]) + TIME_TO_START and not self.duty.is_being_done():
            year = year_just_ended(due, self.timezone)
            if len(self.restarts) < MOST_RESTARTS:
                if self.start(year):
                    self.tell(f"The run of {year} did not end, and is taken up again.")
                    self.restarts.append(now)
            else:
                self.tell(f"The run of {year} was lost {MOST_RESTARTS} more times. Try `vastuu run --year {year}`.")
                self.duty.book(next_run(self.cron, self.timezone))
                self.restarts.clear()

    def start(self, year: int) -> bool:
        """False if the schedule has been paused in Prefect's UI."""
        from prefect import get_client

        with get_client(sync_client=True) as client:
            deployment = client.read_deployment_by_name(self.deployment)
            if deployment.paused or not any(schedule.active for schedule in deployment.schedules):
                return False
            client.create_flow_run_from_deployment(deployment.id, parameters={"year": year})
        return True
