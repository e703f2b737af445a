"""A file as rows of text, from its first line on: a published table has no one header row that could be sought."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import PurePath

import polars as pl

from engine.step import ReceivedFile
from schemas.mortality.published import RateSource
from schemas.problems import InputError, Problem
from tasks.ingest import limits
from tasks.ingest.archives import ZIP_SIGNATURES
from tasks.ingest.cells import LINE, Cells
from tasks.ingest.decoding import decoded
from tasks.ingest.delimited import SEPARATORS
from tasks.ingest.formats import refuse_other_formats
from tasks.ingest.headers import Headings, Row
from tasks.ingest.parquet import PARQUET_SIGNATURE, read_parquet
from tasks.ingest.rate_tables.headings import HeadingFinder
from tasks.ingest.rate_tables.words import age_in, is_number
from tasks.ingest.workbooks import read_sheets

_SEPARATORS = {**SEPARATORS, " ": "spaces"}
_ROWS_TRIED = 300


@dataclass(frozen=True)
class Grid:
    """The filled rows of a sheet or a file, and its name.

    The rows of a text file are kept as `written`, with their lengths. A Parquet file has its `header` apart.
    """

    cells: Cells
    label: str
    written: list[Row] | None = None
    header: Row | None = None
    workbook: str = ""

    @cached_property
    def rows(self) -> list[Row]:
        rows = self.written or [Row(line, [cell or "" for cell in row]) for *row, line in self.cells.text.rows()]
        return [self.header, *rows] if self.header else rows


def grids_of(file: ReceivedFile, finder: HeadingFinder, source: RateSource) -> list[Grid]:
    """A workbook's sheets, or the one grid of any other file."""
    if file.data.startswith(ZIP_SIGNATURES):
        named: Sequence[str | None] = source.sheets or [source.sheet]
        sheets = {name: cells for each in named for name, cells in read_sheets(file, each).items()}
        return [
            Grid(cells.without_empty_rows(), name, workbook=PurePath(file.name).stem) for name, cells in sheets.items()
        ]
    if file.data.startswith(PARQUET_SIGNATURE):
        header, cells = read_parquet(file, _WantedColumns("", [], lambda _: [], finder=finder))
        return [Grid(cells.without_empty_rows(), PurePath(file.name).stem, header=header)]
    refuse_other_formats(file)
    return [_text_grid(file, source.encoding)]


@dataclass(frozen=True)
class _WantedColumns(Headings):
    """Only the columns that are asked for are taken from a Parquet file."""

    finder: HeadingFinder = field(kw_only=True)

    def positions(self, header: Sequence[str]) -> dict[str, int]:
        heading = self.finder.find([Row(None, header)])
        return {str(position): position for position in heading.used} if heading else {}

    def check(self, header: Row, above: Iterable[Row], place: str) -> None:
        """A fault of the header is told as in any other file."""


def _text_grid(file: ReceivedFile, encoding: str | None) -> Grid:
    """The separator is the one that gives the most numbers."""
    data, encoding = decoded(file, encoding)
    limits.ROWS.hold(data.count(b"\n"), file.name)
    text = data.decode()
    try:
        separator = max(_SEPARATORS, key=lambda each: _numbers(text, each))
        rows = [row for row in _rows(text, separator) if any(row.cells)]
    except csv.Error:
        raise InputError(Problem("a cell is far too long.", "Check that it is the right file.", file.name)) from None
    width = max((len(row.cells) for row in rows), default=0)
    limits.hold_shape(len(rows), width, file.name)
    limits.SHEET_CELLS.hold(len(rows) * width, file.name)
    columns = {
        str(at): pl.Series([(row.cells[at] or None) if at < len(row.cells) else None for row in rows], dtype=pl.String)
        for at in range(width)
    }
    frame = pl.DataFrame({**columns, LINE: pl.Series([row.line for row in rows], dtype=pl.Int64)})
    notes = [f"Read as {encoding} text with {_SEPARATORS[separator]} between the cells."]
    return Grid(Cells(file.name, frame, comma_separated=separator in ", ", notes=notes), PurePath(file.name).stem, rows)


def _numbers(text: str, separator: str) -> tuple[int, int]:
    """How many numbers a separator parts from other cells, and how many cells."""
    rows = [row.cells for row in islice(_rows(text, separator, strict=False), _ROWS_TRIED) if len(row.cells) > 1]
    numbers = sum(is_number(cell) or age_in(cell) is not None for cells in rows for cell in cells)
    if separator == " " and any(other in cell for cells in rows[-3:] for cell in cells for other in ";\t|"):
        return 0, 0  # the spaces are those inside numbers
    return numbers, sum(map(len, rows)) * (separator != " ")


def _rows(text: str, separator: str, *, strict: bool = True) -> Iterator[Row]:
    """A cell in quotes may run over several lines, unless some quote is not closed, as in a title."""
    if strict:
        try:
            return iter(list(_parsed(io.StringIO(text), separator, strict=True)))
        except csv.Error:
            pass
    lines = enumerate(io.StringIO(text), start=1)
    return (Row(number, row.cells) for number, line in lines for row in _parsed(io.StringIO(line), separator))


def _parsed(lines: io.StringIO, separator: str, *, strict: bool = False) -> Iterator[Row]:
    reader, line = csv.reader(map(_unpadded, lines), delimiter=separator, skipinitialspace=True, strict=strict), 1
    for cells in reader:
        yield Row(line, [cell.strip() for cell in cells])
        line = reader.line_num + 1


def _unpadded(line: str) -> str:
    return line.rstrip(" \n") + "\n"
