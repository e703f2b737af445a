"""Many years, each exactly as a single run would do it. It needs no Prefect: the flow says where each year is done."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import Literal

import polars as pl

from engine.arrivals import repeated_registers
from engine.catalogue import Receipt
from engine.closing import Closing
from engine.planning import make_plan
from engine.project_file import parse_project_file, read_project_file
from engine.run import Run
from engine.wording import spans
from flows.closing import finish, publish
from flows.orchestration.runner import Runner
from schemas.problems import FAULTS, VastuuError
from tasks.catalogue import catalogue
from warehouse.publishing import make_current, opened
from warehouse.versions import versions_table

COLUMNS = {
    "year": pl.Int64,
    "outcome": pl.String,
    "version": pl.String,
    "hmd_release": pl.Date,
    "steps_calculated": pl.Int64,
    "steps_reused": pl.Int64,
    "warnings": pl.Int64,
}
STALE = "Stale, since an earlier year has been restated. Backfill from there, and renew any approvals, oldest first."
NOT_THE_APPROVED = (
    "Another version is approved, and the next year opens from that one. To restate, approve the new version and "
    "backfill the later years again."
)


@dataclass(frozen=True)
class YearDone:
    """What became of one year. It is small, because it travels back from a Dask worker."""

    year: int
    outcome: Literal["published", "unchanged", "failed", "skipped"]
    version: str | None = None
    hmd_release: date | None = None
    steps_calculated: int | None = None
    steps_reused: int | None = None
    warnings: tuple[str, ...] = ()
    error: str | None = None

    def row(self) -> list[object]:
        counted = vars(self) | {"warnings": len(self.warnings) if self.version else None}
        return [counted[name] for name in COLUMNS]


@dataclass(frozen=True)
class BackfillResult:
    """`years` has a row for each year. `errors` says why each that failed or was skipped has no version."""

    years: pl.DataFrame
    errors: dict[int, str]
    warnings: list[str] = field(repr=False)
    made_up: bool = field(repr=False)


def redo_year(folder: Path, year: int, known_at: date | None) -> YearDone:
    """All that a single run does, except for bringing the database up to date."""
    closing = Closing(catalogue(), folder, year, known_at)
    manifest, new = publish(closing, Runner())
    make_current(closing.record, manifest, closing.access)
    calculated = len(closing.execution.done) - len(closing.execution.reused)
    return YearDone(
        year,
        "published" if new else "unchanged",
        manifest.version,
        next((file.release for file in manifest.files if file.input == "hmd"), None),
        steps_calculated=calculated,
        steps_reused=len(manifest.steps) - calculated,
        warnings=tuple(closing.warnings(manifest)),
    )


def by_years(texts: Iterable[tuple[int, str]]) -> list[str]:
    """Each text once, after the years that it is about."""
    years = defaultdict(list)
    for year, text in texts:
        years[text].append(year)
    return [f"{spans(its_years)}: {text}" for text, its_years in years.items()]


class Backfill:
    """Which years may start, and what became of the others. A year waits only if it needs the one before."""

    def __init__(
        self,
        folder: Path,
        years: range,
        as_known: bool = False,
        progress: Callable[[str, int, int], None] = lambda *_: None,
    ) -> None:
        self.folder, self.years, self.as_known, self.progress = folder, years, as_known, progress
        self.record = opened(folder)
        self._document = parse_project_file(read_project_file(folder))
        self.waiting = list(years)
        self.done: dict[int, YearDone] = {}
        runs = [self._planned(year) for year in years[1:]]
        self._looks_back = {run.year for run in runs if run.looks_back}
        self._carries = {run.year for run in runs if run.carries}

    def known_at(self, year: int) -> date | None:
        return date(year + 1, 3, 31) if self.as_known else None

    def tell(self, doing: str) -> None:
        self.progress(doing, len(self.done), len(self.years))

    def ready(self) -> Iterator[int]:
        """Hands out the years that can start, oldest first, and skips those that never can."""
        for year in list(self.waiting):
            if year not in self._looks_back or year - 1 in self.done:
                self.waiting.remove(year)
                if year in self._carries and not self.done[year - 1].version:
                    reason = "Skipped, since balances are carried from a year that failed."
                    self._note(YearDone(year, "skipped", error=reason))
                else:
                    yield year

    def attempt(self, year: int, work: Callable[[], YearDone]) -> None:
        """Notes what the work gives, or why it fails."""
        try:
            done = work()
        except FAULTS as error:
            told = str(error) if isinstance(error, VastuuError | OSError) else f"{type(error).__name__}: {error}"
            done = YearDone(year, "failed", error=told)
        self._note(done)

    def pass_over_the_settled(self) -> None:
        """Goes through the years up to the first that needs calculating: this is how a backfill resumes."""
        for year in self.ready():
            try:
                closing = Closing(catalogue(), self.folder, year, self.known_at(year))
                needs_calculating = not (closing.plan.problems or closing.unchanged())
            except FAULTS:
                needs_calculating = False
            if needs_calculating:
                self.waiting.insert(0, year)
                return
            self.attempt(year, self.work_for(year))

    def work_for(self, year: int) -> Callable[[], YearDone]:
        return partial(redo_year, self.folder, year, self.known_at(year))

    def one_by_one(self, runner: Runner) -> None:
        for year in self.ready():
            after = [str(year - 1)] * (year in self._looks_back)
            self.attempt(year, partial(runner.task, str(year), after, self.work_for(year)))

    def key_figures(self) -> pl.DataFrame:
        """Those of each year that has a version so far."""
        manifests = [self.record.manifest(done.version) for _, done in sorted(self.done.items()) if done.version]
        figures = (
            self.record.table(manifest, "key_figures").select(pl.lit(manifest.version).alias("version"), pl.all())
            for manifest in manifests
            if "key_figures" in manifest.table_names
        )
        return pl.concat([pl.DataFrame(), *figures], how="diagonal")

    def finish(self) -> BackfillResult:
        """Brings what is derived from the record up to date, once."""
        manifests = [self.record.manifest(done.version) for _, done in sorted(self.done.items()) if done.version]
        for manifest in manifests:
            self._warn(manifest.year, repeated_registers(self.record, manifest))
        if manifests:
            last = manifests[-1]
            closing = Closing(catalogue(), self.folder, last.year, self.known_at(last.year))
            self._warn(last.year, finish(closing, last, self.done[last.year].outcome == "published").warnings)
        years = [self.done[year] for year in self.years]
        return BackfillResult(
            years=pl.DataFrame([done.row() for done in years], schema=COLUMNS, orient="row"),
            errors={done.year: done.error for done in years if done.error is not None},
            warnings=by_years([*((done.year, text) for done in years for text in done.warnings), *self._left_behind()]),
            made_up=any(manifest.made_up for manifest in manifests),
        )

    def _note(self, done: YearDone) -> None:
        self.done[done.year] = done
        self.tell(f"{done.version or done.year} {done.outcome}")

    def _warn(self, year: int, warnings: Iterable[str]) -> None:
        done = self.done[year]
        self.done[year] = replace(done, warnings=tuple(dict.fromkeys([*done.warnings, *warnings])))

    def _planned(self, year: int) -> Run:
        """Plans the year without reading its inputs."""
        return make_plan(catalogue(), Run(catalogue().settings_for(self._document, year)), lambda *_: Receipt([])).run

    def _left_behind(self) -> Iterator[tuple[int, str]]:
        """Years whose balances do not follow from the years before them."""
        versions = versions_table(self.record)
        approved = versions.drop_nulls("approved_by")["year"].to_list()
        for row in versions.filter("current", pl.col("year") >= self.years[0]).iter_rows(named=True):
            year = row["year"]
            if year in self.years and not row["approved_by"] and year in approved:
                yield year, NOT_THE_APPROVED
            if row["stale"]:
                yield year, STALE
            elif not row["carried_from"] and self.record.versions(year - 1) and self._planned(year).carries:
                yield year, "No balances were carried from the year before, which now has a version. Run it again."
