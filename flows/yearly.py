"""The yearly refresh: one flow run, with a task for each step and one for publishing."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from tasks.closing import Closing, RunResult
from tasks.execution import Execution
from tasks.step import Step

if TYPE_CHECKING:
    from warehouse.manifest import Manifest

Progress = Callable[[str, int, int], None]  # what is being done, steps finished, steps in all


def run_year(closing: Closing, progress: Progress = lambda *_: None) -> RunResult:
    """Prefect takes seconds to start, so it is left alone when nothing has changed or the run is bound to fail."""
    if closing.plan.problems or closing.unchanged():
        return closing.complete()
    progress("starting Prefect", 0, len(closing.plan.steps))
    return closing.finish(*_publish_in_a_flow(closing, progress))


def _publish_in_a_flow(closing: Closing, progress: Progress) -> tuple["Manifest", bool]:
    from prefect import flow

    from flows.server import connect
    from tasks.prefect_tasks import as_task, perform_as_task, redacting, revealing

    steps = len(closing.plan.steps)
    published = []

    def perform(execution: Execution, step: Step) -> None:
        progress(step.name, len(execution.done), steps)
        perform_as_task(execution, step)

    def calculate_and_publish() -> None:
        execution = closing.calculate(perform)
        progress("publishing", steps, steps)
        published.append(as_task("publish", lambda: closing.publish(execution)))

    @flow(name="vastuu-year", flow_run_name="{year}", persist_result=False)
    def yearly_refresh(year: int) -> None:
        redacting(calculate_and_publish)

    connect()
    revealing(lambda: yearly_refresh(closing.plan.run.year))
    return published[0]
