"""Printing. Tables go to standard output and remarks to standard error, so that csv and json stand alone."""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import polars as pl
import polars.selectors as cs
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from schemas.problems import VastuuError
from schemas.units import format_figure
from vastuu.ctrl_c import ctrl_c_remembered

MOST_ROWS_SHOWN = 200
UNLIMITED_WIDTH = 10_000
STARTS_A_FORMULA = r"^(\s*[-+=@－＋＝＠](?s:.)|[\t\r])"
NUMBER = r"^[-+]([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?$"


def remark(text: str) -> None:
    print(text, file=sys.stderr)


def print_table(frame: pl.DataFrame, form: str, units: Mapping[str, str] = {}) -> None:
    if form == "csv":
        sys.stdout.write(_as_csv(frame))
    elif form == "json":
        print(frame.cast({name: _with_plain_numbers(kind) for name, kind in frame.schema.items()}).write_json())
    else:
        _print_for_reading(frame, units)


def print_warnings(warnings: Sequence[str]) -> None:
    for warning in warnings:
        remark(f"Warning: {warning}")


@contextmanager
def progress_bar(logged: bool = True) -> Iterator[Callable[[str, int, int], None]]:
    """A bar on a terminal, which clears itself. Elsewhere a line for each step, if `logged`."""
    with ctrl_c_remembered() as heed, _bar_or_lines(logged) as show:

        def progress(doing: str, done: int, total: int) -> None:
            heed()
            show(doing, done, total)

        yield progress


@contextmanager
def _bar_or_lines(logged: bool) -> Iterator[Callable[[str, int, int], None]]:
    console = Console(stderr=True)
    if not console.is_terminal:
        yield lambda doing, done, total: remark(f"[{done}/{total}] " * bool(total) + doing) if logged else None
        return
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, SpinnerColumn, TextColumn

    columns = SpinnerColumn(), BarColumn(), MofNCompleteColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task("reading the inputs", total=None)
        yield lambda doing, done, total: bar.update(task, description=doing, completed=done, total=total or None)


def _with_plain_numbers(kind: Any) -> Any:
    """JSON would get a decimal as text."""
    if isinstance(kind, pl.Decimal):
        return pl.Float64 if kind.scale else pl.Int128
    if isinstance(kind, pl.Struct):
        return pl.Struct({field.name: _with_plain_numbers(field.dtype) for field in kind.fields})
    return pl.List(_with_plain_numbers(kind.inner)) if isinstance(kind, pl.List) else kind


def _as_csv(frame: pl.DataFrame) -> str:
    try:
        return _without_formulas(frame).write_csv()
    except pl.exceptions.ComputeError:
        raise VastuuError("CSV cannot hold lists, intervals or the like. Cast such columns to VARCHAR.") from None


def _without_formulas(frame: pl.DataFrame) -> pl.DataFrame:
    """An apostrophe before each heading and cell of text that a spreadsheet would run as a formula."""

    def as_text(cells: pl.Series) -> pl.Series:
        runs = cells.str.contains(STARTS_A_FORMULA) & ~cells.str.contains(NUMBER)
        return ("'" + cells).zip_with(runs, cells).alias(cells.name) if runs.any() else cells

    text = frame.select(cs.string(include_categorical=True) | cs.enum()).cast(pl.String)
    headings = dict(zip(frame.columns, as_text(pl.Series(frame.columns, dtype=pl.String)), strict=True))
    return frame.with_columns(as_text(column) for column in text).rename(headings)


def _print_for_reading(frame: pl.DataFrame, units: Mapping[str, str]) -> None:
    # A table too wide for the window runs over its edge: a number is never folded or cut.
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name, dtype in frame.schema.items():
        table.add_column(Text(name), justify="right" if dtype.is_numeric() else "left")
    for row in frame.head(MOST_ROWS_SHOWN).iter_rows(named=True):
        table.add_row(*(Text(_cell(value, row.get("unit") or units.get(name))) for name, value in row.items()))
    console = Console(width=UNLIMITED_WIDTH)
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()), flush=True)
    if frame.height > MOST_ROWS_SHOWN:
        remark(f"The first {MOST_ROWS_SHOWN} of {frame.height:,} rows. Use --format csv for all of them.")


def printable(text: str) -> str:
    """The user's text, with nothing in it that would steer a terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _cell(value: Any, unit: str | None) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return format_figure(value, unit)
    return "" if value is None else printable(str(value))
