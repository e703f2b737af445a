"""The manifest: all that a version says about itself. Changing a field here changes the stored format."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Literal

from pydantic import BaseModel, JsonValue

from schemas.assumptions import Assumption

MADE_UP = "Made-up data: these figures describe no real people or companies."


class StoredFile(BaseModel, frozen=True):
    """An input file, kept as received."""

    input: str
    name: str
    sha256: str
    size: int
    role: str | None = None
    release: date | None = None
    origin: str | None = None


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
    warnings: list[str]


class Code(BaseModel, frozen=True):
    """The program that did the calculating."""

    version: str
    sha256: str
    libraries: dict[str, str]


class Manifest(BaseModel, frozen=True):
    """One version. Runs with the same `fingerprint` are the same version."""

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
    run_warnings: list[str]
    steps: list[StepRecord]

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
    def table_names(self) -> list[str]:
        return list(dict.fromkeys(table.name for step in self.steps for table in step.tables))

    @property
    def carried_from(self) -> str | None:
        """The earlier version whose balances this one started from."""
        return next((link.version for step in self.steps for link in step.reads if link.version), None)

    def step(self, name: str) -> StepRecord:
        return next(step for step in self.steps if step.name == name)

    def parts(self, table: str) -> Iterator[tuple[StepRecord, StoredTable]]:
        return ((step, part) for step in self.steps for part in step.tables if part.name == table)


class Event(BaseModel, frozen=True):
    """Something that happened to a version after it was published.

    `restored`: a run gave it again when its year already had `over` versions, so it is the year's current one again.
    `approved`: it went into the accounts, on the word of `by`.
    """

    kind: Literal["restored", "approved"]
    version: str
    manifest_sha256: str
    created: datetime
    user: str
    over: int | None = None
    by: str | None = None
    note: str | None = None
