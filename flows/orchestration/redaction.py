"""What Prefect may be told. It stores and logs all that it hears, and errors and warnings can quote personal data."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from engine.wording import some
from schemas.problems import FAULTS, ImpersonalError, InputError, RecordError
from warehouse.manifest import Manifest, StepRecord

T = TypeVar("T")


class Redacted(Exception):
    """Stands in for an error. Only its message is stored, and `reveal` gives the error back to the caller."""

    reveal: Callable[[], BaseException]


def summary(error: BaseException) -> str:
    """Where an error is, without the values that it quotes."""
    if isinstance(error, ImpersonalError | RecordError):
        return str(error)
    if isinstance(error, InputError):
        places = dict.fromkeys(problem.file or problem.setting or "the models" for problem in error.problems)
        what = f"{error.count:,} problem{'s' * (error.count != 1)} in {some(places, most=10)}"
    else:
        what = type(error).__name__
    return f"{what}; `vastuu check` gives the details."


def redacting(work: Callable[[], T]) -> T:
    """Does the work, inside a task or flow."""
    try:
        return work()
    except FAULTS as error:
        hidden = _hiding(error)
    raise hidden  # outside the handler, so that the original is not chained to it


def revealing(work: Callable[[], T]) -> T:
    """Calls a task or flow, and raises what it hid."""
    try:
        return work()
    except Redacted as hidden:
        error = hidden.reveal()
    raise error


def impersonal(step: StepRecord, steps: Iterable[StepRecord], where: str) -> list[str]:
    """A step's warnings, or only their count if it saw the rows of claims or members, and so may quote them."""
    tables = (table for each in steps for table in each.tables)
    personal = {table.name for table in tables if table.is_personal}
    names = {*(table.name for table in step.tables), *(link.table for link in step.reads)}
    if not (step.warnings and names & personal):
        return step.warnings
    count = len(step.warnings)
    return [f'The step "{step.name}" gave {count} warning{"s" * (count != 1)} that may name people: see {where}.']


def impersonal_warnings(manifest: Manifest, warnings: list[str]) -> list[str]:
    """All the warnings of a run, those of its steps last."""
    where = f"`vastuu show warnings --version {manifest.version}`"
    of_steps = {text for step in manifest.steps for text in step.warnings}
    told = [text for step in manifest.steps for text in impersonal(step, manifest.steps, where)]
    return list(dict.fromkeys([*(text for text in warnings if text not in of_steps), *told]))


def _hiding(error: BaseException) -> Redacted:
    hidden = Redacted(summary(error))
    hidden.reveal = lambda: error
    return hidden
