"""A sheet of an Excel workbook as cells: the one that is named, or else the only one that has the table's columns."""

import io
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple
from xml.etree.ElementTree import ParseError

import fastexcel
import polars as pl
from polars.exceptions import PanicException, PolarsError

from engine.step import ReceivedFile
from engine.wording import some
from schemas.problems import InputError, Problem, suggest
from tasks.ingest import limits
from tasks.ingest.archives import check_sizes, unzipped
from tasks.ingest.cells import LINE, Cells, setting, trimmed
from tasks.ingest.headers import ROWS_SEARCHED, Headings, Row, titles
from tasks.ingest.worksheet_xml import RECALCULATE, WORKBOOK, Merged, WorkbookXml

SAVE_AS_XLSX = "Save it as an Excel workbook (.xlsx)."
_DATE_CELL = r"^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d"


class _Sheet(NamedTuple):
    name: str
    cells: Cells
    merged: Sequence[Merged] = ()

    @property
    def top(self) -> list[Row]:
        return [Row(line, [cell or "" for cell in row]) for *row, line in self.cells.text.head(ROWS_SEARCHED).rows()]


def read_workbook(file: ReceivedFile, headings: Headings, named: str | None = None) -> tuple[Row, Cells]:
    sheet, header = _only_fit([(each, headings.best(each.top)) for each in _sheets(file, named)], headings, file.name)
    line = header.line or 1
    headings.check(header, above := sheet.top[: line - 1], sheet.cells.place)
    cells = _unmerged(replace(sheet.cells, titles=titles(above)), [each for each in sheet.merged if each[0] > line])
    return header, cells.where(cells.text[LINE] > line)


def read_sheets(file: ReceivedFile, named: str | None = None) -> dict[str, Cells]:
    """Every sheet, or the one that is named, whole from its first row. Its columns are named by their positions."""
    return {sheet.name: _unmerged(sheet.cells, sheet.merged) for sheet in _sheets(file, named)}


def _sheets(file: ReceivedFile, named: str | None) -> list[_Sheet]:
    with unzipped(io.BytesIO(file.data), file.name) as archive:
        if WORKBOOK not in archive.namelist():
            if {"mimetype", "xl/workbook.bin"} & set(archive.namelist()):
                raise InputError(Problem("this is an OpenDocument or a binary workbook.", SAVE_AS_XLSX, file.name))
            raise InputError(Problem("this is a zip file, not a table.", "Unpack it, and give the table.", file.name))
        check_sizes(archive)
        try:
            book, xml = fastexcel.read_excel(file.data), WorkbookXml(archive)
            names = [_called(named, book.sheet_names, file.name)] if named else book.sheet_names
            return [_sheet(book, xml, name, file.name) for name in names]
        except (fastexcel.FastExcelError, ParseError, LookupError, PolarsError, PanicException):
            raise InputError(Problem("the workbook is damaged.", "Open it and save it again.", file.name)) from None


def _called(name: str, names: list[str], file: str) -> str:
    for candidate in names:
        if candidate.strip().casefold() == name.strip().casefold():
            return candidate
    raise InputError(Problem(f'there is no sheet "{name}".', suggest(name, names), file))


def _only_fit(sheets: list[tuple[_Sheet, Row]], headings: Headings, file: str) -> tuple[_Sheet, Row]:
    """Where none fits, the nearest is taken, so that what it lacks can be told."""
    fitting = [f'"{sheet.name}"' for sheet, header in sheets if headings.fit(header)[0]]
    if len(fitting) > 1:
        choice = setting(headings.input, 'sheet = "..."')
        remedy = f"Set {choice} to the one to read. If each has a part of the table, put them on one sheet."
        raise InputError(Problem(f"several sheets have the table's columns: {some(fitting)}.", remedy, file))
    if not sheets:
        raise InputError(Problem("the workbook has no sheets.", "Open it and save it again.", file))
    return max(sheets, key=lambda each: (headings.fit(each[1]), bool(each[1].cells)))


def _sheet(book: fastexcel.ExcelReader, xml: WorkbookXml, name: str, file: str) -> _Sheet:
    place, stored = f'{file}, sheet "{name}"', xml.cells(name)
    if stored.is_empty():
        return _Sheet(name, Cells(place, pl.DataFrame(schema={LINE: pl.Int64})))
    height, width = stored.select(pl.col("row").max(), pl.col("column").max() + 1).row(0)
    limits.SHEET_CELLS.hold(height * width, place)
    loaded = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
    texts = {
        column.absolute_index: values
        for column, values in zip(loaded.selected_columns, loaded.to_polars().get_columns(), strict=True)
    }

    lines = pl.int_range(1, height + 1, eager=True)
    nothing = pl.repeat(None, height, dtype=pl.String, eager=True)
    text, numbers = {}, {}
    stored = stored.filter(pl.col("row") > 0).unique(["row", "column"], keep="last").sort("column", "row")
    for (position,), facts in stored.partition_by("column", as_dict=True).items():
        shown = texts.get(position, nothing).head(height)
        cells = facts.with_columns(shown=shown.extend_constant(None, height - len(shown)).gather(facts["row"] - 1))
        number = pl.when(~pl.col("shown").str.contains(_DATE_CELL).fill_null(False)).then("number")
        values, is_number = cells.select(
            text=pl.coalesce("error", number, trimmed(pl.col("shown"))), is_number=number.is_not_null()
        )
        text[str(position)] = nothing.clone().scatter(facts["row"] - 1, values)
        numbers[str(position)] = nothing.is_not_null().scatter(facts["row"] - 1, is_number)

    def columns_that_are(fact: str) -> list[str]:
        return [str(position) for position in stored.filter(fact)["column"].unique().sort()]

    doubt = f"{place}: its formulas may not have been calculated when it was saved. {RECALCULATE}"
    whole = Cells(
        place,
        pl.DataFrame({**text, LINE: lines}),
        numbers,
        date_system=xml.date_system,
        notes=[f'Read from the sheet "{name}", in the {xml.date_system} date system.'],
        doubts=dict.fromkeys(columns_that_are("in_doubt"), doubt),
        shown_in_thousands=columns_that_are("shown_in_thousands"),
    )
    return _Sheet(name, whole, xml.merged(name))


def _unmerged(cells: Cells, merged: Sequence[Merged]) -> Cells:
    """Every row that a merged cell covers has its value, as the sheet shows it; but a row with nothing else is empty.

    A number fills the columns that it covers too. Text that is merged across columns is one label.
    """
    if not merged:
        return cells
    text = {name: cells.text[name].to_numpy().copy() for name in cells.stored_as_number}
    is_number = {name: marks.to_numpy().copy() for name, marks in cells.stored_as_number.items()}
    is_filled = cells.text.select(pl.any_horizontal(pl.exclude(LINE).is_not_null())).to_series().to_numpy()
    for first_row, last_row, first_column, last_column in merged:
        top, left = first_row - 1, str(first_column)
        if left in text and 0 <= top < len(is_filled):
            rows = top + is_filled[top:last_row].nonzero()[0]
            across = range(first_column, last_column + 1) if is_number[left][top] else [first_column]
            for name in text.keys() & map(str, across):
                text[name][rows], is_number[name][rows] = text[left][top], is_number[left][top]
    return replace(
        cells,
        text=cells.text.with_columns(pl.Series(name, values.tolist(), pl.String) for name, values in text.items()),
        stored_as_number={name: pl.Series(marks) for name, marks in is_number.items()},
        notes=[*cells.notes, "A merged cell gives its value to every row that it covers."],
    )
