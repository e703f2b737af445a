"""Doing the steps of a plan. Nothing is written: the results stay in memory until they are published."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import polars as pl

from actuarial.errors import ModelError
from engine.fingerprints import step_fingerprint
from engine.planning import Plan
from engine.step import Carried, CarriedSettings, Figure, Files, Outcome, Part, Step
from engine.workspace import Workspace
from schemas.problems import InputError, Problem
from schemas.settings import Assumed
from schemas.table import KeyFigures, Table
from schemas.validation import broken_rules, cell_rules, is_plainly_sound, key_rules
from warehouse.manifest import Link, StepRecord


class Validated(Outcome):
    """The outcome of a reader that has held its table to the schema itself, so as to name the lines at fault."""


class Execution:
    """One pass through a plan."""

    def __init__(self, plan: Plan, workspace: Workspace) -> None:
        self.plan, self.workspace = plan, workspace
        self.done: dict[str, StepRecord] = {}
        self.reused: set[str] = set()
        self.problems = list(plan.problems)

    def perform_all(self) -> None:
        self.go_through(self.plan.steps, self.perform)
        if self.problems:
            raise InputError(self.problems)

    def go_through(self, steps: Iterable[Step], perform: Callable[[Step], object]) -> None:
        """Goes on past a step that fails, with those that do not need it, so that all problems are told at once."""
        for step in steps:
            suppliers = [self.plan.suppliers(part) for part in step.given(Part)]
            if all(names and self.done.keys() >= set(names) for names in suppliers):
                try:
                    perform(step)
                except InputError as error:
                    self.problems += error.problems

    def perform(self, step: Step) -> StepRecord:
        reads = list(dict.fromkeys(link for argument in step.arguments.values() for link in self._links(argument)))
        fingerprint = step_fingerprint(step, reads)
        if earlier := self.workspace.reusable(fingerprint):
            self.done[step.name] = earlier
            self.reused.add(step.name)
            return earlier
        outcome = _call(step, self.arguments_of(step))
        tables = {table: outcome.tables[table] for table in step.gives}
        if outcome.figures:
            rows = [figure._replace(value=float(figure.value)) for figure in outcome.figures]
            tables[KeyFigures] = pl.DataFrame(rows, schema=Figure._fields, orient="row")
        tables = {table: _conformed(table, frame) for table, frame in tables.items()}
        with ThreadPoolExecutor(1) as pool:  # a large table is encoded and hashed while it is validated
            kept = pool.map(lambda table: self.workspace.keep(table, tables[table], fingerprint), tables)
            if not isinstance(outcome, Validated):
                for table, frame in tables.items():
                    _validate(step, table, frame, self._has_a_checked_key(table.key(), frame, reads))
        self.done[step.name] = self.workspace.finished[fingerprint] = StepRecord(
            name=step.name,
            description=step.description,
            fingerprint=fingerprint,
            arguments={name: value for name, value in step.arguments.items() if isinstance(value, int | str)},
            files=[file.stored(given.input) for given in step.given(Files) for file in given.files],
            reads=[link for link in reads if link.step not in outcome.unread],
            assumptions=step.assumptions,
            tables=list(kept),
            figures=[figure.figure for figure in outcome.figures],
            notes=list(outcome.notes),
            warnings=list(outcome.warnings),
        )
        return self.done[step.name]

    def arguments_of(self, step: Step) -> dict[str, Any]:
        return {name: self._value(argument) for name, argument in step.arguments.items()}

    def table(self, name: str) -> pl.DataFrame:
        parts = [part for step in self.done.values() for part in step.tables if part.name == name]
        return pl.concat([self.workspace.frame(part.sha256) for part in parts], how="diagonal")

    def key_figures(self) -> pl.DataFrame:
        """Those of the steps that are done."""
        has_any = any(step.figures for step in self.done.values())
        return self.table(KeyFigures.table_name()) if has_any else pl.DataFrame(schema=KeyFigures.types())

    def _has_a_checked_key(self, key: list[str], frame: pl.DataFrame, reads: list[Link]) -> bool:
        """Whether the key is, row for row, that of a table that the step read, as the reserves have the register's."""
        read = {link.sha256 for link in reads if key}
        parts = (part for step in self.done.values() for part in step.tables if part.sha256 in read and part.key == key)
        return any(self.workspace.frame(part.sha256).select(key).equals(frame.select(key)) for part in parts)

    def _links(self, argument: object) -> list[Link]:
        if isinstance(argument, Carried):
            return list(argument.links)
        if not isinstance(argument, Part):
            return []
        return [
            Link(table=part.name, step=name, sha256=part.sha256)
            for name in self.plan.suppliers(argument)
            for part in self.done[name].tables
            if part.name == argument.table.table_name()
        ]

    def _value(self, argument: object) -> Any:
        if links := self._links(argument):
            return pl.concat([self.workspace.frame(link.sha256) for link in links], how="diagonal")
        if isinstance(argument, Files):
            return list(argument.files)
        if isinstance(argument, CarriedSettings):
            return argument.values
        return argument.value if isinstance(argument, Assumed) else argument


def _call(step: Step, arguments: dict[str, Any]) -> Outcome:
    try:
        return step.function(**arguments)
    except ModelError as error:
        raise InputError(Problem(f'In the step "{step.name}", {error.message}', error.remedy)) from None


def _conformed(table: type[Table], frame: pl.DataFrame) -> pl.DataFrame:
    """The frame's columns that the schema declares, in its order and of its types."""
    return frame.select(pl.col(name).cast(dtype) for name, dtype in table.types().items() if name in frame.columns)


def _validate(step: Step, table: type[Table], frame: pl.DataFrame, is_key_checked: bool) -> None:
    remedy = f'Check the inputs and settings of the step "{step.name}"; if they are right, report a fault in Vastuu.'
    rules = [] if is_plainly_sound(table, frame) else cell_rules(table, frame)
    rules += [] if is_key_checked else key_rules(table, frame)
    if problems := broken_rules(frame, rules, f"The result {table.table_name()}"):
        raise InputError(replace(problem, remedy=remedy) for problem in problems)
