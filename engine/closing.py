"""One year's closing, from the project folder to a published version. It needs no Prefect: the flows wrap it."""

import platform
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path

import polars as pl

from engine.catalogue import Catalogue
from engine.commentary import with_commentary
from engine.execution import Execution
from engine.fingerprints import run_fingerprint
from engine.locating import located
from engine.opening import doubts_of_opening, plan_from_opening
from engine.planning import Plan, make_plan
from engine.project_file import parse_project_file, read_project_file
from engine.release import running_code, source_archive
from engine.rerun import additions, repeated_version
from engine.run import Run
from engine.step import ReceivedFile
from engine.wording import some
from engine.workspace import Workspace
from schemas.problems import PROJECT_FILE, InputError, Problem, RecordError
from schemas.table import KeyFigures
from warehouse import database
from warehouse.files import Access
from warehouse.manifest import Manifest
from warehouse.publishing import make_current, publish, same_version, signature
from warehouse.record import Record
from warehouse.sealing import sha256
from warehouse.staging import Staged, Staging
from warehouse.versions import standing


@dataclass(frozen=True)
class RunResult:
    """What a run gave. `new` is False when it only repeated the inputs, settings and figures of `version`.

    `reports` are the paths of the HTML report and the workbook, without any that could not be written.
    """

    version: str
    new: bool
    made_up: bool
    key_figures: pl.DataFrame = field(repr=False)
    warnings: list[str] = field(repr=False)
    opened_from: str | None = field(default=None, repr=False)
    reports: list[Path] = field(default_factory=list, repr=False)


