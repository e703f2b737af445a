"""A sheet of an Excel workbook as cells: the one that is named, or else the only one that has the table's columns."""

import io
from dataclasses import replace
from typing import NamedTuple
from xml.etree.ElementTree import ParseError

import fastexcel
import polars as pl

from engine.step import ReceivedFile
from engine.wording import some
from schemas.problems import InputError, Problem, suggest
from tasks.ingest import limits
from tasks.ingest.archives import check_sizes, unzipped
from tasks.ingest.cells import LINE, Cells, setting, trimmed
from tasks.ingest.headers import ROWS_SEARCHED, Headings, Row
from tasks.ingest.worksheet_xml import WORKBOOK, WorkbookXml

SAVE_AS_XLSX = "Save it as an Excel workbook (.xlsx) or as CSV."
_DATE_CELL = r"^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d"


class _Sheet(NamedTuple):
    name: str
    cells: Cells
    top: list[Row]
    header: Row


def read_workbook(file: ReceivedFile, headings: Headings, named: str | None = None) -> tuple[Row, Cells]:
    with unzipped(io.BytesIO(file.data), file.name) as archive:
        if WORKBOOK not in archive.namelist():
            if {"mimetype", "xl/workbook.bin"} & set(archive.namelist()):
                raise InputError(Problem("this is an OpenDocument or a binary workbook.", SAVE_AS_XLSX, file.name))
            raise InputError(Problem("this is a zip file, not a table.", "Unpack it, and give the table.", file.name))
        check_sizes(archive)
        try:
            book, xml = fastexcel.read_excel(file.data), WorkbookXml(archive)
            names = [_called(named, book.sheet_names, file.name)] if named else book.sheet_names
            sheets = [_sheet(book, xml, name, headings, file.name) for name in names]
        except (fastexcel.FastExcelError, ParseError, KeyError):
            raise InputError(Problem("the workbook is damaged.", "Open it and save it again.", file.name)) from None

    sheet = _only_fit(sheets, headings, file.name)
    line = sheet.header.line or 1
    headings.check(sheet.header, sheet.top[: line - 1], sheet.cells.place)
    notes = [f'Read from the sheet "{sheet.name}", in the {xml.date_system} date system.']
    cells = replace(sheet.cells, date_system=xml.date_system, notes=notes)
    return sheet.header, cells.where(cells.text[LINE] > line)


def _called(name: str, names: list[str], file: str) -> str:
    for candidate in names:
        if candidate.strip().casefold() == name.strip().casefold():
            return candidate
    raise InputError(Problem(f'there is no sheet "{name}".', suggest(name, names), file))


def _only_fit(sheets: list[_Sheet], headings: Headings, file: str) -> _Sheet:
    """Where none fits, the nearest is taken, so that what it lacks can be told."""
    fitting = [sheet for sheet in sheets if headings.fit(sheet.header)[0]]
    if len(fitting) > 1:
        names = some(f'"{sheet.name}"' for sheet in fitting)
        remedy = "Set " + setting(headings.input, f'sheet = "{fitting[0].name}"') + ", or name another."
        raise InputError(Problem(f"several sheets have the table's columns: {names}.", remedy, file))
    if not sheets:
        raise InputError(Problem("the workbook has no sheets.", "Open it and save it again.", file))
    return max(sheets, key=lambda sheet: (headings.fit(sheet.header), bool(sheet.header.cells)))


def _sheet(book: fastexcel.ExcelReader, xml: WorkbookXml, name: str, headings: Headings, file: str) -> _Sheet:
    place, stored = f'{file}, sheet "{name}"', xml.cells(name)
    if stored.is_empty():
        return _Sheet(name, Cells(place, pl.DataFrame()), [], Row(None, []))
    height, width = stored.select(pl.col("row").max(), pl.col("column").max() + 1).row(0)
    limits.SHEET_CELLS.hold(height * width, place)
    loaded = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
    texts = {
        column.absolute_index: values
        for column, values in zip(loaded.selected_columns, loaded.to_polars().get_columns(), strict=True)
    }

    lines = pl.DataFrame({LINE: pl.int_range(1, height + 1, eager=True)})
    text, numbers = {}, {}
    for (position,), facts in sorted(stored.partition_by("column", as_dict=True).items()):
        shown = texts.get(position, pl.Series(dtype=pl.String)).head(height)
        column = lines.with_columns(shown=shown.extend_constant(None, height - len(shown))).join(
            facts.unique("row"), left_on=LINE, right_on="row", how="left", maintain_order="left"
        )
        number = pl.when(~pl.col("shown").str.contains(_DATE_CELL).fill_null(False)).then("number")
        text[str(position)], numbers[str(position)] = column.select(
            text=pl.coalesce("error", number, trimmed(pl.col("shown"))), is_number=number.is_not_null()
        )
    cells = Cells(place, pl.DataFrame(text).with_columns(lines), numbers)
    top = [Row(line, [cell or "" for cell in row]) for *row, line in cells.text.head(ROWS_SEARCHED).rows()]
    return _Sheet(name, cells, top, headings.best(top))
