"""From the settings to the steps of a run, in an order in which they can be done."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from tasks.catalogue import inputs, models

from engine.catalogue import Input, Receipt
from engine.step import Carried, Files, Part, Step
from schemas.problems import PROJECT_FILE, InputError, Problem
from schemas.settings import Assumed, History, Settings
from schemas.table import Table
from warehouse.manifest import Link, Manifest


@dataclass
class Run:
    """What a model may consult while it lists its steps."""

    settings: Settings
    previous_version: Callable[[], Manifest | None] = lambda: None
    known_at: date | None = None
    carries: bool = False  # whether any model has asked for the previous year

    @property
    def year(self) -> int:
        return self.settings.year

    def has(self, section: str) -> bool:
        """Whether a section, such as `annuities` or `inputs.members`, is in the project file."""
        return section in self.settings.written

    def setting(self, key: str) -> Assumed:
        """A whole section or a single value, as an argument of a step."""
        holder = self.settings.holder(key)
        if self.has(holder) and holder not in self.settings.sections:
            raise InputError(self.settings.problems)
        return self.settings.get(key)

    def history(self, section: str) -> History[Any]:
        """A section year by year, as an argument of a step."""
        return History(self.settings, section)

    def carried(self, table: type[Table]) -> Carried | None:
        """A table of the previous year's current version, as an argument of a step; None where there is none."""
        self.carries = True
        previous, name = self.previous_version(), table.table_name()
        if previous is None or name not in previous.table_names:
            return None
        parts = previous.parts(name)
        return Carried(
            [Link(table=name, step=step.name, sha256=part.sha256, version=previous.version) for step, part in parts]
        )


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


Receiver = Callable[[Input, Any, Run], Receipt]


def make_plan(run: Run, receive: Receiver) -> Plan:
    """`receive` supplies an input's files: from the project folder for a run, or from the record for an audit."""
    plan = Plan(run, problems=list(run.settings.problems))
    for section, model in models().items():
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
    for name, entry in inputs().items():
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
            plan.warnings.append(f'The input "{name}" was not read, because no model in {PROJECT_FILE} uses it.')
    if not plan.problems:
        plan.problems += _unsupplied(plan.steps)
    plan.steps = _in_order(plan.steps)
    return plan


def _reading(name: str, entry: Input, plan: Plan, receive: Receiver) -> Step:
    source = plan.run.setting(f"inputs.{name}")
    receipt = receive(entry, source.value, plan.run)
    plan.warnings += receipt.warnings
    # Where a file lay changes no figure, and a reader's defaults are no assumptions; what it detects is noted.
    options = tuple(each for each in source.assumptions if not each.default and each.key != f"inputs.{name}.path")
    return Step(
        f"read.{name}",
        entry.read,
        gives=[entry.table],
        files=Files(name, receipt.files),
        source=Assumed(source.value, options),
        year=plan.run.year,
        **{parameter: plan.run.settings.get(key) for parameter, key in entry.settings.items()},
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
