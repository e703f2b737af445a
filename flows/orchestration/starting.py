"""Choosing a flow's runner. Prefect is neither imported nor started for one that is direct."""

from collections.abc import Iterator
from contextlib import contextmanager

from flows.orchestration.runner import Progress, Runner


@contextmanager
def runner_for(direct: bool, progress: Progress) -> Iterator[Runner]:
    if direct:
        yield Runner(progress)
        return
    from flows.orchestration.server import prefect_server

    progress("starting Prefect", 0, 0)
    with prefect_server():
        from flows.orchestration.task_wrapper import PrefectRunner

        yield PrefectRunner(progress)
