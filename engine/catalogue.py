"""Every model and input that Vastuu knows. Each module of `tasks.models` adds its own when it is imported."""

import importlib
import pkgutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import polars as pl

from engine.step import Outcome, ReceivedFile, Step
from schemas.section import ProjectSettings, Section, Source
from schemas.settings import Settings
from schemas.table import Table

if TYPE_CHECKING:
    from engine.run import Run

Planner = TypeVar("Planner", bound=Callable[[Any, "Run"], Iterable[Step]])


class Model(NamedTuple):
    settings: Any
    steps: Callable[[Any, "Run"], Iterable[Step]]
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
    receive: Callable[[Path, Any, "Run"], Receipt]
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


_MODELS: dict[str, Model] = {}
_BREAKDOWNS: list[Breakdown] = []
_INPUTS: dict[str, Input] = {}


def model(section: str, settings: Any, *, implied: bool = False) -> Callable[[Planner], Planner]:
    """Registers a function that lists the steps to run when `section` is present (or, if `implied`, its parent)."""

    def register(steps: Planner) -> Planner:
        _MODELS[section] = Model(settings, steps, implied)
        return steps

    return register


def add_input(entry: Input) -> None:
    _INPUTS[entry.table.table_name()] = entry


def add_breakdown(breakdown: Breakdown) -> None:
    _BREAKDOWNS.append(breakdown)


def breakdowns() -> list[Breakdown]:
    _import_models()
    return _BREAKDOWNS


def models() -> dict[str, Model]:
    _import_models()
    return dict(sorted(_MODELS.items()))


def inputs() -> dict[str, Input]:
    _import_models()
    return dict(sorted(_INPUTS.items()))


def section_types() -> dict[str, Any]:
    sources = {f"inputs.{name}": entry.source for name, entry in inputs().items()}
    sections = {key: entry.settings for key, entry in models().items()}
    return {"project": ProjectSettings, "inputs": Section, **sources, **sections}


def settings_for(document: dict[str, Any], year: int) -> Settings:
    implied = ["project", *(key for key, entry in models().items() if entry.implied)]
    return Settings(document, year, section_types(), implied)


@cache
def _import_models() -> None:
    package = importlib.import_module("tasks.models")
    for module in pkgutil.walk_packages(package.__path__, "tasks.models."):
        importlib.import_module(module.name)
