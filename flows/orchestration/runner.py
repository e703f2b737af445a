"""How a flow's work gets done. The flows are written once, so that they give the same with Prefect and without."""

from collections.abc import Callable, Sequence
from typing import ParamSpec, TypeVar

import polars as pl

from engine.execution import Execution
from engine.step import Step

P = ParamSpec("P")
T = TypeVar("T")
Progress = Callable[[str, int, int], None]  # what is being done, steps finished, steps in all


class Runner:
    """Does the work at once, in this process. `task_wrapper` has the one that tells Prefect."""

    def __init__(self, progress: Progress = lambda *_: None) -> None:
        self.progress = progress

    def flow(self, name: str, run_name: str, work: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> T:
        return work(*args, **kwargs)

    def task(self, name: str, after: Sequence[str], work: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> T:
        """`after` names the tasks whose results this one uses."""
        return work(*args, **kwargs)

    def step(self, execution: Execution, step: Step) -> None:
        execution.perform(step)

    def show(self, figures: pl.DataFrame, warnings: Sequence[str] | None, label: str) -> None:
        """Leaves a run's key figures and warnings where those who watch the runs will see them."""

    def steps(self, execution: Execution, steps: Sequence[Step]) -> None:
        """Does those that can be done, and notes the problems of the others."""

        def perform(step: Step) -> None:
            self.progress(step.name, len(execution.done), len(execution.plan.steps))
            self.step(execution, step)

        execution.go_through(steps, perform)
