"""The results of steps, in memory until they are published. Executions that share a workspace share their work."""

import inspect
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Self

import polars as pl

from schemas.problems import RecordError
from schemas.table import Table
from warehouse.manifest import Column, StepRecord, StoredTable
from warehouse.record import Record, to_parquet
from warehouse.sealing import sha256

# A trial's longer tables are named for the step that made them, which spares encoding and hashing them.
MOST_ROWS_HASHED_IN_A_TRIAL = 20_000


@dataclass
class Workspace:
    """Finished steps by fingerprint, and their tables by hash. Nothing of a `trial` can be published."""

    record: Record
    finished: dict[str, StepRecord] = field(default_factory=dict)
    trial: bool = False
    frames: dict[str, pl.DataFrame] = field(default_factory=dict)
    parquet: dict[str, bytes] = field(default_factory=dict)

    @classmethod
    def reusing(cls, record: Record, trial: bool = False) -> Self:
        """One that starts from every step of every published version."""
        steps = (step for manifest in record.manifests() for step in manifest.steps)
        return cls(record, {step.fingerprint: step for step in steps}, trial)

    def frame(self, digest: str) -> pl.DataFrame:
        """In one piece, so that NumPy needs no copy of a column, and no sum depends on how the table was read."""
        if digest not in self.frames:
            held = self.parquet.get(digest)
            self.frames[digest] = pl.read_parquet(held) if held else self.record.read_part(digest)
        self.frames[digest] = self.frames[digest].rechunk()
        return self.frames[digest]

    def reusable(self, fingerprint: str) -> StepRecord | None:
        step = self.finished.get(fingerprint)
        try:
            for part in step.tables if step else ():
                if part.sha256 not in self.parquet:
                    self.frame(part.sha256)
        except RecordError:  # a damaged table is calculated again
            return None
        return step

    def keep(self, table: type[Table], frame: pl.DataFrame, fingerprint: str) -> StoredTable:
        """Takes in a table that the step of this fingerprint gave."""
        if self.trial and frame.height > MOST_ROWS_HASHED_IN_A_TRIAL:
            digest = sha256(f"{fingerprint} {table.table_name()}".encode())
        else:
            digest = sha256(data := to_parquet(frame))
            self.parquet[digest] = data
        self.frames[digest] = frame
        columns = [
            Column(name=name, type=str(dtype), unit=declared.metadata["unit"], description=declared.description)
            for name, dtype in frame.schema.items()
            for declared in [table.pandera().columns[name]]
        ]
        return StoredTable(
            name=table.table_name(),
            sha256=digest,
            rows=frame.height,
            description=inspect.cleandoc(table.__doc__ or ""),
            key=table.key(),
            columns=columns,
        )

    def keep_only(self, steps: Iterable[StepRecord]) -> None:
        """Frees the memory of all other steps' tables."""
        kept = {part.sha256 for step in steps for part in step.tables}
        self.frames = {digest: frame for digest, frame in self.frames.items() if digest in kept}
        self.parquet = {digest: data for digest, data in self.parquet.items() if digest in kept}
