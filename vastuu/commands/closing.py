"""Commands that start a project and run it."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import polars as pl
import typer

from schemas.problems import PROJECT_FILE
from vastuu.commands import (
    FIRST_YEAR,
    LAST_YEAR,
    ApprovedOption,
    DirectOption,
    Format,
    FormatOption,
    KnownAtOption,
    OfVersionOption,
    OfYearOption,
    ProjectOption,
    YearOption,
    app,
    chosen_version,
)
from vastuu.commands.reading import PANEL as READING_PANEL
from vastuu.commands.reading import remark_on
from vastuu.display import print_table, print_warnings, progress_bar, remark
from vastuu.project import Project
from warehouse.manifest import MADE_UP

if TYPE_CHECKING:
    from engine.closing import RunResult

PANEL = "Start and run"
MOST_FIGURES_SHOWN = 30
FolderArgument = Annotated[Path | None, typer.Argument(metavar="DIR", help="The folder to write.", show_default=False)]
FolderOption = Annotated[Path | None, typer.Option("--project", metavar="DIR", help="The same as DIR.")]


@app.command(rich_help_panel=PANEL)
def demo(folder: FolderArgument = None, project: FolderOption = None, direct: DirectOption = False) -> None:
    """Write an example project of made-up data (by default in vastuu-demo), and run it."""
    from vastuu.examples import DEMO_YEAR

    folder = folder or project or Path("vastuu-demo")
    example = Project.demo(folder)
    with progress_bar(logged=False) as progress:
        for year in (DEMO_YEAR - 2, DEMO_YEAR - 1):
            example.approve(example.run(year, direct=direct, progress=progress).version, by="Made-up actuary")
        result = example.run(DEMO_YEAR, direct=direct, progress=progress)
    _print_result(result, Format.TABLE)
    remark(f'Next: vastuu explain annuity_reserve --year {DEMO_YEAR} --project "{folder}"')


@app.command(rich_help_panel=PANEL)
def init(folder: FolderArgument = None, project: FolderOption = None) -> None:
    """Write a commented project file and empty input templates."""
    if not (folder := folder or project):
        raise typer.BadParameter("Give the folder to write, such as `vastuu init closing`.")
    Project.init(folder)
    print(f"Wrote {folder / PROJECT_FILE} and empty tables in {folder / 'inputs'}.")
    print(f"Fill them in, and put HMD's files in {folder / 'inputs' / 'hmd'}.")
    print(f'Then: vastuu check --year YEAR --project "{folder}"')


@app.command(rich_help_panel=PANEL)
def check(year: YearOption, known_at: KnownAtOption = None, project: ProjectOption = Path()) -> None:
    """Read and validate everything, list every problem, and publish nothing."""
    print_warnings(Project(project).check(year, known_at=known_at.date() if known_at else None))
    print(f"No problems: {year} is ready to run.")


@app.command(rich_help_panel=PANEL)
def run(
    year: Annotated[
        int | None, typer.Option(min=FIRST_YEAR, max=LAST_YEAR, help="By default, the last that has ended.")
    ] = None,
    known_at: KnownAtOption = None,
    direct: DirectOption = False,
    new_version: Annotated[
        bool,
        typer.Option("--new-version", help="Publish even if the figures only repeat a version, as after an upgrade."),
    ] = False,
    project: ProjectOption = Path(),
    form: FormatOption = Format.TABLE,
) -> None:
    """Value a year and publish it as a version."""
    with progress_bar() as progress:
        result = Project(project).run(
            year,
            known_at=known_at.date() if known_at else None,
            direct=direct,
            new_version=new_version,
            progress=progress,
        )
    _print_result(result, form)


@app.command(rich_help_panel=READING_PANEL)
def report(
    year: OfYearOption = None,
    version: OfVersionOption = None,
    approved: ApprovedOption = False,
    all_tables: Annotated[
        bool, typer.Option("--all-tables", help="Give the workbook a sheet for every table that Excel can hold.")
    ] = False,
    project: ProjectOption = Path(),
) -> None:
    """Write a version's HTML report and Excel workbook afresh."""
    manifest = chosen_version(project, year, version, approved)
    _print_paths(Project(project).report(version=manifest.version, all_tables=all_tables), print)
    remark_on(project, manifest)


def _print_result(result: "RunResult", form: Format) -> None:
    say = print if form == Format.TABLE else remark
    same = f"Version {result.version} has these inputs, assumptions and figures already; nothing new is published."
    opening = f" It opened from {result.opened_from}." if result.opened_from else ""
    say((f"Published version {result.version}." if result.new else same) + opening)
    if result.made_up:
        say(MADE_UP)
    figures = _main_figures(result.key_figures) if form == Format.TABLE else result.key_figures
    print_table(figures, form)
    if more := result.key_figures.height - figures.height:
        say(f"... and {more} more: vastuu show key_figures --version {result.version}")
    print_warnings(result.warnings)
    _print_paths(result.reports, say)


def _main_figures(figures: pl.DataFrame) -> pl.DataFrame:
    """All of them if they fit on a screen, and otherwise each model's headline."""
    from reporting.sections import headlines

    main = figures.filter(pl.col("figure").is_in(headlines(figures["figure"])))
    return main if figures.height > MOST_FIGURES_SHOWN and main.height else figures


def _print_paths(paths: Sequence[Path], say: Callable[[str], None]) -> None:
    for path in paths:
        say(f"{'Report' if path.suffix == '.html' else 'Workbook'}: {path}")
