"""From the settings to the steps of a run, in an order in which they can be done."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from engine.catalogue import Catalogue, Input, Receipt
from engine.columns_read import left_unread, warning_of_new_columns
from engine.run import Run
from engine.step import Files, Part, Step
from schemas.problems import PROJECT_FILE, InputError, Problem
from schemas.settings import Assumed


@dataclass
class Plan:
    """The steps that can be done. With `problems`, they are done only to find the rest of the problems."""

    run: Run
    steps: list[Step] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def files(self) -> list[Files]:
        return [files for step in self.steps for files in step.given(Files)]

    @property
    def readers(self) -> list[Step]:
        """The steps that read the inputs."""
        return [step for step in self.steps if any(step.given(Files))]

    @property
    def last_steps(self) -> list[str]:
        """The names of those that no other reads."""
        read = {name for step in self.steps for name in self.upstream(step)}
        return [step.name for step in self.steps if step.name not in read]

    def suppliers(self, part: Part) -> list[str]:
        return [step.name for step in self.steps if step.supplies(part)]

    def upstream(self, step: Step) -> list[str]:
        """The names of the steps whose tables a step reads."""
        return list(dict.fromkeys(name for part in step.given(Part) for name in self.suppliers(part)))


Receiver = Callable[[Input, Any, Run], Receipt]


def make_plan(catalogue: Catalogue, run: Run, receive: Receiver) -> Plan:
    """`receive` supplies an input's files: from the project folder for a run, or from the record for an audit."""
    plan = Plan(run, problems=list(run.settings.problems))
    for section, model in catalogue.models.items():
        if section in run.settings.sections:
            try:
                plan.steps += list(model.steps(run.setting(section).value, run))
            except InputError as error:
                plan.problems += error.problems
    if not plan.steps and not plan.problems:
        remedy = "Add a section such as [annuities]; `vastuu init` writes examples."
        plan.problems.append(Problem("there is no model to run.", remedy, PROJECT_FILE))

    readers = {part.table: step.name for step in plan.steps for part in step.given(Part)}
    in_doubt = bool(plan.problems)  # then a model that could not be planned may need any of the inputs
    for name, entry in catalogue.inputs.items():
        listed = run.has(f"inputs.{name}")
        if entry.table in readers and not listed:
            message = f'it is missing, and the step "{readers[entry.table]}" needs it.'
            plan.problems.append(Problem(message, "Give its path under [inputs].", setting=f"inputs.{name}"))
        elif listed and (entry.table in readers or in_doubt):
            try:
                plan.steps.append(_reading(name, entry, plan, receive))
            except InputError as error:
                plan.problems += error.problems
        elif listed:
            plan.warnings.append(
                f'The input "{name}" was not read, because no model in {PROJECT_FILE} uses it. '
                "Add that model's section, or take the input out."
            )
    if not plan.problems:
        plan.problems += _unsupplied(plan.steps)
    plan.steps = _in_order(plan.steps)
    return plan


def _reading(name: str, entry: Input, plan: Plan, receive: Receiver) -> Step:
    source = plan.run.setting(f"inputs.{name}")
    receipt = receive(entry, source.value, plan.run)
    plan.warnings += receipt.warnings
    # Where a file lay changes no figure, and a reader's defaults are no assumptions; what it detects is noted.
    places = (f"inputs.{name}.path", f"inputs.{name}.database")
    options = tuple(each for each in source.assumptions if not each.default and each.key not in places)
    arguments: dict[str, Any] = {parameter: plan.run.settings.get(key) for parameter, key in entry.settings.items()}
    read, ignored = entry.read, getattr(source.value, "ignore", None) or ()
    if unread := [column for column in left_unread(entry.table, plan.run.previous) if column not in ignored]:
        read, arguments["unread_last_year"] = warning_of_new_columns(entry.table, read), " ".join(unread)
    return Step(
        f"read.{name}",
        read,
        gives=[entry.table],
        files=Files(name, receipt.files),
        source=Assumed(source.value, options),
        year=plan.run.year,
        **arguments,
    )


def _unsupplied(steps: list[Step]) -> Iterator[Problem]:
    for step in steps:
        for part in step.given(Part):
            if not any(other.supplies(part) for other in steps):
                message = f'the step "{step.name}" needs the table {part.table.table_name()}, which no model gives.'
                yield Problem(message, "Add the section of the model that gives it.", PROJECT_FILE)


def _in_order(steps: list[Step]) -> list[Step]:
    """Each step after those that it reads, and otherwise as listed."""
    ordered: list[Step] = []

    def place(step: Step) -> None:
        if step not in ordered:
            for part in step.given(Part):
                for other in steps:
                    if other is not step and other.supplies(part):
                        place(other)
            ordered.append(step)

    for step in steps:
        place(step)
    return ordered
