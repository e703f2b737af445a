"""The backfill: one flow run, with a task for each year, in this process or on Dask."""

from collections.abc import Callable
from contextvars import ContextVar
from importlib.util import find_spec

from engine.wording import spans
from flows.backfilling import Backfill, BackfillResult
from flows.orchestration.redaction import redacting, revealing
from schemas.problems import VastuuError

# Dask's workers are sent a copy of the flow with all that it refers to, so the flow finds its work here.
_work: ContextVar[Callable[[], list[int]]] = ContextVar("work")


def run_backfill(backfill: Backfill, workers: int | None = None, scheduler: str | None = None) -> BackfillResult:
    """Prefect and Dask are started only if some year needs calculating."""
    if (workers or scheduler) and not find_spec("prefect_dask"):
        raise VastuuError('This needs the extra "dask": in the checkout, pip install ".[dask]".')
    backfill.pass_over_the_settled()
    if backfill.waiting:
        backfill.tell("starting Prefect")
        _calculate_in_a_flow(backfill, workers, scheduler)
    return backfill.finish()


def _calculate_in_a_flow(backfill: Backfill, workers: int | None, scheduler: str | None) -> None:
    from prefect import State, flow
    from prefect.states import Completed, Failed

    from flows.orchestration.server import prefect_server
    from flows.orchestration.task_wrapper import as_task

    def calculate() -> list[int]:
        if workers or scheduler:
            from flows.orchestration.dask_cluster import on_dask

            on_dask(backfill, workers, scheduler)
        else:
            backfill.one_by_one(as_task)
        return [year for year, done in backfill.done.items() if not done.version]

    @flow(name="vastuu-backfill", flow_run_name="{first}-{last}", persist_result=False, log_prints=False)
    def many_years(first: int, last: int, as_known: bool) -> State[None]:
        failed = _do_the_work()
        return Failed(message=f"No version of {spans(failed)}.") if failed else Completed()

    _work.set(calculate)
    with prefect_server():
        state = many_years(backfill.years[0], backfill.years[-1], backfill.as_known, return_state=True)
        if len(backfill.done) < len(backfill.years):  # the flow itself failed, and not only some of its years
            revealing(state.result)


def _do_the_work() -> list[int]:
    return redacting(_work.get())
