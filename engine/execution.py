"""Doing the steps of a plan. Nothing is written: the results stay in memory until they are published."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import polars as pl

from actuarial.errors import ModelError
from engine.fingerprints import step_fingerprint
from engine.planning import Plan
from engine.step import Carried, CarriedSettings, Figure, Files, Outcome, Part, Step
from schemas.problems import InputError, Problem, RecordError
from schemas.settings import Assumed
from schemas.table import KeyFigures, Table
from schemas.validation import broken_rules, cell_rules, key_rules
from warehouse.manifest import Column, Link, StepRecord, StoredTable
from warehouse.record import Record, to_parquet
from warehouse.sealing import sha256


class Validated(Outcome):
    """The outcome of a reader that has held its table to the schema itself, so as to name the lines at fault."""


@dataclass
class Workspace:
    """Finished steps by fingerprint, and their tables by hash. Executions that share one share their work."""

    record: Record
    finished: dict[str, StepRecord] = field(default_factory=dict)
    frames: dict[str, pl.DataFrame] = field(default_factory=dict)
    parquet: dict[str, bytes] = field(default_factory=dict)

    @classmethod
    def reusing(cls, record: Record) -> "Workspace":
        """One that starts from every step of every published version."""
        return cls(record, {step.fingerprint: step for manifest in record.manifests() for step in manifest.steps})

    def frame(self, digest: str) -> pl.DataFrame:
        if digest not in self.frames:
            self.frames[digest] = self.record.read_part(digest)
        return self.frames[digest]

    def reusable(self, fingerprint: str) -> StepRecord | None:
        step = self.finished.get(fingerprint)
        try:
            for part in step.tables if step else ():
                self.frame(part.sha256)
        except RecordError:  # a damaged table is calculated again
            return None
        return step

    def keep(self, table: type[Table], frame: pl.DataFrame) -> StoredTable:
        data = to_parquet(frame)
        digest, schema = sha256(data), table.pandera()
        self.frames[digest], self.parquet[digest] = frame, data
        columns = [
            Column(name=name, type=str(dtype), unit=declared.metadata["unit"], description=declared.description)
            for name, dtype in frame.schema.items()
            for declared in [schema.columns[name]]
        ]
        return StoredTable(
            name=table.table_name(),
            sha256=digest,
            rows=frame.height,
            description=inspect.cleandoc(table.__doc__ or ""),
            key=table.key(),
            columns=columns,
        )


class Execution:
    """One pass through a plan."""

    def __init__(self, plan: Plan, workspace: Workspace) -> None:
        self.plan, self.workspace = plan, workspace
        self.done: dict[str, StepRecord] = {}
        self.reused: set[str] = set()

    def perform_all(self, perform: "Performer | None" = None) -> None:
        """Goes on past a step that fails, with those that do not need it, so that all problems are told at once."""
        problems = list(self.plan.problems)
        for step in self.plan.steps:
            if self._is_ready(step):
                try:
                    (perform or Execution.perform)(self, step)
                except InputError as error:
                    problems += error.problems
        if problems:
            raise InputError(problems)

    def perform(self, step: Step) -> None:
        reads = list(dict.fromkeys(link for argument in step.arguments.values() for link in self._links(argument)))
        fingerprint = step_fingerprint(step, reads)
        if earlier := self.workspace.reusable(fingerprint):
            self.done[step.name] = earlier
            self.reused.add(step.name)
            return
        outcome = _call(step, self.arguments_of(step))
        tables = {table: outcome.tables[table] for table in step.gives}
        if outcome.figures:
            rows = [figure._replace(value=float(figure.value)) for figure in outcome.figures]
            tables[KeyFigures] = pl.DataFrame(rows, schema=Figure._fields, orient="row")
        tables = {table: _conformed(table, frame) for table, frame in tables.items()}
        if not isinstance(outcome, Validated):
            _validate(step, tables)
        self.done[step.name] = self.workspace.finished[fingerprint] = StepRecord(
            name=step.name,
            description=step.description,
            fingerprint=fingerprint,
            arguments={name: value for name, value in step.arguments.items() if isinstance(value, int | str)},
            files=[file.stored(given.input) for given in step.given(Files) for file in given.files],
            reads=reads,
            assumptions=step.assumptions,
            tables=[self.workspace.keep(table, frame) for table, frame in tables.items()],
            figures=[figure.figure for figure in outcome.figures],
            notes=list(outcome.notes),
            warnings=list(outcome.warnings),
        )

    def arguments_of(self, step: Step) -> dict[str, Any]:
        return {name: self._value(argument) for name, argument in step.arguments.items()}

    def table(self, name: str) -> pl.DataFrame:
        parts = [part for step in self.done.values() for part in step.tables if part.name == name]
        return pl.concat([self.workspace.frame(part.sha256) for part in parts], how="diagonal")

    def _suppliers(self, part: Part) -> list[str]:
        return [step.name for step in self.plan.steps if step.supplies(part)]

    def _is_ready(self, step: Step) -> bool:
        suppliers = [self._suppliers(part) for part in step.given(Part)]
        return all(names and self.done.keys() >= set(names) for names in suppliers)

    def _links(self, argument: object) -> list[Link]:
        if isinstance(argument, Carried):
            return list(argument.links)
        if not isinstance(argument, Part):
            return []
        return [
            Link(table=part.name, step=name, sha256=part.sha256)
            for name in self._suppliers(argument)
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


Performer = Callable[[Execution, Step], None]


def _call(step: Step, arguments: dict[str, Any]) -> Outcome:
    try:
        return step.function(**arguments)
    except ModelError as error:
        raise InputError(Problem(f'In the step "{step.name}", {error.message}', error.remedy)) from None


def _conformed(table: type[Table], frame: pl.DataFrame) -> pl.DataFrame:
    """The frame's columns that the schema declares, in its order and of its types."""
    return frame.select(pl.col(name).cast(dtype) for name, dtype in table.types().items() if name in frame.columns)


def _validate(step: Step, tables: dict[type[Table], pl.DataFrame]) -> None:
    remedy = f'Check the inputs and settings of the step "{step.name}"; if they are right, report a fault in Vastuu.'
    for table, frame in tables.items():
        rules = [*cell_rules(table, frame), *key_rules(table, frame)]
        if problems := broken_rules(frame, rules, f"The result {table.table_name()}"):
            raise InputError(replace(problem, remedy=remedy) for problem in problems)
