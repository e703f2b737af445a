"""Each step as a Prefect task. Prefect learns a step's name, timing and fate, and never a row of data."""

from collections.abc import Callable
from typing import TypeVar

from prefect import task
from prefect.cache_policies import NO_CACHE

from schemas.problems import InputError
from tasks.execution import Execution
from tasks.step import Step

T = TypeVar("T")


class Redacted(Exception):
    """Stands in for an error whose text may quote personal data, since Prefect stores and logs what is raised."""

    def __init__(self, error: Exception) -> None:
        what = (
            f"{error.count} problems in the inputs or settings"
            if isinstance(error, InputError)
            else type(error).__name__
        )
        super().__init__(f"{what}; `vastuu check` gives the details.")
        self.reveal: Callable[[], Exception] = lambda: error


def redacting(work: Callable[[], T]) -> T:
    """Does the work, inside a task or flow."""
    try:
        return work()
    except Exception as error:
        hidden = Redacted(error)
    raise hidden  # outside the handler, so that the original is not chained to it


def revealing(work: Callable[[], T]) -> T:
    """Calls a task or flow, and raises what it hid."""
    try:
        return work()
    except Redacted as hidden:
        error = hidden.reveal()
    raise error


@task(name="step", task_run_name="{name}", cache_policy=NO_CACHE, persist_result=False)
def _task(name: str, work: Callable[[], object]) -> object:
    return redacting(work)


def as_task(name: str, work: Callable[[], T]) -> T:
    results: list[T] = []
    revealing(lambda: _task(name, lambda: results.append(work())))
    return results[0]


def perform_as_task(execution: Execution, step: Step) -> None:
    as_task(step.name, lambda: execution.perform(step))
