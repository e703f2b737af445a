"""The flow that a schedule runs: it fetches mortality, values the year just ended, and leaves artifacts."""

import sys
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from prefect import State, flow
from prefect.artifacts import create_markdown_artifact, create_table_artifact
from prefect.runtime import flow_run
from prefect.states import Completed, Failed

from engine.arrivals import not_arrived, repeated_registers
from engine.closing import Closing, RunResult
from flows.orchestration.redaction import impersonal_warnings, summary
from flows.orchestration.task_wrapper import as_task
from flows.yearly import finish, publish_by_tasks
from schemas.problems import FAULTS, ImpersonalError
from tasks.catalogue import catalogue
from tasks.ingest import hmd_fetching
from warehouse.manifest import MADE_UP
from warehouse.publishing import opened


@flow(name="vastuu-refresh", persist_result=False, log_prints=False)
def refresh(project: str, timezone: str = "UTC", fetch_hmd: str | None = None, year: int | None = None) -> State[None]:
    """Values the year that ended before the run was due, or else `year`, and publishes it as a version."""
    year = year or year_just_ended(flow_run.scheduled_start_time, timezone)
    try:
        result = _close(Path(project), year, fetch_hmd)
    except FAULTS as error:
        state: State[None] = Failed(message=f"The run of {year} failed. {summary(error)}")
    else:
        state = Completed(message=f"Version {result.version} {'is published' if result.new else 'is unchanged'}.")
    print(state.message, file=sys.stderr, flush=True)
    return state


def year_just_ended(due: datetime, timezone: str) -> int:
    return due.astimezone(ZoneInfo(timezone)).year - 1


def _close(folder: Path, year: int, country: str | None) -> RunResult:
    record = opened(folder)
    if country:
        as_task("fetch-hmd", lambda: hmd_fetching.fetch_hmd(folder, country))
    closing = Closing(catalogue(), folder, year)
    if absent := not_arrived(folder, closing.plan):
        raise ImpersonalError(f"These inputs have not arrived: {', '.join(absent)}.")
    unchanged = closing.unchanged()
    manifest, new = (unchanged, False) if unchanged else publish_by_tasks(closing)
    result = as_task("finish", lambda: finish(closing, manifest, new))
    _leave_artifacts(result, impersonal_warnings(manifest, [*result.warnings, *repeated_registers(record, manifest)]))
    return result


def _leave_artifacts(result: RunResult, warnings: list[str]) -> None:
    label = f"version {result.version}. {MADE_UP * result.made_up}".strip()
    create_table_artifact(result.key_figures.to_dicts(), key="key-figures", description=f"Key figures of {label}")
    # Indented lines are shown as they are, and not read as Markdown.
    text = "\n\n".join("    " + " ".join(warning.split()) for warning in warnings)
    create_markdown_artifact(f"Warnings:\n\n{text}" if text else "None.", "warnings", f"Warnings of {label}")
