"""The Python interface. Methods import what they need, so that reading results does not wait for Prefect or pandera."""

import logging
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from datetime import date
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import polars as pl

from schemas.problems import PROJECT_FILE, RecordError, VastuuError
from vastuu.explanation import Explanation
from warehouse.files import Access
from warehouse.lineage import any_table
from warehouse.publishing import opened
from warehouse.record import Record, project_folder
from warehouse.versions import versions_table

if TYPE_CHECKING:
    from engine.catalogue import Catalogue
    from engine.closing import RunResult
    from engine.ingestion import IngestResult
    from flows.backfilling import BackfillResult
    from tasks.ingest.hmd_fetching import Fetched
    from warehouse.purging import Purge

DEFAULT_CRON = "0 6 1 2 *"


class Project:
    """A folder with a `vastuu.toml`, and the versions published in it.

    Where a method takes `year` or `version`, give one of them. A year means the version that its latest run gave
    or, with `approved`, the one that has been approved.
    """

    def __init__(self, folder: str | PathLike[str] = ".") -> None:
        self.folder = project_folder(Path(folder)).absolute()
        if not (self.folder / PROJECT_FILE).is_file() and not Record(self.folder).root.is_dir():
            raise VastuuError(
                f"There is no {PROJECT_FILE} in {self.folder}. "
                "Give the project's folder with --project, or start a project with `vastuu init DIR`."
            )

    def __repr__(self) -> str:
        return f"Project({str(self.folder)!r})"

    @classmethod
    def init(cls, folder: str | PathLike[str]) -> Self:
        """Writes a commented project file and empty input templates."""
        from vastuu.examples.writing import write_template

        write_template(Path(folder))
        return cls(folder)

    @classmethod
    def demo(cls, folder: str | PathLike[str]) -> Self:
        """Writes an example project of made-up data, whose years 2020 to 2024 can be run."""
        from vastuu.examples.writing import write_demo

        write_demo(Path(folder))
        return cls(folder)

    def ingest(
        self,
        year: int,
        *,
        known_at: date | None = None,
        direct: bool = False,
        progress: Callable[[str, int, int], None] = lambda *_: None,
    ) -> "IngestResult":
        """Loads and validates a year's inputs, and compares them with last year's. `sql` has them as `staged.NAME`."""
        from engine.closing import Closing
        from flows.ingest import ingest_year

        return ingest_year(Closing(_catalogue(), self._record.project, year, known_at), progress, direct)

    def check(self, year: int, *, known_at: date | None = None) -> list[str]:
        """Does all that a run does but publish. Returns the warnings, or raises an InputError with every problem."""
        from engine.closing import Closing

        return Closing(_catalogue(), self._record.project, year, known_at).check()

    def run(
        self,
        year: int | None = None,
        *,
        known_at: date | None = None,
        direct: bool = False,
        new_version: bool = False,
        progress: Callable[[str, int, int], None] = lambda *_: None,
    ) -> "RunResult":
        """Values 31 December of `year`, on the newest HMD release or the newest that was out on `known_at`.

        By default the year is the last one that has ended. With `direct`, the same steps are done without Prefect.
        A run that only repeats a version publishes nothing, unless a `new_version` is asked for.
        """
        from engine.closing import Closing
        from flows.closing import run_year

        valued = date.today().year - 1 if year is None else year
        closing = Closing(_catalogue(), self._record.project, valued, known_at, new_version)
        return run_year(closing, progress, direct, unattended=year is None)

    def what_if(
        self,
        *,
        year: int | None = None,
        version: str | None = None,
        approved: bool = False,
        settings: Mapping[str, Any] = {},
        vary: Mapping[str, Sequence[Any]] = {},
        inputs: Mapping[str, str | PathLike[str]] = {},
    ) -> pl.DataFrame:
        """Values a version again with changes, and writes nothing. A scenario is a combination of the values to vary.

        The rows are `scenario`, `figure`, `base`, `value` and `change`. What the trials warn of that the version did
        not is logged, as warnings of the logger `vastuu`.
        """
        from engine.what_if import what_if

        record, files = self._record, {name: Path(path) for name, path in inputs.items()}
        trials = what_if(_catalogue(), record, record.find(year, version, approved), settings, vary, files)
        for warning in trials.warnings:
            logging.getLogger("vastuu").warning("%s", warning)
        return trials.figures

    def backfill(
        self,
        first: int,
        last: int,
        *,
        as_known: bool = False,
        workers: int | None = None,
        scheduler: str | None = None,
        direct: bool = False,
        progress: Callable[[str, int, int], None] = lambda *_: None,
    ) -> "BackfillResult":
        """Values each year from `first` to `last`. A year that fails raises nothing: see the result's `errors`.

        `workers` starts Dask processes, so a script that gives it needs the guard `if __name__ == "__main__":`.
        """
        from flows.backfill import run_backfill
        from flows.backfilling import Backfill

        if first > last:
            raise ValueError(f"The first year, {first}, is after the last, {last}.")
        if workers is not None and (workers < 1 or scheduler is not None):
            raise ValueError("Give either one or more workers, or a scheduler.")
        if direct and (workers or scheduler):
            raise ValueError("Dask runs under Prefect, so it cannot be direct.")
        return run_backfill(
            Backfill(self.folder, range(first, last + 1), as_known, progress), workers, scheduler, direct
        )

    def schedule(
        self,
        cron: str = DEFAULT_CRON,
        *,
        timezone: str = "UTC",
        fetch_hmd: str | None = None,
        tell: Callable[[str], None] = print,
    ) -> None:
        """Serves the yearly refresh as a Prefect deployment until it is stopped. `fetch_hmd` is a country's code."""
        from flows.schedule import serve_refresh

        serve_refresh(self._record.project, cron, timezone, fetch_hmd, tell)

    def fetch_hmd(self, country: str) -> "Fetched":
        """Adds HMD's current release to the folder `inputs.hmd`, with the account in HMD_EMAIL and HMD_PASSWORD."""
        from tasks.ingest.hmd_fetching import fetch_hmd

        return fetch_hmd(self._record.project, country)

    def versions(self) -> pl.DataFrame:
        """One row for each version."""
        return versions_table(self._record)

    def table(
        self, name: str, *, year: int | None = None, version: str | None = None, approved: bool = False
    ) -> pl.DataFrame:
        """An input, result or lineage table, checked against its hash."""
        record = self._record
        return any_table(record, record.find(year, version, approved), name)

    def sql(self, query: str) -> pl.DataFrame:
        """The result of a read-only query over all versions."""
        from warehouse import database, querying

        record = self._record
        with suppress(RecordError):  # the notebooks' copy: the folder may be read-only
            database.refresh(record, self._access)
        return querying.query(record, query)

    def report(
        self, *, year: int | None = None, version: str | None = None, approved: bool = False, all_tables: bool = False
    ) -> list[Path]:
        """Writes a version's HTML report and Excel workbook afresh, and gives their paths.

        The workbook has the sheets that people work from or, with `all_tables`, one for every table.
        """
        from reporting import write_reports

        record = self._record
        return write_reports(record, record.find(year, version, approved), self._access, all_tables)

    def explain(
        self, name: str, *, year: int | None = None, version: str | None = None, approved: bool = False
    ) -> Explanation:
        """The steps, files and assumptions behind a key figure or table."""
        record = self._record
        return Explanation(record, record.find(year, version, approved), name)

    def payments(
        self,
        *,
        claim: str | None = None,
        member: str | None = None,
        year: int | None = None,
        version: str | None = None,
        approved: bool = False,
    ) -> pl.DataFrame:
        """The payments, probabilities and discount factors that add up to one claim's or one member's figure."""
        from engine.audit.breakdown import payments

        if (claim is None) == (member is None):
            raise ValueError("Give either a claim or a member.")
        record, key = self._record, "member_id" if claim is None else "claim_id"
        return payments(_catalogue(), record, record.find(year, version, approved), key, claim or member or "").rows

    def uses(self, name: str, *, version: str | None = None) -> pl.DataFrame:
        """The figures and tables that rest on a setting, an input, or a file given by its name or SHA-256."""
        from warehouse.uses import uses

        record = self._record
        return uses(record, [record.manifest(version)] if version else record.all_manifests(), name)

    def assumptions(self) -> pl.DataFrame:
        """Every assumption of every version, with its `status`: `sourced`, `no source` or `default`."""
        from warehouse.uses import assumption_register

        return assumption_register(self._record)

    def diff(self, first: str, second: str) -> pl.DataFrame:
        """Rows of `figure`, `cause` and `effect`. A figure's effects add up to its movement from first to second."""
        from engine.audit.diff import diff

        record = self._record
        return diff(_catalogue(), record, record.manifest(first), record.manifest(second))

    def changes(self, first: str, second: str) -> pl.DataFrame:
        """The assumptions, input rows and input cells that differ between two versions."""
        from warehouse.changes import changes

        record = self._record
        return changes(record, record.manifest(first), record.manifest(second))

    def approve(self, version: str, *, by: str, note: str | None = None) -> str:
        """Records that the version went into the accounts. File the hash that it returns with them, for `verify`.

        The reports on disk that tell of the year's approval are rewritten. If one cannot be, that is logged.
        """
        from reporting import renew_reports
        from warehouse.approval import approve, bearing_on

        record = self._record
        concerned = bearing_on(record, manifest := record.manifest(version))
        filed = approve(record, manifest, self._access, by, note)
        for warning in renew_reports(self._record, concerned, self._access):
            logging.getLogger("vastuu").warning("%s", warning)
        return filed

    def verify(self, filed: str | None = None) -> list[str]:
        """The damage in the record; an empty list if it is whole, and holds the hash that was `filed` on approval."""
        from warehouse.verification import verify

        return verify(Record(self.folder), filed)  # a newer format is listed with the rest

    def reproduce(self, version: str) -> pl.DataFrame:
        """Calculates a version again. Each table's `outcome` is `identical`, `within tolerance` or `different`.

        It is `purged` for a table that rests on rows of the year before which have been erased.
        """
        from engine.audit.reproduce import reproduce

        record = self._record
        return reproduce(_catalogue(), record, record.manifest(version))

    def export(self, version: str, to: str | PathLike[str]) -> Path:
        """Writes the auditor's package: a zip with the version, those that it opened from, and the program."""
        from vastuu.package import export

        record, path = self._record, Path(to).absolute()
        export(record, record.manifest(version), path, self._access)
        return path

    def purge(self, through: int, *, preview: bool = False) -> "Purge":
        """Erases for good the personal data of all years `through` one. A `preview` only says what would go."""
        from engine.opening import require_closed
        from reporting import report_paths
        from warehouse import purging

        require_closed(_catalogue(), record := self._record, through)
        if preview:
            return purging.preview(record, through, report_paths)
        return purging.purge(record, through, report_paths, self._access)

    def export_lineage(self, version: str, *, namespace: str = "vastuu", url: str | None = None) -> list[str]:
        """A version's OpenLineage events as JSON. With a `url`, they are also sent to that server."""
        try:
            from warehouse import open_lineage
        except ModuleNotFoundError:
            raise VastuuError(
                'This needs the extra "openlineage": in the checkout, pip install ".[openlineage]".'
            ) from None

        events = list(open_lineage.events(self._record.manifest(version), namespace))
        if url:
            open_lineage.send(events, url)
        return [open_lineage.as_json(event) for event in events]

    @property
    def _record(self) -> Record:
        """Every method starts here, so that none reads or writes a record in a newer format."""
        return opened(self.folder)

    @property
    def _access(self) -> Access:
        """As the record was written, so that reading needs no project file."""
        root = self._record.root
        return Access(shared=root.is_dir() and Access(shared=True).governs(root))


def _catalogue() -> "Catalogue":
    from tasks.catalogue import catalogue

    return catalogue()
