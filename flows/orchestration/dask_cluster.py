"""A backfill on Dask. A whole year is one task: its worker reads the inputs and publishes, so no rows travel."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from functools import partial
from pathlib import Path
from typing import Any, Protocol, TypeVar
from urllib.parse import urlsplit

import dask.config
import distributed
from prefect.settings import get_current_settings
from prefect_dask.task_runners import DaskTaskRunner

from engine.release import running_code
from flows.orchestration.environment import LOOPBACK
from flows.orchestration.redaction import revealing
from flows.orchestration.server import is_own_server
from flows.orchestration.server_process import HOST
from flows.orchestration.task_wrapper import task_named
from schemas.problems import PROJECT_FILE, ImpersonalError
from warehouse.manifest import Code

SECONDS_TO_CONNECT = 10
T = TypeVar("T")


class Years(Protocol[T]):
    """What is handed out: years that become ready as others are done."""

    folder: Path
    waiting: list[int]

    def ready(self) -> Iterator[int]: ...
    def work_for(self, year: int) -> Callable[[], T]: ...
    def attempt(self, year: int, work: Callable[[], T]) -> None: ...
    def tell(self, doing: str) -> None: ...


class PrefectDefaults(distributed.WorkerPlugin):
    """A worker imports `flows` to unpickle this, and so has telemetry off before any task imports Prefect."""

    name = "vastuu-prefect-defaults"
    idempotent = True


def on_dask(backfill: Years[T], workers: int | None, scheduler: str | None) -> None:
    """To be called inside a flow."""
    backfill.tell("starting Dask")
    runner = _on_cluster(scheduler) if scheduler else _on_this_machine(min(workers or 1, len(backfill.waiting)))
    for name in ("distributed", "distributed.client"):  # Prefect's handler would print all of Dask's log
        logging.getLogger(name).setLevel(logging.CRITICAL)
    with dask.config.set({"logging.distributed": "critical"}), runner:  # and so in the workers that are started here
        if not _connected(runner, scheduler).scheduler_info()["workers"]:
            backfill.tell("waiting for a Dask worker")
        try:
            _hand_out(backfill, runner)
        except (CancelledError, OSError, distributed.client.ClosedClientError):
            raise ImpersonalError("The Dask scheduler stopped answering. Run the backfill again to resume.") from None


def _hand_out(backfill: Years[T], runner: DaskTaskRunner) -> None:
    years: dict[distributed.Future[Any], int] = {}
    finishing = distributed.as_completed(loop=runner.client.loop)  # type: ignore[no-untyped-call]

    def start_those_ready() -> None:
        for year in backfill.ready():
            work = partial(_on_a_worker, backfill.work_for(year), backfill.folder, running_code())
            future = runner.submit(task_named(str(year)), {"work": work}).wrapped_future
            years[future] = year
            finishing.add(future)  # type: ignore[no-untyped-call]

    start_those_ready()
    for future in finishing:
        if future.cancelled():
            raise CancelledError
        backfill.attempt(years.pop(future), partial(_result, future))
        start_those_ready()


def _on_this_machine(workers: int) -> DaskTaskRunner:
    # With any other host, or a dashboard at its default address, Dask would listen on every interface.
    loopback = {"host": HOST, "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": f"{HOST}:0"}}
    size = {"n_workers": workers, "threads_per_worker": 1, "memory_limit": None}
    return DaskTaskRunner(cluster_kwargs={**loopback, **size, "silence_logs": logging.CRITICAL})


def _on_cluster(scheduler: str) -> DaskTaskRunner:
    host = urlsplit(f"//{scheduler.rpartition('://')[2]}").hostname
    if is_own_server(get_current_settings().api.url) and host not in LOOPBACK:
        raise ImpersonalError(
            f"The workers of {scheduler} cannot reach a temporary Prefect server on this machine. "
            "Set PREFECT_API_URL to a server that they can reach."
        )
    return DaskTaskRunner(address=scheduler, client_kwargs={"timeout": SECONDS_TO_CONNECT})


def _connected(runner: DaskTaskRunner, scheduler: str | None) -> distributed.Client:
    try:
        client: distributed.Client = runner.client
    except (OSError, ValueError, RuntimeError) as error:
        what = f"The Dask scheduler at {scheduler} does not answer" if scheduler else "Dask did not start"
        raise ImpersonalError(f"{what}: {error}") from None
    client.register_plugin(PrefectDefaults())
    return client


def _on_a_worker(work: Callable[[], T], folder: Path, code: Code) -> T:
    if not (folder / PROJECT_FILE).is_file():
        raise ImpersonalError(f"A Dask worker does not see {folder}. Every worker needs the project at that path.")
    if running_code() != code:
        raise ImpersonalError("A Dask worker has another Vastuu, or other libraries. Install the same ones everywhere.")
    return work()


def _result(future: "distributed.Future[Any]") -> Any:
    try:
        state = future.result()
    except distributed.KilledWorker:
        raise ImpersonalError("Its Dask worker died, perhaps for lack of memory. Try fewer workers.") from None
    return revealing(state.result).value
