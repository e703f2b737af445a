"""The command that loads a year's inputs, and prints what an actuary checks first."""

from pathlib import Path
from typing import Annotated

import polars as pl
import typer

from engine.wording import some
from vastuu.commands import DirectOption, Format, FormatOption, KnownAtOption, ProjectOption, YearOption, app
from vastuu.display import print_table, print_warnings, printable, progress_bar, remark
from vastuu.project import Project
from warehouse.manifest import MADE_UP

MOST_NAMED = 3


@app.command(rich_help_panel="Start and run")
def ingest(
    year: YearOption,
    known_at: KnownAtOption = None,
    direct: DirectOption = False,
    changes: Annotated[bool, typer.Option("--changes", help="List every one who is new, gone or changed.")] = False,
    project: ProjectOption = Path(),
    form: FormatOption = Format.TABLE,
) -> None:
    """Load and validate a year's inputs, and compare them with last year's. Nothing is valued."""
    with progress_bar(logged=False) as progress:
        day = known_at.date() if known_at else None
        result = Project(project).ingest(year, known_at=day, direct=direct, progress=progress)
    say = print if form == Format.TABLE else remark
    against = f"against version {result.compared_with}" if result.compared_with else f"not compared with {year - 1}"
    say(f"The inputs of {year}, {against}:")
    if result.made_up:
        say(MADE_UP)
    if changes:
        print_table(result.changes, form)
    else:
        print_table(result.totals, form)
        for (name, change, column), rows in result.changes.group_by("input", "change", "column", maintain_order=True):
            say(f"{name}: {_in_words(change, column, rows)}")
        if not result.changes.is_empty():
            say("With --changes, all of them are listed.")
    print_warnings(result.warnings)
    if not result.totals.is_empty():
        say(f'They can be queried: vastuu sql "FROM staged.{result.totals["input"][0]} LIMIT 10"')


def _in_words(change: str, column: str | None, rows: pl.DataFrame) -> str:
    """Of amounts, those are named whose change is furthest from the usual one, such as the year's indexation."""
    count, usual = rows.height, ""
    if column is None:
        return f"{count:,} {change}: {printable(some(rows['id'], MOST_NAMED))}"
    ratio = rows["this_year"].cast(pl.Float64, strict=False) / rows["last_year"].cast(pl.Float64, strict=False)
    if count > MOST_NAMED and not column.endswith("year") and isinstance(median := ratio.median(), float):
        rows = rows.sort((ratio / median).log().abs(), descending=True, nulls_last=True, maintain_order=True)
        usual = f", typically by {median - 1:+.1%}; furthest from that"
    shown = rows.head(MOST_NAMED).select("id", pl.col("last_year", "this_year").fill_null("empty")).rows()
    named = ", ".join(f"{who} ({before} to {after})" for who, before, after in shown)
    return f"{column} changed for {count:,}{usual}: {printable(named)}{', ...' * (count > MOST_NAMED)}"
