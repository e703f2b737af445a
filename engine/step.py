"""A step: one function from named tables and settings to named tables.

Its arguments are all that it can see, so lineage, reuse, `reproduce` and `diff` follow from them.
"""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import polars as pl

from schemas.assumptions import Assumption
from schemas.settings import Assumed, History
from schemas.table import Table
from schemas.units import Unit
from warehouse.manifest import Link, StoredFile
from warehouse.sealing import sha256

T = TypeVar("T")


@dataclass(frozen=True)
class ReceivedFile:
    """The bytes of an input file, read once, so that what is hashed and stored is what was used."""

    name: str
    data: bytes = field(repr=False)
    role: str | None = None
    release: date | None = None
    origin: str | None = None

    @cached_property
    def sha256(self) -> str:
        return sha256(self.data)

    def stored(self, input_name: str) -> StoredFile:
        known = {"role": self.role, "release": self.release, "origin": self.origin}
        return StoredFile.model_validate(
            {"input": input_name, "name": self.name, "sha256": self.sha256, "size": len(self.data), **known}
        )


class Files(NamedTuple):
    """The files of one input. The function gets them as a list."""

    input: str
    files: Sequence[ReceivedFile]


class Part(NamedTuple):
    """The rows of a table that one step gave, or with no `step` all of them. The function gets a frame."""

    table: type[Table]
    step: str | None = None


class Carried(NamedTuple):
    """A table of the previous year's version. The function gets a frame."""

    links: Sequence[Link]


Argument = type[Table] | Part | Carried | Files | Assumed | History[Any] | int | str | None


class Figure(NamedTuple):
    """A row of `key_figures`."""

    figure: str
    value: float
    unit: Unit
    description: str


@dataclass
class Outcome:
    """What a step's function returns. `notes` name conventions and choices; `warnings` are shown after every run."""

    tables: Mapping[type[Table], pl.DataFrame]
    figures: Sequence[Figure] = ()
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()


class Step:
    """A function with its arguments, and the tables that it `gives`. Its docstring describes it in the lineage.

    Pass assumptions as `run.setting(key)` or `run.history(key)`. A bare int or str is for the valuation year and
    for labels: it is recorded, but not as an assumption.
    """

    def __init__(
        self, name: str, function: Callable[..., Outcome], /, *, gives: Sequence[type[Table]], **arguments: Argument
    ) -> None:
        self.name, self.function, self.gives = name, function, gives
        self.arguments = {key: Part(value) if isinstance(value, type) else value for key, value in arguments.items()}
        for key, value in self.arguments.items():
            if not isinstance(value, Part | Carried | Files | Assumed | History | int | str | None):
                raise TypeError(f"Step {name} would use {key} without lineage. Pass run.setting(...) instead.")

    @property
    def description(self) -> str:
        return " ".join((inspect.getdoc(self.function) or "").split("\n\n")[0].split())

    @property
    def assumptions(self) -> list[Assumption]:
        """Complete once the function has run, since a history lists only the entries that were asked for."""
        settings = (value for value in self.arguments.values() if isinstance(value, Assumed | History))
        return list({(each.key, each.from_year): each for given in settings for each in given.assumptions}.values())

    def given(self, kind: type[T]) -> Iterator[T]:
        """The arguments of one kind."""
        return (value for value in self.arguments.values() if isinstance(value, kind))

    def supplies(self, part: Part) -> bool:
        return part.table in self.gives and part.step in (None, self.name)
