"""Each step as a Prefect task. Prefect learns a step's name, timing and fate, and never a row of data."""

from collections.abc import Callable
from typing import TypeVar

from prefect import task
from prefect.cache_policies import NO_CACHE

from engine.execution import Execution
from engine.step import Step
from flows.orchestration.redaction import redacting, revealing

T = TypeVar("T")


@task(name="step", task_run_name="{name}", cache_policy=NO_CACHE, persist_result=False, log_prints=False)
def named_task(name: str, work: Callable[[], object]) -> object:
    return redacting(work)


def as_task(name: str, work: Callable[[], T]) -> T:
    results: list[T] = []  # Prefect would walk through a result that it was given
    revealing(lambda: named_task(name, lambda: results.append(work())))
    return results[0]


def perform_as_task(execution: Execution, step: Step) -> None:
    as_task(step.name, lambda: execution.perform(step))
