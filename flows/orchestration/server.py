"""Reaching a Prefect server: the user's if PREFECT_API_URL is set, and otherwise one of our own on loopback."""

import atexit
import importlib
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import httpx
from filelock import FileLock

from flows.orchestration.environment import in_prefects_home
from flows.orchestration.server_process import HOST
from schemas.problems import VastuuError

SECONDS_TO_ANSWER = 5
SECONDS_TO_START = 300
UI_PORT = 4200
# Imported while our server starts, when there is nothing else to do.
_SOON_NEEDED = (
    "prefect.flow_engine",
    "prefect.task_engine",
    "prefect.artifacts",
    "reporting.page",
    "reporting.workbook",
)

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
    with in_prefects_home() as home:
        if url := _users_server(home):
            _require_answer(url)
        else:
            if with_ui not in _running or _running[with_ui].has_ended():
                _running[with_ui] = OwnServer(home, with_ui)
            url = _running[with_ui].url
        from prefect.settings import PREFECT_API_URL, temporary_settings

        try:
            with temporary_settings({PREFECT_API_URL: url}):
                yield url
        except httpx.HTTPError as error:
            raise server_lost(url, _fault(error)) from None


def is_own_server(url: str | None) -> bool:
    return any(url == server.url for server in _running.values())


def server_lost(url: str, fault: str) -> VastuuError:
    return VastuuError(f"The Prefect server at {shown(url)} stopped answering ({fault}). Try again.")


def shown(url: str) -> str:
    """An address without its password."""
    scheme, slashes, rest = url.rpartition("://")
    return scheme + slashes + rest.rpartition("@")[2]


class OwnServer:
    def __init__(self, home: Path, with_ui: bool) -> None:
        self.home = home
        self.log = self.home / "server.log"
        defaults = _ANY_SERVER | (_FOR_A_SCHEDULE if with_ui else _FOR_ONE_RUN)
        defaults["PREFECT_UI_STATIC_DIRECTORY"] = str(self.home / "ui")  # by default, inside the installed package
        port = os.environ.get("PREFECT_SERVER_API_PORT", UI_PORT) if with_ui else 0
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
            for module in _SOON_NEEDED:
                importlib.import_module(module)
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


def _users_server(home: Path) -> str | None:
    """Importing Prefect takes seconds, in which our server can start. So it is asked only if it may have a profile."""
    if not ((home / "profiles.toml").exists() or "PREFECT_PROFILES_PATH" in os.environ or "prefect" in sys.modules):
        return os.environ.get("PREFECT_API_URL")
    from prefect.settings import get_current_settings

    return get_current_settings().api.url


def _require_answer(url: str) -> None:
    from prefect import get_client
    from prefect.settings import PREFECT_CLIENT_MAX_RETRIES, temporary_settings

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
