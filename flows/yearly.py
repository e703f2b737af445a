"""The yearly refresh: one flow run, with a task for each step and one for publishing."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import replace

from engine.closing import Closing, RunResult
from engine.execution import Execution
from engine.step import Step
from flows.orchestration.redaction import redacting, revealing
from reporting import reports_of_run
from warehouse.manifest import Manifest

Progress = Callable[[str, int, int], None]  # what is being done, steps finished, steps in all


def run_year(closing: Closing, progress: Progress = lambda *_: None, direct: bool = False) -> RunResult:
    """Prefect takes seconds to start, so it is left alone when nothing has changed or the run is bound to fail."""
    if unchanged := closing.unchanged():
        return finish(closing, unchanged, new=False)
    if direct or closing.plan.problems:
        return finish(closing, *closing.publish(closing.calculate()))
    progress("starting Prefect", 0, len(closing.plan.steps))
    with ThreadPoolExecutor(1) as meanwhile:  # large files are read while Prefect starts
        published = _publish_in_a_flow(closing, progress, meanwhile.submit(closing.read_ahead))
    return finish(closing, *published)


def finish(closing: Closing, manifest: Manifest, new: bool) -> RunResult:
    result = closing.finish(manifest, new)
    paths, failures = reports_of_run(closing.record, manifest, closing.access, new)
    return replace(result, warnings=result.warnings + failures, reports=paths)


def publish_by_tasks(closing: Closing, progress: Progress = lambda *_: None) -> tuple[Manifest, bool]:
    """To be called inside a flow."""
    from flows.orchestration.task_wrapper import as_task, perform_as_task

    steps = len(closing.plan.steps)

    def perform(execution: Execution, step: Step) -> None:
        progress(step.name, len(execution.done), steps)
        perform_as_task(execution, step)

    execution = closing.calculate(perform)
    progress("publishing", steps, steps)
    return as_task("publish", lambda: closing.publish(execution))


def _publish_in_a_flow(closing: Closing, progress: Progress, reading: Future[None]) -> tuple[Manifest, bool]:
    from prefect import flow

    from flows.orchestration.server import prefect_server

    published = []

    @flow(name="vastuu-year", flow_run_name="{year}", persist_result=False, log_prints=False)
    def yearly_refresh(year: int) -> None:
        published.append(redacting(lambda: publish_by_tasks(closing, progress)))

    with prefect_server():
        wait([reading])
        revealing(lambda: yearly_refresh(closing.plan.run.year))
    return published[0]
