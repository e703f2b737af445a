"""One year's closing, from the project folder to a published version. It needs no Prefect: the flows wrap it."""

import platform
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from pathlib import Path

import polars as pl

from engine.catalogue import Catalogue
from engine.execution import Execution, Performer, Workspace
from engine.fingerprints import run_fingerprint, running_code
from engine.planning import make_plan
from engine.project_file import line_of, parse_project_file, read_project_file
from engine.run import Run
from engine.step import Files, ReceivedFile
from schemas.problems import PROJECT_FILE, InputError, Problem, RecordError
from schemas.sources import TableSource
from schemas.table import KeyFigures
from warehouse import database
from warehouse.files import Access
from warehouse.manifest import Manifest
from warehouse.publishing import make_current, publish, same_version, signature
from warehouse.record import Record


@dataclass(frozen=True)
class RunResult:
    """What a run gave. `new` is False when the same inputs, assumptions and code had given `version` already.

    `reports` are the paths of the HTML report and the workbook, without any that could not be written.
    """

    version: str
    new: bool
    made_up: bool
    key_figures: pl.DataFrame = field(repr=False)
    warnings: list[str] = field(repr=False)
    reports: list[Path] = field(default_factory=list, repr=False)


class Closing:
    """Reads the project file and the inputs' bytes at once; calculates and publishes when asked."""

    def __init__(self, catalogue: Catalogue, folder: Path, year: int, known_at: date | None = None) -> None:
        self.record = Record(folder)
        self.project_file = ReceivedFile(PROJECT_FILE, read_project_file(folder))
        settings = catalogue.settings_for(parse_project_file(self.project_file.data), year)
        run = Run(settings, self.record.current(year - 1), known_at)
        self.plan = make_plan(catalogue, run, lambda entry, source, run: entry.receive(folder, source, run))

    @property
    def access(self) -> Access:
        return Access(self.plan.run.setting("project.shared").value)

    def unchanged(self) -> Manifest | None:
        """The version that these inputs, assumptions and code have already given."""
        if self.plan.problems:
            return None
        return same_version(self.record, self.plan.run.year, run_fingerprint(self.plan))

    def read_ahead(self) -> None:
        """Reads the inputs, for `calculate` to take up. One that has problems is left for that to tell of."""
        readers = [step for step in self.plan.steps if any(step.given(Files))]
        with suppress(InputError):
            Execution(replace(self.plan, steps=readers), self._workspace).perform_all()

    def calculate(self, perform: Performer | None = None) -> Execution:
        """Does every step, or raises an InputError that lists every problem."""
        execution = Execution(self.plan, self._workspace)
        with self._locating_problems():
            execution.perform_all(perform)
        return execution

    def check(self) -> list[str]:
        """The warnings that a run would give."""
        return self._draft(self.calculate()).warnings

    def publish(self, execution: Execution) -> tuple[Manifest, bool]:
        """The version, and whether it is new."""
        received = [self.project_file, *(file for given in self.plan.files for file in given.files)]
        contents = {self.record.input_path(file.sha256): file.data for file in received}
        contents |= {self.record.table_path(digest): data for digest, data in execution.workspace.parquet.items()}
        return publish(self.record, self._draft(execution), contents, self.access)

    def finish(self, manifest: Manifest, new: bool) -> RunResult:
        """Makes the version its year's current one, and brings what is derived from the record up to date."""
        make_current(self.record, manifest, self.access)
        warnings = list(
            dict.fromkeys([*self.plan.warnings, *(text for step in manifest.steps for text in step.warnings)])
        )
        try:
            database.refresh(self.record, self.access)
        except RecordError as error:
            warnings.append(f"{error}. The version is published, and `vastuu sql` sees it.")
        has_figures = KeyFigures.table_name() in manifest.table_names
        figures = self.record.table(manifest, "key_figures") if has_figures else pl.DataFrame(schema=KeyFigures.types())
        return RunResult(manifest.version, new, manifest.made_up, figures, warnings)

    @cached_property
    def _workspace(self) -> Workspace:
        return Workspace.reusing(self.record)

    def _draft(self, execution: Execution) -> Manifest:
        project = self.plan.run.setting("project").value
        return Manifest(
            year=self.plan.run.year,
            fingerprint=run_fingerprint(self.plan),
            title=project.title,
            made_up=project.made_up,
            known_at=self.plan.run.known_at,
            project_file=self.project_file.stored("project"),
            code=running_code(),
            platform=f"{platform.system()} {platform.machine()}",
            run_warnings=self.plan.warnings,
            steps=list(execution.done.values()),
            **signature(),
        )

    @contextmanager
    def _locating_problems(self) -> Iterator[None]:
        """Steps name inputs, their columns and settings; the user needs files, their headers and lines."""
        paths = {given.input: given.files[0].name for given in self.plan.files if len(given.files) == 1}

        def located(problem: Problem) -> Problem:
            if problem.setting and not problem.file:
                return replace(problem, file=PROJECT_FILE, line=line_of(self.project_file.data, problem.setting))
            if (name := problem.file or "") not in paths:
                return problem
            if isinstance(source := self.plan.run.setting(f"inputs.{name}").value, TableSource):
                problem = source.under_own_header(problem)
            return replace(problem, file=paths[name])

        try:
            yield
        except InputError as error:
            raise InputError(map(located, error.problems)) from None
