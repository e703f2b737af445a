"""Reaching a Prefect server: the user's if PREFECT_API_URL is set, and otherwise a temporary one on loopback."""

import os
from pathlib import Path

from filelock import FileLock
from prefect import get_client
from prefect.settings import get_current_settings

from schemas.problems import VastuuError


def connect() -> None:
    if url := get_current_settings().api.url:
        with get_client(sync_client=True) as client:
            if error := client.api_healthcheck():
                raise VastuuError(
                    f"The Prefect server at {url} does not answer ({type(error).__name__}). "
                    "Start it, or unset PREFECT_API_URL to use a temporary one."
                )
        return
    # A temporary server stops with the run, and its recorder of tasks would print tracebacks as it is cut off.
    os.environ.setdefault("PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_ENABLED", "false")
    # Two servers that start on a fresh home race in its migrations.
    with FileLock(Path(os.environ["PREFECT_HOME"]) / "start.lock"), get_client(sync_client=True) as client:
        client.hello()
