"""The workbook's first sheet: which version this is, what it was made from, and where each table is."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from reporting.blocks import RED
from reporting.book import HEADING
from reporting.citations import citation
from reporting.published import Published
from warehouse.manifest import MADE_UP

WIDTHS = (30, 12, 110)
LINE_HEIGHT = 15


class Entry(NamedTuple):
    """A table. One that has no `sheet` has an `absence`, which says why and where to find it."""

    table: str
    sheet: str | None
    rows: int
    description: str
    absence: str


def write_provenance(book: Any, version: Published, entries: Sequence[Entry]) -> None:
    sheet = book.add_worksheet("Provenance")
    manifest, lines = version.manifest, _Lines(book, sheet)
    lines.add(manifest.title or "Yearly closing", bold=True, font_size=16, text_wrap=False)
    sheet.set_row(0, 2 * LINE_HEIGHT)
    for caution in [MADE_UP] * manifest.made_up + version.cautions:
        lines.add(caution, bold=True, font_color=RED, text_wrap=False)
    if absent := [entry.table for entry in entries if entry.absence]:
        lines.add(f"Not in this workbook: {', '.join(absent)}. See below.", bold=True, font_color=RED, text_wrap=False)

    lines.begin("This version")
    for name, fact in version.facts.items():
        lines.add(name, None, fact)
    lines.begin("Table", "Rows", "What it holds. The sheet Columns gives each column's unit and meaning.")
    for entry in entries:
        if entry.sheet:
            lines.add(entry.table, entry.rows, entry.description)
            sheet.write_url(lines.row - 1, 0, f"internal:'{entry.sheet}'!A1", string=entry.table)
        else:
            lines.add(entry.table, entry.rows, f"{entry.description}\n{entry.absence}", font_color=RED)
    lines.begin("Input", "Bytes", "File and its SHA-256")
    for file in manifest.files:
        lines.add(file.input, file.size, f"{file.name}\n{file.sha256}")
    if credit := citation(manifest):
        lines.add("Mortality data", None, credit)
    if manifest.warnings:
        lines.begin("Warnings")
    for number, warning in enumerate(manifest.warnings, start=1):
        lines.add(None, number, warning)


class _Lines:
    """Writes a sheet of a label, a number and a text from the top down."""

    def __init__(self, book: Any, sheet: Any) -> None:
        self.book, self.sheet, self.row = book, sheet, 0
        sheet.hide_gridlines(2)
        for column, width in enumerate(WIDTHS):
            sheet.set_column(column, column, width)

    def begin(self, *headings: str) -> None:
        self.row += 1
        self.add(*headings, *[""] * (len(WIDTHS) - len(headings)), **HEADING)

    def add(self, *cells: str | int | None, **look: Any) -> None:
        for column, cell in enumerate(cells):
            place = {"align": "right"} if column == 1 else {"align": "left", "indent": column // 2}
            style = self.book.add_format({"valign": "top", "text_wrap": True, "num_format": "#,##0", **place, **look})
            if isinstance(cell, int):
                self.sheet.write_number(self.row, column, cell, style)
            elif cell and cell.startswith("<r>"):  # XlsxWriter would take this for its own markup, and not escape it
                self.sheet.write_rich_string(self.row, column, cell[:1], self.book.add_format(look), cell[1:], style)
            elif cell is not None:
                self.sheet.write_string(self.row, column, cell, style)
        if len(cells) == len(WIDTHS):
            wrapped = sum(math.ceil(len(line) / WIDTHS[-1]) for line in str(cells[-1]).split("\n"))
            self.sheet.set_row(self.row, LINE_HEIGHT * max(wrapped, 1))
        self.row += 1
