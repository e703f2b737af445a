"""What the record is to hold once the personal data of some years is erased. Nothing is written here.

The personal tables of those years go, with the files that they were read from, unless a later version has the same.
Everywhere else only the ids go that no later input has: they are `forgotten`.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

import polars as pl
from pydantic import BaseModel

from schemas.assumptions import WORDS, Assumption
from schemas.problems import Caution, RecordError, at_stake
from warehouse.identifiers import Identifiers, ids_in
from warehouse.manifest import Event, Link, Manifest, StepRecord, StoredFile, StoredTable, year_of
from warehouse.record import Record, to_parquet
from warehouse.sealing import sha256

ERASED = "This text has been purged, since it may have named people."
Model = TypeVar("Model", bound=BaseModel)
Table = TypeVar("Table", StoredTable, Link)


class Erasure:
    """`manifests` are all as they will be. `rewritten` has the documents that change, `contents` the new files."""

    def __init__(self, record: Record, through: int) -> None:
        self.record, self.through = record, through
        if damage := record.damaged_versions():
            raise RecordError(
                f"Nothing was purged, since it cannot be told which files version {', '.join(damage)} needs. "
                + " ".join(damage.values())
            )
        before = record.manifests()
        purged, later = ([each for each in before if (each.year <= through) == early] for early in (True, False))
        self.contents: dict[Path, bytes] = {}
        self._unreadable: set[str] = set()
        self._of_the_purged = Identifiers(self._ids_that_remain(_personal(purged)))
        later_inputs = (part for part in _personal(later, inputs=True) if not part.erased)
        still_here = Identifiers(ids for part in later_inputs for ids in ids_in(record.read_part(part.sha256)))
        self.forgotten = Identifiers(self._ids_that_remain(_personal(purged, inputs=True))).without(still_here)

        self._masked = dict(self._masked_tables(part for part in _personal(later, inputs=False) if not part.erased))
        self._shared = {path.stem for each in later for path in record.files_of(each)} - self._masked.keys()
        self._personal = {part.sha256 for part in _personal(purged)} | {
            file.sha256 for each in purged for step in each.steps if _is_a_register(step) for file in step.files
        }
        self.manifests = [self._manifest(each) for each in before]
        self.rewritten: dict[Path, Manifest | Event] = dict(self._events()) | {
            record.manifest_path(new.version): new
            for old, new in reversed(list(zip(before, self.manifests, strict=True)))
            if new != old
        }

    @property
    def shared_files(self) -> list[str]:
        """The names of the personal files that stay for a later version."""
        files = (file for each in self.manifests if each.year <= self.through for file in each.files)
        return list(dict.fromkeys(file.name for file in files if file.sha256 in self._personal and not file.erased))

    def _ids_that_remain(self, parts: Iterable[StoredTable]) -> Iterator[pl.Series]:
        """A purge that was killed has marked tables that it has not yet deleted."""
        for part in parts:
            try:
                yield from ids_in(self.record.read_part(part.sha256))
            except RecordError:
                if not part.erased:
                    self._unreadable.add(part.sha256)

    def _masked_tables(self, parts: Iterable[StoredTable]) -> Iterator[tuple[str, str]]:
        """A later year's results can have rows of those who left during it."""
        for part in () if self.forgotten.ids.is_empty() else parts:
            masked = self.forgotten.masked_table(self.record.read_part(part.sha256), f"purged-{self.through}-")
            if masked is not None:
                digest = sha256(data := to_parquet(masked))
                self.contents[self.record.table_path(digest)] = data
                yield part.sha256, digest

    def _manifest(self, manifest: Manifest) -> Manifest:
        return _with(
            manifest,
            title=self._prose(manifest.title),
            project_file=self._file(manifest.project_file, manifest.year, is_text=True),
            run_warnings=[
                self._words(text, manifest.year, manifest.year <= self.through) for text in manifest.run_warnings
            ],
            steps=[self._step(step, manifest.year) for step in manifest.steps],
        )

    def _step(self, step: StepRecord, year: int) -> StepRecord:
        """One that has changed loses its fingerprint, so that no run takes it up again."""
        seen = {link.sha256 for link in step.reads} | {part.sha256 for part in step.tables}
        saw_people = bool(seen & {*self._personal, *self._masked})
        # A reader quotes cells of any column, and of rows that it left out.
        all_go = year <= self.through and (_is_a_register(step) or bool(seen & self._unreadable))
        all_go &= not seen <= self._shared
        notes, warnings = (
            [_like(text, ERASED) if all_go else self._words(text, year, saw_people) for text in texts]
            for texts in (step.notes, step.warnings)
        )
        changed = _with(
            step,
            files=[self._file(file, year, is_text=not step.tables) for file in step.files],
            reads=[self._table(link, year_of(link.version) if link.version else year) for link in step.reads],
            tables=[self._table(part, year) for part in step.tables],
            assumptions=[self._assumption(each) for each in step.assumptions],
            notes=notes,
            warnings=warnings,
        )
        return step if changed == step else _with(changed, fingerprint="")

    def _table(self, part: Table, year: int) -> Table:
        if year > self.through:
            return _with(part, sha256=self._masked.get(part.sha256, part.sha256))
        return _with(part, erased=True) if isinstance(part, StoredTable) and self._goes(part.sha256) else part

    def _file(self, file: StoredFile, year: int, is_text: bool) -> StoredFile:
        """One that gives no table `is_text`, as the project file and the commentary are."""
        file = _with(file, origin=self._prose(file.origin))
        if year <= self.through and self._goes(file.sha256):
            return _with(file, erased=True)
        if is_text and not (file.erased or self.forgotten.ids.is_empty()):
            data = self.forgotten.unmistakable.masked_file(file.name, self.record.read_input(file.sha256))
            if (digest := sha256(data)) != file.sha256:
                self.contents[self.record.input_path(digest)] = data
                return _with(file, sha256=digest, size=len(data))
        return file

    def _goes(self, digest: str) -> bool:
        return digest in self._personal and digest not in self._shared

    def _words(self, text: str, year: int, of_people: bool) -> str:
        """A purged year's text goes whole if it names anyone, since the rest of it is about them too."""
        if of_people and year <= self.through:
            return text if self._of_the_purged.masked(text) == text else _like(text, ERASED)
        return _like(text, (self.forgotten if of_people else self.forgotten.unmistakable).masked(text))

    def _assumption(self, assumption: Assumption) -> Assumption:
        prose = [*WORDS, "value"] if assumption.key.endswith(".query") else WORDS
        return _with(assumption, **{name: self._prose(getattr(assumption, name)) for name in prose})

    def _prose(self, text: str | None) -> str | None:
        return text and self.forgotten.unmistakable.masked(text)

    def _events(self) -> Iterator[tuple[Path, Event]]:
        for number in self.record.event_numbers():
            with suppress(RecordError):
                event = self.record.event(number)
                if (note := self._prose(event.note)) != event.note:
                    yield self.record.event_path(number), _with(event, note=note)


def _personal(manifests: list[Manifest], inputs: bool | None = None) -> list[StoredTable]:
    """Each personal table once: all of them, or only the `inputs`, or only the results."""
    steps = (step for manifest in manifests for step in manifest.steps if inputs in (None, bool(step.files)))
    return list(
        {(part.sha256, part.erased): part for step in steps for part in step.tables if part.is_personal}.values()
    )


def _is_a_register(step: StepRecord) -> bool:
    return bool(step.files) and any(part.is_personal for part in step.tables)


def _like(warning: str, text: str) -> str:
    return Caution(text, at_stake(warning))


def _with(model: Model, **changes: object) -> Model:
    return model.model_copy(update=changes)
