"""Reading the record. Nothing comes out of it that has not been checked against its hash.

record/inputs/<sha256>            each file as received
record/tables/<sha256>.parquet    each step's rows of each table
record/source/<sha256>.zip        the program that made a version, and the libraries that it ran on
record/versions/<version>.json    the manifests; a version exists once its manifest does
record/events/<number>.json       approvals, returns to an earlier version, and purges
record/chain/<number>.json        the list of all manifests and events
"""

import io
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import polars as pl

from schemas.problems import PROJECT_FILE, RecordError, suggest
from warehouse.chain import Chain
from warehouse.index import Index
from warehouse.manifest import Event, Manifest, year_of
from warehouse.sealing import damaged, sha256, stored_bytes

ROWS_A_GROUP = 250_000
RECORD_FOLDER = "record"
FOLDERS_OF_DOCUMENTS = ("versions", "events", "chain")  # the chain is listed last, since a link is begun first
FOLDERS_BY_HASH = ("inputs", "tables", "source")


class PurgedError(RecordError):
    """What was asked for has been erased on purpose."""


def to_parquet(frame: pl.DataFrame) -> bytes:
    """The same rows give the same bytes, however the frame was chunked."""
    buffer = io.BytesIO()
    frame.write_parquet(buffer, compression="snappy", statistics=False, row_group_size=ROWS_A_GROUP)
    return buffer.getvalue()


def project_folder(given: Path) -> Path:
    """The folder above, where a project's record was given for the project."""
    folder = given.resolve()
    is_a_project = (folder / PROJECT_FILE).exists() or (folder / RECORD_FOLDER).exists()
    is_a_record = folder.name == RECORD_FOLDER and (folder / "versions").is_dir()
    return folder.parent if is_a_record and not is_a_project else given


