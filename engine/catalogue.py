"""The form in which the engine is handed the models and inputs that there are."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import polars as pl

from engine.run import Run
from engine.step import Outcome, ReceivedFile, Step
from schemas.section import ProjectSettings, Section, Source
from schemas.settings import Settings
from schemas.table import Table

S = TypeVar("S")
Planner = Callable[[S, Run], Iterable[Step]]


class Model(NamedTuple):
    settings: Any
    steps: Planner[Any]
    implied: bool


class Receipt(NamedTuple):
    """The files that an input will be read from, and what the user should know about the choice."""

    files: Sequence[ReceivedFile]
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Input:
    """A table that comes from the user's files, under its own name in `[inputs]`.

    `receive(folder, source, run)` finds and chooses the files. `read(files, source, year, **settings)` is the step
    that makes the table of them; `settings` names, by key, what else it needs.
    """

    table: type[Table]
    source: type[Source]
    receive: Callable[[Path, Any, Run], Receipt]
    read: Callable[..., Outcome]
    settings: Mapping[str, str] = field(default_factory=dict)


class Breakdown(NamedTuple):
    """How `explain` opens up one claim's or member's figure: the `column` of its row in `table`.

    `function(identifier, **arguments)` takes the arguments of `step`, and returns a row for each payment, with its
    amount, probability and discount factor. Their `present_value` must add up to the figure.
    """

    step: str
    table: type[Table]
    key: str
    column: str
    function: Callable[..., pl.DataFrame]


@dataclass
class Catalogue:
    """The models by their section of the project file, and the inputs by their table's name."""

    models: dict[str, Model] = field(default_factory=dict)
    inputs: dict[str, Input] = field(default_factory=dict)
    breakdowns: list[Breakdown] = field(default_factory=list)

    def model(self, section: str, settings: type[S], *, implied: bool = False) -> Callable[[Planner[S]], Planner[S]]:
        """Adds a function that lists the steps to run when `section` is present (or, if `implied`, its parent)."""

        def add(steps: Planner[S]) -> Planner[S]:
            self.models = dict(sorted({**self.models, section: Model(settings, steps, implied)}.items()))
            return steps

        return add

    def add_input(self, entry: Input) -> None:
        self.inputs = dict(sorted({**self.inputs, entry.table.table_name(): entry}.items()))

    def add_breakdown(self, breakdown: Breakdown) -> None:
        self.breakdowns.append(breakdown)

    @property
    def section_types(self) -> dict[str, Any]:
        sources = {f"inputs.{name}": entry.source for name, entry in self.inputs.items()}
        sections = {key: entry.settings for key, entry in self.models.items()}
        return {"project": ProjectSettings, "inputs": Section, **sources, **sections}

    def settings_for(self, document: dict[str, Any], year: int) -> Settings:
        implied = ["project", *(key for key, entry in self.models.items() if entry.implied)]
        return Settings(document, year, self.section_types, implied)
