"""Prefect's settings: silent, on this machine only, and with no telemetry. Those that the user has set are kept."""

import os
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
}
LOOPBACK = ("127.0.0.1", "localhost", "::1")


def set_prefect_defaults() -> None:
    # A home of its own keeps Vastuu clear of any profile that points at Prefect Cloud. It is one for each user, not
    # for each project, because a fresh home takes ten seconds to set up. Prefect makes it, but not its parents.
    home = {"PREFECT_HOME": str(Path.home() / ".vastuu-prefect")}
    for name, value in (PRIVATE | QUIET | home).items():
        os.environ.setdefault(name, value)
    _keep_loopback_from_proxies()


def _keep_loopback_from_proxies() -> None:
    """Prefect's clients would otherwise ask the company's proxy for a server that is on this machine."""
    proxies = getproxies()
    exempt = proxies.pop("no", "")
    if proxies and exempt != "*":
        for scheme, address in proxies.items():  # once no_proxy is set, the system's own settings are not consulted
            os.environ.setdefault(f"{scheme}_proxy", address)
        hosts = dict.fromkeys([*filter(None, exempt.split(",")), *LOOPBACK])
        os.environ["no_proxy"] = os.environ["NO_PROXY"] = ",".join(hosts)
