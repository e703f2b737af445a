"""A step: one function from named tables and settings to named tables.

Its arguments are all that it can see, so lineage, reuse, `reproduce` and `diff` follow from them. While the
steps are listed nothing has been calculated, so an argument is a stand-in: `rows(Annuities)` or
`run.assumed(AnnuitySettings).indexation`. It has the type of what the function will get, so mypy checks the call.
"""

import inspect
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple, NoReturn, ParamSpec, TypeVar, cast

import polars as pl

from schemas.assumptions import Assumption
from schemas.problems import Caution as Caution
from schemas.settings import Assumed, History
from schemas.table import Table
from schemas.units import Unit
from warehouse.manifest import Link, StoredFile
from warehouse.sealing import sha256

P = ParamSpec("P")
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


class CarriedSettings(NamedTuple):
    """What a step of the previous year's version assumed. The function gets the values by key."""

    values: dict[str, Any]


class Setting:
    """A place in the project file. Its attributes and items are the places under it. The function gets the value."""

    def __init__(self, key: str, find: Callable[[str], Assumed]) -> None:
        self._key, self._find = key, find

    def __getattr__(self, name: str) -> "Setting":
        return self[name]

    def __getitem__(self, name: str) -> "Setting":
        return Setting(f"{self._key}.{name}", self._find)

    def _only_an_argument(self, *_: object) -> NoReturn:
        raise TypeError(f"{self._key} from run.assumed() is only a step's argument. run.section() has its value.")

    __bool__ = __eq__ = __iter__ = __format__ = _only_an_argument


def rows(table: type[Table], step: str | None = None) -> pl.DataFrame:
    """A table as an argument of a step, or the rows of it that one `step` gives."""
    return cast(pl.DataFrame, Part(table, step))


def resting_on(value: T, assumptions: Iterable[Assumption]) -> T:
    """A value put together from some of the settings, as an argument of a step. Its lineage is those alone."""
    return cast(T, Assumed(value, tuple(assumptions)))


Argument = Part | Carried | CarriedSettings | Files | Assumed | History[Any] | int | str | None


class Figure(NamedTuple):
    """A row of `key_figures`."""

    figure: str
    value: float
    unit: Unit
    description: str


@dataclass
class Outcome:
    """What a step's function returns. `notes` name conventions and choices; `warnings` are shown after every run.

    `unread` names the steps whose tables the function was given and did not need, such as a basis that no claim has.
    They stay out of its lineage.
    """

    tables: Mapping[type[Table], pl.DataFrame]
    figures: Sequence[Figure] = ()
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    unread: Collection[str] = ()


class Step:
    """A function with its arguments, and the tables that it `gives`. Its docstring describes it in the lineage.

    Pass assumptions as `run.assumed(...)` or `run.history(...)`. A bare int or str is for the valuation year and
    for labels: it is recorded, but not as an assumption.
    """

    def __init__(
        self, name: str, function: Callable[P, Outcome], /, gives: Sequence[type[Table]], *_: P.args, **named: P.kwargs
    ) -> None:
        self.name, self.gives = name, gives
        self.function: Callable[..., Outcome] = function
        self.arguments = {key: self._argument(key, value) for key, value in named.items()}

    def _argument(self, key: str, value: object) -> Argument:
        if isinstance(value, Setting):
            return value._find(value._key)
        if isinstance(value, tuple) and value and all(isinstance(each, Setting) for each in value):  # a NamedTuple
            parts = [each._find(each._key) for each in value]
            lineage = tuple(each for part in parts for each in part.assumptions)
            return Assumed(type(value)(*(part.value for part in parts)), lineage)
        if not isinstance(value, Part | Carried | CarriedSettings | Files | Assumed | History | int | str | None):
            raise TypeError(f"Step {self.name} would use {key} without lineage. Take it from run.assumed().")
        return value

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
