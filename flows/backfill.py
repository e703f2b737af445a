"""The backfill: one flow run, with a task for each year, in this process or on Dask."""

from contextlib import suppress
from importlib.util import find_spec

from engine.wording import spans
from flows.backfilling import Backfill, BackfillResult
from flows.orchestration.runner import Runner
from flows.orchestration.starting import runner_for
from schemas.problems import ImpersonalError, VastuuError


class _YearsFailed(ImpersonalError):
    """Marks the flow run as failed. The caller finds the reasons in the result."""


def run_backfill(
    backfill: Backfill, workers: int | None = None, scheduler: str | None = None, direct: bool = False
) -> BackfillResult:
    """Prefect and Dask are started only if some year needs calculating."""
    if (workers or scheduler) and not find_spec("prefect_dask"):
        raise VastuuError('This needs the extra "dask": in the checkout, pip install ".[dask]".')
    backfill.pass_over_the_settled()
    if backfill.waiting:
        with runner_for(direct, backfill.progress) as runner, suppress(_YearsFailed):
            run_name = f"{backfill.years[0]}-{backfill.years[-1]}"
            runner.flow("vastuu-backfill", run_name, _many_years, backfill, runner, workers, scheduler)
    return backfill.finish()


def _many_years(backfill: Backfill, runner: Runner, workers: int | None, scheduler: str | None) -> None:
    """Values each year on its own inputs and assumptions."""
    if workers or scheduler:
        from flows.orchestration.dask_cluster import on_dask

        on_dask(backfill, workers, scheduler)
    else:
        backfill.one_by_one(runner)
    runner.show(backfill.key_figures(), None, f"the years {spans(backfill.years)}")
    if failed := [year for year, done in backfill.done.items() if not done.version]:
        raise _YearsFailed(f"No version of {spans(failed)}.")
