"""The workbook: a summary, a sheet for each table, the provenance, and a dictionary of the columns."""

from collections.abc import Collection, Iterable

import polars as pl

from reporting.published import Published
from reporting.workbook.book import Book
from reporting.workbook.contents import entries_of
from reporting.workbook.provenance import write_provenance
from reporting.workbook.sheets import Sheet, sheet_of
from reporting.workbook.summary import write_summary
from warehouse.manifest import MADE_UP


def render(version: Published, wanted: Collection[str] | None) -> bytes:
    """`wanted` are the names of the sheets to write, or None for all."""
    label = MADE_UP if version.manifest.made_up else ""
    book, entries = Book(footer=f"Version {version.manifest.version}. {label}"), list(entries_of(version, wanted))
    sheets = {entry.sheet: sheet_of(version, entry.table) for entry in entries if entry.sheet}
    write_summary(book.layout, version, entries, sheets)
    for name, sheet in sheets.items():
        book.add_table(name, sheet.frame, {column.name: column.unit for column in sheet.columns}, sheet.formulas)
    write_provenance(book.layout, version, entries)
    book.add_table("Columns", _dictionary(sheets.values()), {})
    return book.close()


def _dictionary(sheets: Iterable[Sheet]) -> pl.DataFrame:
    rows = [
        (sheet.table, column.name, column.name in sheet.key, column.unit, column.description)
        for sheet in sheets
        for column in sheet.columns
    ]
    return pl.DataFrame(rows, schema=["table", "column", "is_key", "measured_in", "description"], orient="row")
