"""The flow that a schedule runs: it fetches mortality, values the year just ended, and leaves artifacts."""

import sys
from pathlib import Path

from prefect import State, flow
from prefect.runtime import flow_run
from prefect.states import Completed, Failed

from engine.arrivals import not_arrived
from engine.closing import Closing, RunResult
from flows.closing import close
from flows.duty import Duty, year_just_ended
from flows.orchestration.redaction import summary
from flows.orchestration.task_wrapper import PrefectRunner
from schemas.problems import FAULTS, ImpersonalError
from tasks.catalogue import catalogue
from tasks.ingest import hmd_fetching
from warehouse.publishing import opened


@flow(name="vastuu-refresh", persist_result=False, log_prints=False)
def refresh(project: str, timezone: str = "UTC", fetch_hmd: str | None = None, year: int | None = None) -> State[None]:
    """Values the year that ended before the run was due, or else `year`, and publishes it as a version."""
    year = year or year_just_ended(flow_run.scheduled_start_time, timezone)
    try:
        with Duty(Path(project)).working(year):
            result = _close(Path(project), year, fetch_hmd)
    except FAULTS as error:
        state: State[None] = Failed(message=f"The run of {year} failed. {summary(error)}")
    else:
        state = Completed(message=f"Version {result.version} {'is published' if result.new else 'is unchanged'}.")
    print(state.message, file=sys.stderr, flush=True)
    return state


def _close(folder: Path, year: int, country: str | None) -> RunResult:
    runner = PrefectRunner()
    opened(folder)
    if country:
        runner.task("fetch-hmd", [], hmd_fetching.fetch_hmd, folder, country)
    closing = Closing(catalogue(), folder, year)
    if absent := not_arrived(folder, closing.plan):
        raise ImpersonalError(f"These inputs have not arrived: {', '.join(absent)}.")
    return close(closing, runner, unattended=True)
