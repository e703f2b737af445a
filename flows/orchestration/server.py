"""Reaching a Prefect server: the user's if PREFECT_API_URL is set, and otherwise one of our own on loopback."""

import atexit
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import httpx
from filelock import FileLock
from prefect import get_client
from prefect.settings import PREFECT_API_URL, PREFECT_CLIENT_MAX_RETRIES, get_current_settings, temporary_settings

from flows.orchestration.server_process import HOST
from schemas.problems import VastuuError

SECONDS_TO_ANSWER = 5
SECONDS_TO_START = 300

_ANY_SERVER = {
    "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_READ_BATCH_SIZE": "500",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "500",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "0.1",
}
_FOR_ONE_RUN = {"PREFECT__SERVER_EPHEMERAL": "1"}  # no UI, and no scheduler
_FOR_A_SCHEDULE = {
    "PREFECT_SERVER_SERVICES_SCHEDULER_MAX_SCHEDULED_TIME": "P400D",  # a yearly run is booked a year ahead
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}
_running: dict[bool, "OwnServer"] = {}


@contextmanager
def prefect_server(with_ui: bool = False) -> Iterator[str]:
    """Points Prefect at a server that answers, and gives the address of its API.

    A server of our own stays until this process ends, so that a notebook waits for it only once.
    """
    if url := get_current_settings().api.url:
        _require_answer(url)
    else:
        if with_ui not in _running or _running[with_ui].has_ended():
            _running[with_ui] = OwnServer(with_ui)
        url = _running[with_ui].url
    try:
        with temporary_settings({PREFECT_API_URL: url}):
            yield url
    except httpx.HTTPError as error:
        raise server_lost(url, _fault(error)) from None


def has_own_server() -> bool:
    return get_current_settings().api.url in (None, *(server.url for server in _running.values()))


def server_lost(url: str, fault: str) -> VastuuError:
    return VastuuError(f"The Prefect server at {shown(url)} stopped answering ({fault}). Try again.")


def shown(url: str) -> str:
    """An address without its password."""
    scheme, slashes, rest = url.rpartition("://")
    return scheme + slashes + rest.rpartition("@")[2]


class OwnServer:
    def __init__(self, with_ui: bool) -> None:
        settings = get_current_settings()
        self.home = settings.home
        self.home.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.log = self.home / "server.log"
        defaults = _ANY_SERVER | (_FOR_A_SCHEDULE if with_ui else _FOR_ONE_RUN)
        defaults["PREFECT_UI_STATIC_DIRECTORY"] = str(self.home / "ui")  # by default, inside the installed package
        port = settings.server.api.port if with_ui else 0
        # Two servers that start on a fresh home race in its migrations.
        with FileLock(self.home / "start.lock"), _setting_up(self.home), self.log.open("ab") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", "flows.orchestration.server_process", str(port)],
                env=defaults | os.environ,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                # Ctrl-C is not for the server, which must still hear how the run ended.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            atexit.register(self.stop)  # Prefect's clients send their last events before this is called
            self.url = self._url_once_ready()

    def has_ended(self) -> bool:
        return self.process.poll() is not None

    def stop(self) -> None:
        if not self.has_ended():
            try:
                self.process.communicate(timeout=SECONDS_TO_ANSWER)
            except subprocess.TimeoutExpired:
                self.process.kill()
                self.process.wait()

    def _url_once_ready(self) -> str:
        assert self.process.stdout
        try:
            url = f"http://{HOST}:{int(self.process.stdout.readline())}/api"
            httpx.get(f"{url}/health", timeout=SECONDS_TO_START, trust_env=False).raise_for_status()
        except (ValueError, httpx.HTTPError):
            self.stop()
            raise VastuuError(
                f"Prefect's server did not start; {self.log} says why. Check the free space. "
                f"If its database is damaged, delete {self.home / 'prefect.db'}: no version is kept there."
            ) from None
        return url


@contextmanager
def _setting_up(home: Path) -> Iterator[None]:
    """A database whose first migrations were cut off may never open, so it is put aside."""
    unfinished = home / "setting-up"
    if unfinished.exists():
        for path in home.glob("prefect.db*"):
            path.replace(home / f"unfinished-{path.name}")
    if not (home / "prefect.db").exists():
        unfinished.touch()
    yield
    unfinished.unlink(missing_ok=True)


def _require_answer(url: str) -> None:
    try:
        with (
            temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 0}),
            get_client(httpx_settings={"timeout": SECONDS_TO_ANSWER}, sync_client=True) as client,
        ):
            client.read_flows(limit=1)
    except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
        raise VastuuError(
            f"The Prefect server at {shown(url)} does not answer ({_fault(error)}). "
            "Start it, correct PREFECT_API_URL or its credentials, or unset it to use a temporary server."
        ) from None


def _fault(error: Exception) -> str:
    return f"status {error.response.status_code}" if isinstance(error, httpx.HTTPStatusError) else type(error).__name__
