"""Flows and steps as Prefect sees them. It learns their names, order, timing and fate, and never a row of data."""

import inspect
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Generic, ParamSpec, TypeVar

import polars as pl
from prefect import Task, flow, get_run_logger
from prefect.artifacts import create_markdown_artifact, create_table_artifact
from prefect.cache_policies import NO_CACHE

from engine.execution import Execution
from engine.step import Step
from flows.orchestration.redaction import impersonal, redacting, revealing
from flows.orchestration.runner import Progress, Runner

P = ParamSpec("P")
T = TypeVar("T")


class Sealed(Generic[T]):
    """A result that Prefect can follow from task to task, and cannot look into."""

    def __init__(self, value: T) -> None:
        self.value = value


def sealed(work: Callable[[], T]) -> Sealed[T]:
    """Does the work inside a task or flow."""
    return Sealed(redacting(work))


def task_named(name: str, description: str | None = None) -> Task[[Callable[[], Any]], Sealed[Any]]:
    named: Task[[Callable[[], Any]], Sealed[Any]] = Task(
        sealed, name, description, task_run_name=name, cache_policy=NO_CACHE, persist_result=False, log_prints=False
    )
    named.task_key = name  # or else Prefect takes all that share this function for one task
    return named


class PrefectRunner(Runner):
    def __init__(self, progress: Progress = lambda *_: None) -> None:
        super().__init__(progress)
        self._results: dict[str, Sealed[Any]] = {}

    def flow(self, name: str, run_name: str, work: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> T:
        @flow(
            name=name, flow_run_name=run_name, description=inspect.getdoc(work), persist_result=False, log_prints=False
        )
        def without_parameters() -> Sealed[T]:  # Prefect would store them
            return sealed(partial(work, *args, **kwargs))

        earlier = set(self._results)
        result = revealing(without_parameters)
        self._results |= dict.fromkeys(self._results.keys() - earlier, result)  # from outside, its tasks are one
        return result.value

    def task(self, name: str, after: Sequence[str], work: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> T:
        return self._as_task(name, inspect.getdoc(work), after, partial(work, *args, **kwargs))

    def step(self, execution: Execution, step: Step) -> None:
        self._as_task(step.name, step.description, execution.plan.upstream(step), partial(_logged, execution, step))

    def show(self, figures: pl.DataFrame, warnings: Sequence[str] | None, label: str) -> None:
        create_table_artifact(figures.to_dicts(), key="key-figures", description=f"Key figures of {label}")
        if warnings is None:
            return
        # Indented lines are shown as they are, and not read as Markdown.
        text = "\n\n".join("    " + " ".join(warning.split()) for warning in warnings)
        create_markdown_artifact(f"Warnings:\n\n{text}" if text else "None.", "warnings", f"Warnings of {label}")

    def _as_task(self, name: str, description: str | None, after: Sequence[str], work: Callable[[], T]) -> T:
        upstream = list(dict.fromkeys(self._results[each] for each in after if each in self._results))
        result: Sealed[T] = revealing(partial(task_named(name, description), work, wait_for=upstream))
        self._results[name] = result
        return result.value


def _logged(execution: Execution, step: Step) -> None:
    done, log = execution.perform(step), get_run_logger()
    gave = [f"{table.name} ({table.rows:,} rows)" for table in done.tables]
    log.info("%s %s.", "Reused" if step.name in execution.reused else "Gave", ", ".join(gave) or "no table")
    for warning in impersonal(done, execution.done.values(), "`vastuu check`"):
        log.warning("%s", warning)
