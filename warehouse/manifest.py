"""The manifest: all that a version says about itself. Changing a field here changes the stored format."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from math import isfinite
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, JsonValue, PlainSerializer, PlainValidator

from schemas.assumptions import Assumption
from schemas.problems import Caution, at_stake
from warehouse.sealing import sha256

T = TypeVar("T")
MADE_UP = "Made-up data: these figures describe no real people or companies."


def year_of(version: str) -> int:
    return int(version.partition(".")[0])


def number_of(version: str) -> int:
    return int(version.partition(".")[2])


def identifies(column: str) -> bool:
    """Whether a column's values name claims, members or the like. A table with such a column is personal data."""
    return column.endswith("_id")


def _read_warning(given: Any) -> str:
    return given if isinstance(given, str) else Caution(given["text"], given["at_stake"])


def _written_warning(warning: str) -> Any:
    amount = at_stake(warning)
    return {"text": str(warning), "at_stake": amount} if amount is not None and isfinite(amount) else str(warning)


StoredWarning = Annotated[str, PlainValidator(_read_warning), PlainSerializer(_written_warning)]


class StoredFile(BaseModel, frozen=True):
    """An input file, kept as received until a purge has `erased` it."""

    input: str
    name: str
    sha256: str
    size: int
    role: str | None = None
    release: date | None = None
    origin: str | None = None
    erased: bool = False


class Column(BaseModel, frozen=True):
    name: str
    type: str
    unit: str
    description: str


class StoredTable(BaseModel, frozen=True):
    """One step's rows of a table, as a Parquet file. A table is its parts in the order of the steps."""

    name: str
    sha256: str
    rows: int
    description: str
    key: list[str]
    columns: list[Column]
    erased: bool = False

    @property
    def is_personal(self) -> bool:
        return any(identifies(column.name) for column in self.columns)


class Link(BaseModel, frozen=True):
    """A part of a table that a step read. It has a `version` when it was carried from an earlier year."""

    table: str
    step: str
    sha256: str
    version: str | None = None


class StepRecord(BaseModel, frozen=True):
    """What one step saw and what it gave. Two steps with the same `fingerprint` give the same."""

    name: str
    description: str
    fingerprint: str
    arguments: dict[str, JsonValue]
    files: list[StoredFile]
    reads: list[Link]
    assumptions: list[Assumption]
    tables: list[StoredTable]
    figures: list[str]
    notes: list[str]
    warnings: list[StoredWarning]


class Code(BaseModel, frozen=True):
    """The program that did the calculating."""

    version: str
    sha256: str
    libraries: dict[str, str]

    @property
    def label(self) -> str:
        return f"{self.version}+{self.sha256[:8]}"


class Manifest(BaseModel, frozen=True):
    """One version. Runs with the same `fingerprint` give the same figures. Format 1 lacks the fields after `steps`."""

    year: int
    number: int = 0  # given when it is published
    fingerprint: str
    created: datetime
    user: str
    title: str | None
    made_up: bool
    known_at: date | None
    project_file: StoredFile
    code: Code
    platform: str
    run_warnings: list[StoredWarning]
    steps: list[StepRecord]
    currency: str | None = None
    previous: str | None = None  # the version of the year before that counted at the time
    source: str | None = None  # the hash of the program's zip
    link: int | None = None  # the link of the chain that lists this file

    @property
    def version(self) -> str:
        return f"{self.year}.{self.number}"

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys([*self.run_warnings, *(text for step in self.steps for text in step.warnings)]))

    @property
    def files(self) -> list[StoredFile]:
        return [self.project_file, *(file for step in self.steps for file in step.files)]

    @property
    def tables(self) -> list[StoredTable]:
        return [table for step in self.steps for table in step.tables]

    @property
    def table_names(self) -> list[str]:
        return list(dict.fromkeys(table.name for table in self.tables))

    @property
    def parts_by_step(self) -> dict[tuple[str, str], StoredTable]:
        """By the names of the step and the table."""
        return {(step.name, table.name): table for step in self.steps for table in step.tables}

    def counterparts(self, parts: Mapping[tuple[str, str], T]) -> dict[tuple[str, str], T]:
        """Another run's parts, by this version's steps. A table that has one part in both may have changed its step."""
        ours, theirs = (Counter(table for _, table in each) for each in (self.parts_by_step, parts))
        steps = {table: step for step, table in self.parts_by_step if ours[table] == theirs[table] == 1}
        return {(steps.get(table, step), table): part for (step, table), part in parts.items()}

    @property
    def erased(self) -> list[str]:
        """The names of the tables that have been purged."""
        return list(dict.fromkeys(table.name for table in self.tables if table.erased))

    @property
    def totals(self) -> str:
        """One hash of all the tables that are not personal."""
        parts = [(*place, table.sha256) for place, table in self.parts_by_step.items() if not table.is_personal]
        return sha256(json.dumps(parts).encode())

    @property
    def opened_from(self) -> str | None:
        """Last year's version, whether or not anything was carried from it."""
        return self.previous or self.carried_from

    @property
    def carried_from(self) -> str | None:
        """The earlier version whose balances this one started from."""
        return next((link.version for step in self.steps for link in step.reads if link.version), None)

    @property
    def carried_into(self) -> dict[str, set[Link]]:
        """By the name of each step, the tables of last year that it rests on, directly or through other steps."""
        behind: dict[str, set[Link]] = {}
        for step in self.steps:
            behind[step.name] = {
                each for link in step.reads for each in ({link} if link.version else behind[link.step])
            }
        return behind

    def step(self, name: str) -> StepRecord:
        return next(step for step in self.steps if step.name == name)

    def parts(self, table: str) -> Iterator[tuple[StepRecord, StoredTable]]:
        return ((step, part) for step in self.steps for part in step.tables if part.name == table)


class Event(BaseModel, frozen=True):
    """Something that happened to a version after it was published.

    `restored`: a run gave it again when its year already had `over` versions, so it is the year's current one again.
    `approved`: it went into the accounts, on the word of `by`.
    `purged`: the personal data of all years `through` one was erased. It names the newest version among them, and the
    hashes of the files that were `erased`.
    """

    kind: Literal["restored", "approved", "purged"]
    version: str
    manifest_sha256: str
    created: datetime
    user: str
    over: int | None = None
    by: str | None = None
    note: str | None = None
    through: int | None = None
    erased: list[str] = []
    link: int | None = None
