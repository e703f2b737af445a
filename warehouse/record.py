"""Reading the record: a project's immutable files.

record/inputs/<sha256>            each file as received
record/tables/<sha256>.parquet    each step's rows of each table
record/versions/<version>.json    the manifests; a version exists once its manifest does
record/events/<number>.json       approvals, and returns to an earlier version
"""

import io
import re
from pathlib import Path

import polars as pl

from schemas.problems import RecordError, suggest
from warehouse.manifest import Event, Manifest
from warehouse.sealing import damaged, sha256, unseal

ROWS_A_GROUP = 250_000


def to_parquet(frame: pl.DataFrame) -> bytes:
    """The same rows give the same bytes, however the frame was chunked."""
    buffer = io.BytesIO()
    frame.rechunk().write_parquet(buffer, compression="snappy", statistics=False, row_group_size=ROWS_A_GROUP)
    return buffer.getvalue()


class Record:
    def __init__(self, project: Path) -> None:
        self.project = project
        self.root = project / "record"
        self._manifests: dict[str, Manifest] = {}

    def input_path(self, digest: str) -> Path:
        return self.root / "inputs" / digest

    def table_path(self, digest: str) -> Path:
        return self.root / "tables" / f"{digest}.parquet"

    def manifest_path(self, version: str) -> Path:
        return self.root / "versions" / f"{version}.json"

    def event_path(self, number: int) -> Path:
        return self.root / "events" / f"{number:06}.json"

    def versions(self, year: int | None = None) -> list[str]:
        """Names of the versions, oldest year and lowest number first."""
        found = (re.fullmatch(r"(\d+)\.(\d+)\.json", path.name) for path in self.listed("versions"))
        numbers = sorted((int(name[1]), int(name[2])) for name in found if name)
        return [f"{its_year}.{number}" for its_year, number in numbers if year in (None, its_year)]

    def manifest(self, version: str) -> Manifest:
        if version not in self._manifests:
            if version not in self.versions():
                raise self._none_for(f"version {version}")
            manifest = unseal(self.manifest_path(version), Manifest)
            if manifest.version != version:
                raise damaged(self.manifest_path(version), f"holds version {manifest.version}")
            self._manifests[version] = manifest
        return self._manifests[version]

    def manifests(self, year: int | None = None) -> list[Manifest]:
        return [self.manifest(version) for version in self.versions(year)]

    def event_paths(self) -> list[Path]:
        return sorted(path for path in self.listed("events") if re.fullmatch(r"\d+\.json", path.name))

    def events(self) -> list[Event]:
        return [unseal(path, Event) for path in self.event_paths()]

    def current(self, year: int) -> Manifest | None:
        """The version that the year's latest run gave: its newest, unless a later run returned to an older one."""
        versions = self.versions(year)
        restored = [
            event.version for event in self.events() if event.version in versions and event.over == len(versions)
        ]
        return self.manifest([*versions, *restored][-1]) if versions else None

    def find(self, year: int | None = None, version: str | None = None) -> Manifest:
        """A version by its name, or a year's current one."""
        if version is not None and year is None:
            return self.manifest(version)
        if year is None or version is not None:
            raise ValueError("Give either a year or a version.")
        if manifest := self.current(year):
            return manifest
        raise self._none_for(f"version of {year}")

    def read_input(self, digest: str) -> bytes:
        return _intact(self.input_path(digest), digest)

    def read_part(self, digest: str) -> pl.DataFrame:
        return pl.read_parquet(_intact(self.table_path(digest), digest))

    def table(self, manifest: Manifest, name: str) -> pl.DataFrame:
        if name not in manifest.table_names:
            raise RecordError(
                f'Version {manifest.version} has no table "{name}". {suggest(name, manifest.table_names)}'
            )
        return pl.concat([self.read_part(part.sha256) for _, part in manifest.parts(name)], how="diagonal")

    def listed(self, folder: str) -> list[Path]:
        """The files of a folder, less hidden ones: those that are being written, and the operating system's own."""
        try:
            return [path for path in (self.root / folder).iterdir() if not path.name.startswith(".")]
        except FileNotFoundError:
            return []

    def _none_for(self, what: str) -> RecordError:
        if versions := self.versions():
            return RecordError(f"There is no {what}. The versions are: {', '.join(versions)}.")
        return RecordError(f"There is no {what}: nothing has been published in {self.project}. Use `vastuu run` first.")


def _intact(path: Path, digest: str) -> bytes:
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        raise damaged(path, "is missing") from None
    if sha256(data) != digest:
        raise damaged(path, "has changed since it was written")
    return data