class Closing:
    """Reads the project file and the inputs' bytes at once; calculates and publishes when asked."""

    def __init__(
        self, catalogue: Catalogue, folder: Path, year: int, known_at: date | None = None, new_version: bool = False
    ) -> None:
        self.catalogue, self.record, self.new_version = catalogue, Record(folder), new_version
        self.project_file = ReceivedFile(PROJECT_FILE, read_project_file(folder))
        settings = catalogue.settings_for(parse_project_file(self.project_file.data), year)

        def plan(previous: Manifest | None) -> Plan:
            run = Run(settings, previous, known_at)
            planned = make_plan(catalogue, run, lambda entry, source, run: entry.receive(folder, source, run))
            return with_commentary(planned, folder)

        self.plan, self.opening = plan_from_opening(self.record, year, plan)
        self._repetition: Manifest | None = None

    @property
    def access(self) -> Access:
        return Access(self.plan.run.setting("project.shared").value)

    def unchanged(self) -> Manifest | None:
        """The version that these inputs, assumptions and code have already given."""
        if self.plan.problems or self.new_version:
            return None
        return same_version(self.record, self.plan.run.year, run_fingerprint(self.plan))

    @cached_property
    def execution(self) -> Execution:
        """It takes up the steps of every version, and of the latest ingest, that would give the same again."""
        workspace, staging = Workspace.reusing(self.record), Staging(self.record)
        for step in staging.latest().steps:
            workspace.finished.setdefault(step.fingerprint, step)
            workspace.parquet |= {part.sha256: data for part in step.tables if (data := staging.read(part.sha256))}
        return Execution(self.plan, workspace)

    def stage(self) -> None:
        """Loads the inputs that have been read into DuckDB. The steps get them from there."""
        read, workspace = list(self.execution.done.values()), self.execution.workspace
        workspace.frames.clear()
        workspace.keep_only(read)
        staged = Staged(year=self.plan.run.year, steps=read)
        workspace.frames |= Staging(self.record).load(staged, workspace.parquet, self.access)

    def calculate(self) -> Execution:
        """Does every step in memory, or raises an InputError that lists every problem."""
        try:
            self.execution.perform_all()
        except InputError as error:
            raise self.error(error.problems) from None
        return self.execution

    def error(self, problems: Iterable[Problem]) -> InputError:
        return located(problems, self.plan, self.project_file.data)

    def check(self) -> list[str]:
        """The warnings that a run would give."""
        draft = self._draft(self.calculate())
        expected = self.unchanged() or draft.model_copy(update={"number": self.record.next_number(draft.year)})
        return [*draft.warnings, *self.remarks(expected)]

    def publish(self) -> tuple[Manifest, bool]:
        """Adds what has been calculated to the record, unless it only repeats a version. Says whether it is new."""
        execution, draft = self.execution, self._draft(self.execution)
        execution.workspace.keep_only(execution.done.values())
        may_repeat = not (self.new_version or self.unchanged())
        if may_repeat and (repeated := repeated_version(self.catalogue, self.record, execution, draft)):
            self._repetition = draft
            if repeated.erased:  # the run has staged the very rows that were purged
                Staging(self.record).clear(self.access)
            return repeated, False
        received = [self.project_file, *(file for given in self.plan.files for file in given.files)]
        contents = {self.record.input_path(file.sha256): file.data for file in received}
        contents |= {self.record.table_path(digest): data for digest, data in execution.workspace.parquet.items()}
        contents[self.record.source_path(digest := sha256(source_archive()))] = source_archive()
        draft = draft.model_copy(update={"source": digest})
        published = publish(self.record, draft, contents, self.access, always=self.new_version)
        Staging(self.record).tidy(self.access)
        return published

    def as_run(self, manifest: Manifest) -> Manifest:
        """The version with today's steps, and so with their warnings, if today's code has only repeated it."""
        return manifest.model_copy(update={"steps": (self._repetition or manifest).steps})

    def warnings(self, manifest: Manifest) -> list[str]:
        warnings = [*self.plan.warnings, *(text for step in self.as_run(manifest).steps for text in step.warnings)]
        if self._repetition and (more := dict.fromkeys(additions(manifest, self._repetition))):
            warnings.append(
                f"Version {manifest.version} reproduces, but this release of Vastuu would give more, in "
                f"{some(more)}. To publish that too, run with --new-version."
            )
        return list(dict.fromkeys(warnings))

    def remarks(self, manifest: Manifest) -> list[str]:
        """Warnings about the version's place in the record, which can change while the version does not."""
        remarks = [*doubts_of_opening(self.record, manifest, self.plan.run.carries), *standing(self.record, manifest)]
        if not manifest.erased and self.record.is_purged(manifest.year):
            remarks.append(f"{manifest.year} had been purged, and this run brings personal rows back. Purge it again.")
        return [*remarks, *self.record.damaged_versions().values()]

    def finish(self, manifest: Manifest, new: bool) -> RunResult:
        """Makes the version its year's current one, and brings what is derived from the record up to date."""
        make_current(self.record, manifest, self.access)
        warnings = self.warnings(manifest)
        try:
            database.refresh(self.record, self.access)
        except RecordError as error:
            warnings.append(f"{str(error).removesuffix('.')}. The version is published, and `vastuu sql` sees it.")
        has_figures = KeyFigures.table_name() in manifest.table_names
        figures = self.record.table(manifest, "key_figures") if has_figures else pl.DataFrame(schema=KeyFigures.types())
        return RunResult(manifest.version, new, manifest.made_up, figures, warnings, manifest.opened_from)

    def _draft(self, execution: Execution) -> Manifest:
        project = self.plan.run.setting("project").value
        return Manifest(
            year=self.plan.run.year,
            fingerprint=run_fingerprint(self.plan),
            title=project.title,
            currency=project.currency,
            previous=self.opening,
            made_up=project.made_up,
            known_at=self.plan.run.known_at,
            project_file=self.project_file.stored("project"),
            code=running_code(),
            platform=f"{platform.system()} {platform.machine()}",
            run_warnings=self.plan.warnings,
            steps=[execution.done[step.name] for step in self.plan.steps],
            **signature(),
        )
