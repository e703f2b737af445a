"""Erasing the personal data of the years whose retention has ended.

The order lets a purge be killed at any moment and then be given again. What can be made anew goes first. Then the
event and the rewritten manifests are added as one link of the chain. Only then are the record's files deleted.
"""

import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from schemas.problems import PROJECT_FILE, RecordError
from warehouse import database
from warehouse.appending import append
from warehouse.erasure import Erasure
from warehouse.files import PARTIAL, WORKING_FOLDER, Access, remove, sync_folder
from warehouse.manifest import Manifest
from warehouse.publishing import next_event, store, writing
from warehouse.record import Record
from warehouse.staging import Staging
from warehouse.versions import first_stale

Reports = Callable[[Record, Manifest], list[Path]]
_SNAPSHOT = re.compile(r"\.query\.parquet$")  # the rows of a query are named for their database


@dataclass(frozen=True)
class Purge:
    """The `versions` that lose the personal rows of `tables`, and the `reports` that go with them.

    The later versions in `carrying` opened from those rows, and can no longer be calculated again in full. Those of
    them that count and are `stale` should be run again first.
    `shared_files` stay in the record, since a later version needs them. `own_files` are the user's, and are left.
    """

    through: int
    versions: list[str]
    tables: list[str]
    carrying: list[str]
    stale: list[str]
    reports: list[Path]
    shared_files: list[str]
    own_files: list[Path]


def preview(record: Record, through: int, reports: Reports) -> Purge:
    """What a purge would do."""
    return _described(Erasure(record, through), reports)


def purge(record: Record, through: int, reports: Reports, access: Access) -> Purge:
    with writing(record, access):
        erasure = Erasure(record, through)
        described = _described(erasure, reports)
        _remove_what_is_derived(record, described.reports, access)
        needed = {path for manifest in erasure.manifests for path in record.files_of(manifest)}
        # Among them are the files of runs that were killed, which no manifest tells the kind of.
        needless = [path for folder in ("inputs", "tables") for path in record.listed(folder) if path not in needed]
        last = [manifest for manifest in record.manifests() if manifest.year <= through][-1]
        if erasure.rewritten or not any(each.through == through for each in record.events("purged", last.year)):
            store(erasure.contents, access)
            facts = {"through": through, "erased": [path.stem for path in needless], "note": f"Through {through}"}
            event = next_event(record, last, kind="purged", **facts)
            append(record, access, {**event, **erasure.rewritten}, rewriting=erasure.rewritten)
        for path in needless:
            remove(path)
        for folder in {path.parent for path in needless}:
            sync_folder(folder)
    database.discard(record, access)  # another process may have built it meanwhile
    with suppress(RecordError):
        database.refresh(record, access)
    return described


def unfinished_purges(record: Record) -> Iterator[int]:
    """The years through which a purge was interrupted before it had deleted all its files."""
    present = {path.stem for folder in ("inputs", "tables") for path in record.listed(folder)}
    for event in record.events("purged"):
        added_since = (each for each in record.manifests() if (each.link or 0) > (event.link or 0))
        if (present & {*event.erased}) - {path.stem for each in added_since for path in record.files_of(each)}:
            yield event.through or 0


def _remove_what_is_derived(record: Record, reports: list[Path], access: Access) -> None:
    unfinished = (f".*{PARTIAL}", f"{WORKING_FOLDER}/.*{PARTIAL}", f"reports/*/.*{PARTIAL}")
    try:
        for path in [*reports, *(path for pattern in unfinished for path in record.project.glob(pattern))]:
            remove(path)
        Staging(record).clear(access)
        database.discard(record, access)
    except OSError as error:
        raise RecordError(
            f"Could not delete {error.filename}: {error.strerror}. Close it if it is open, and purge again. "
            "The record is as it was."
        ) from None


def _described(erasure: Erasure, reports: Reports) -> Purge:
    purged = [manifest for manifest in erasure.manifests if manifest.year <= erasure.through]
    emptied = {manifest.version for manifest in purged if manifest.erased}
    record, later = erasure.record, (each for each in erasure.manifests if each.year > erasure.through)
    carrying = [each.version for each in later if each.carried_from in emptied]
    return Purge(
        erasure.through,
        [manifest.version for manifest in purged],
        sorted({name for manifest in purged for name in manifest.erased}),
        carrying,
        [version for version in carrying if _counts_and_is_stale(record, record.manifest(version))],
        list(_outdated_reports(erasure, reports)),
        erasure.shared_files,
        list(dict.fromkeys(_own_files(erasure, purged, reports))),
    )


def _counts_and_is_stale(record: Record, manifest: Manifest) -> bool:
    with suppress(RecordError):  # the version's standing tells of the damage
        return record.governing(manifest.year) == manifest.version and first_stale(record, manifest, {}) is not None
    return False


def _outdated_reports(erasure: Erasure, reports: Reports) -> Iterator[Path]:
    """Those of the versions that change. The next year's stay if they can: their movements cannot be found again."""
    changed = {document.version for document in erasure.rewritten.values()}
    years = {manifest.year for manifest in erasure.manifests if manifest.version in changed}
    for manifest in erasure.manifests:
        for path in filter(Path.exists, reports(erasure.record, manifest)):
            compares = manifest.year - 1 in years
            if manifest.version in changed or (compares and erasure.forgotten.may_be_in(path.read_bytes())):
                yield path


def _own_files(erasure: Erasure, purged: list[Manifest], reports: Reports) -> Iterator[Path]:
    """Where the same data may still be: the originals of the stored files, what was put beside reports, packages."""
    record = erasure.record
    for manifest in purged:
        originals = (record.project / _SNAPSHOT.sub("", file.name) for file in manifest.files if file.erased)
        yield from (path for original in originals for path in (original, *original.parents) if path.is_file())
        written = reports(record, manifest)
        yield from sorted(path for path in written[0].parent.glob("[!.]*") if path not in written)
    steps = (step for manifest in erasure.manifests for step in manifest.steps if not step.tables)
    for name in dict.fromkeys([PROJECT_FILE, *(file.name for step in steps for file in step.files)]):
        with suppress(OSError):
            data = (path := record.project / name).read_bytes()
            if erasure.forgotten.unmistakable.masked_file(name, data) != data:
                yield path
    names = {record.manifest_path(manifest.version).relative_to(record.project).as_posix() for manifest in purged}
    for path in sorted([*record.project.glob("*.zip"), *record.project.glob("*/*.zip")]):
        with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as package:
            if names & {*package.namelist()}:
                yield path