class Record:
    """Damage is raised where the damaged file is needed, so that it blocks nothing else."""

    def __init__(self, project: Path) -> None:
        self.project = project
        self.root = project / RECORD_FOLDER
        self._index = Index(self.root, [])

    def input_path(self, digest: str) -> Path:
        return self.root / "inputs" / digest

    def table_path(self, digest: str) -> Path:
        return self.root / "tables" / f"{digest}.parquet"

    def source_path(self, digest: str) -> Path:
        return self.root / "source" / f"{digest}.zip"

    def manifest_path(self, version: str) -> Path:
        return self.root / "versions" / f"{version}.json"

    def event_path(self, number: int) -> Path:
        return self.root / _event_name(number)

    def name_of(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix()

    def files_of(self, manifest: Manifest) -> list[Path]:
        """All the files that a version needs. What has been purged is not among them."""
        inputs = (self.input_path(file.sha256) for file in manifest.files if not file.erased)
        tables = (self.table_path(part.sha256) for part in manifest.tables if not part.erased)
        source = [self.source_path(manifest.source)] if manifest.source else []
        return list(dict.fromkeys([*inputs, *tables, *source]))

    @property
    def chain(self) -> Chain:
        return self._now().chain

    def next_link(self) -> int:
        return self._now().last_link + 1

    def next_number(self, year: int) -> int:
        """A number never returns, though its version be lost."""
        return self._now().last_numbers.get(year, 0) + 1

    def versions(self, year: int | None = None) -> list[str]:
        """Names of the versions, oldest year and lowest number first. Damaged and lost ones are among them."""
        return [version for version in self._now().versions if year in (None, year_of(version))]

    def manifest(self, version: str) -> Manifest:
        index = self._now()
        if version not in index.versions:
            raise self._none_for(f"version {version}")
        manifest = index.read(self.name_of(path := self.manifest_path(version)), Manifest)
        if manifest.version != version:
            raise damaged(path, f"holds version {manifest.version}")
        return manifest

    def manifests(self, year: int | None = None) -> list[Manifest]:
        """Those that can be read. `damaged_versions` has the others."""
        readable = []
        for version in self.versions(year):
            with suppress(RecordError):
                readable.append(self.manifest(version))
        return readable

    def all_manifests(self) -> list[Manifest]:
        """For an answer that would mislead if it left any version out."""
        return [self.manifest(version) for version in self.versions()]

    def damaged_versions(self, year: int | None = None) -> dict[str, str]:
        """The versions whose manifests cannot be read, and why."""
        damage = {}
        for version in self.versions(year):
            try:
                self.manifest(version)
            except RecordError as error:
                damage[version] = str(error)
        return damage

    def is_purged(self, year: int) -> bool:
        return any(manifest.erased for manifest in self.manifests(year))

    def next_event(self) -> int:
        return self._now().last_event + 1

    def event_numbers(self) -> list[int]:
        """Oldest first. Damaged and lost ones are among them."""
        left_out = self.chain.left_out
        return [number for number in range(1, self.next_event()) if _event_name(number) not in left_out]

    def event(self, number: int) -> Event:
        return self._now().read(_event_name(number), Event)

    def damaged_events(self) -> Iterator[str]:
        """Why each event that cannot be read cannot."""
        for number in self.event_numbers():
            try:
                self.event(number)
            except RecordError as error:
                yield str(error)

    def events(self, kind: str | None = None, year: int | None = None) -> Iterator[Event]:
        """Newest first. A damaged one is raised at its turn, unless the chain shows that it is not of those wanted."""

        def is_wanted(its_kind: str | None, version: str | None) -> bool:
            return not (its_kind and version) or (kind in (None, its_kind) and year in (None, year_of(version)))

        index = self._now()
        for name in map(_event_name, reversed(self.event_numbers())):
            entry = index.chain.entries.get(name)
            if not entry or is_wanted(entry.kind, entry.version):
                event = index.read(name, Event)
                if is_wanted(event.kind, event.version):
                    yield event

    def latest(self, year: int) -> str | None:
        """The version that the year's latest run gave: its newest, unless a later run returned to an older one."""
        if not (versions := self.versions(year)):
            return None
        back = next(self.events("restored", year), None)
        stands = back and back.version in versions and back.over == self.next_number(year) - 1
        return back.version if back and stands else versions[-1]

    def approval(self, year: int) -> Event | None:
        """The one that stands: a later approval takes an earlier one's place."""
        return next(self.events("approved", year), None)

    def governing(self, year: int) -> str | None:
        """The version that the next year opens from: the approved one, or else the latest run's."""
        return approval.version if (approval := self.approval(year)) else self.latest(year)

    def find(self, year: int | None = None, version: str | None = None, approved: bool = False) -> Manifest:
        """A version by its name, or that of a year's latest run, or the year's `approved` one."""
        if (year is None) == (version is None) or (approved and year is None):
            raise ValueError("Give either a year or a version." + " `approved` goes with a year." * approved)
        if year is None:
            return self.manifest(version or "")
        if not (versions := self.versions(year)):
            raise self._none_for(f"version of {year}")
        if not approved:
            return self.manifest(self.latest(year) or "")
        if approval := self.approval(year):
            return self.manifest(approval.version)
        raise RecordError(
            f"No version of {year} has been approved. Its versions are: {', '.join(versions)}. "
            "Approve one with `vastuu approve VERSION --by NAME`."
        )

    def read_input(self, digest: str) -> bytes:
        return self.read_file(self.input_path(digest))

    def read_part(self, digest: str) -> pl.DataFrame:
        return pl.read_parquet(self.read_file(self.table_path(digest)))

    def read_file(self, path: Path) -> bytes:
        """A file that is named by its hash."""
        if not path.exists():
            self._refuse_if_purged(path.stem)
        if sha256(data := stored_bytes(path)) != path.stem:
            raise damaged(path, "has changed since it was written")
        return data

    def table(self, manifest: Manifest, name: str) -> pl.DataFrame:
        if name not in manifest.table_names:
            raise RecordError(
                f'Version {manifest.version} has no table "{name}". {suggest(name, manifest.table_names)}'
            )
        if any(part.erased for _, part in manifest.parts(name)):
            raise _purged(f'table "{name}"', manifest)
        return pl.concat([self.read_part(part.sha256) for _, part in manifest.parts(name)], how="diagonal")

    def listed(self, folder: str) -> list[Path]:
        return [self.root / folder / name for name in self._names_in(folder)]

    def _names_in(self, folder: str) -> list[str]:
        """Less hidden files: those that are being written, and the operating system's own."""
        try:
            return sorted(name for name in os.listdir(self.root / folder) if not name.startswith("."))  # noqa: PTH208
        except FileNotFoundError:
            return []

    def _now(self) -> Index:
        """Other processes add to the record while this one has it open."""
        names = [f"{folder}/{name}" for folder in FOLDERS_OF_DOCUMENTS for name in self._names_in(folder)]
        if names != self._index.names:
            self._index = Index(self.root, names, self._index)
        return self._index

    def _refuse_if_purged(self, digest: str) -> None:
        for manifest in reversed(self.manifests()):
            for file in manifest.files:
                if file.erased and file.sha256 == digest:
                    raise _purged(f'input "{file.input}"', manifest)
            for part in manifest.tables:
                if part.erased and part.sha256 == digest:
                    raise _purged(f'table "{part.name}"', manifest)

    def _none_for(self, what: str) -> RecordError:
        if self.chain.left_out:
            return RecordError(f"This package has no {what}. It holds only: {', '.join(self.versions())}.")
        if versions := self.versions():
            return RecordError(f"There is no {what}. The versions are: {', '.join(versions)}.")
        return RecordError(f"There is no {what}: nothing has been published in {self.project}. Use `vastuu run` first.")


def _event_name(number: int) -> str:
    return f"events/{number:06}.json"


def _purged(what: str, manifest: Manifest) -> PurgedError:
    return PurgedError(
        f"The {what} of version {manifest.version} held personal data and has been purged, so nothing can be read or "
        "calculated from it. The version's totals remain, such as key_figures."
    )
