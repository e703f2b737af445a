"""Prefect's settings: silent, on this machine only, and with no telemetry. Those that the user has set are kept."""

import os
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from importlib.metadata import version
from pathlib import Path
from urllib.request import getproxies

PRIVATE = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_API_HOST": "127.0.0.1",
    "PREFECT_WORKER_WEBSERVER_HOST": "127.0.0.1",
}
QUIET = {
    "PREFECT_LOGGING_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_INTERNAL_LEVEL": "CRITICAL",
    "PREFECT_SERVER_LOGGING_LEVEL": "CRITICAL",
    # The logs of flows and tasks go to the server, and not to the terminal.
    "PREFECT_LOGGING_LOGGERS_PREFECT_FLOW_RUNS_LEVEL": "INFO",
    "PREFECT_LOGGING_LOGGERS_PREFECT_TASK_RUNS_LEVEL": "INFO",
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": os.environ.get("PREFECT_LOGGING_LEVEL", "CRITICAL").upper(),
    "PREFECT_LOGGING_TO_API_BATCH_INTERVAL": "0.5",
}
LOOPBACK = ("127.0.0.1", "localhost", "::1")


def set_prefect_defaults() -> None:
    # A home of its own keeps Vastuu clear of any profile that points at Prefect Cloud. It is one for each user, not
    # for each project, because a fresh home takes ten seconds to set up. Each release of Prefect has its own, since
    # none opens a database that a later one has migrated.
    home = {"PREFECT_HOME": str(Path.home() / ".vastuu-prefect" / version("prefect"))}
    for name, value in (PRIVATE | QUIET | home).items():
        os.environ.setdefault(name, value)
    _keep_loopback_from_proxies()


@contextmanager
def in_prefects_home() -> Iterator[Path]:
    """Where Prefect is imported and used, since it takes settings from a `.env` or TOML file in its folder."""
    home = Path(os.environ["PREFECT_HOME"]).expanduser().absolute()
    os.environ["PREFECT_HOME"] = str(home)
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    with chdir(home):
        yield home


def _keep_loopback_from_proxies() -> None:
    """Prefect's clients would otherwise ask the company's proxy for a server that is on this machine."""
    proxies = getproxies()
    exempt = proxies.pop("no", "")
    if proxies and exempt != "*":
        for scheme, address in proxies.items():  # once no_proxy is set, the system's own settings are not consulted
            os.environ.setdefault(f"{scheme}_proxy", address)
        hosts = dict.fromkeys([*filter(None, exempt.split(",")), *LOOPBACK])
        os.environ["no_proxy"] = os.environ["NO_PROXY"] = ",".join(hosts)
