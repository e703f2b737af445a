"""A sheet that is read rather than calculated on, written from the top down."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from reporting.blocks import BLUE, RED
from reporting.published import Published
from reporting.workbook.book import HEADING, NUMBER_FORMATS
from warehouse.manifest import MADE_UP

LINE_HEIGHT = 15


class Number(NamedTuple):
    """With a `formula`, the value is what a program that does not calculate will show."""

    value: float
    unit: str = "count"
    formula: str | None = None


class Link(NamedTuple):
    sheet: str
    text: str


Cell = str | Number | Link | None


class Lines:
    def __init__(self, book: Any, name: str, widths: Sequence[int], numbers: Sequence[int]) -> None:
        """`numbers` are the columns that are set to the right."""
        self.book, self.sheet, self.widths, self.numbers, self.row = book, book.add_worksheet(name), widths, numbers, 0
        self._styles: dict[frozenset[tuple[str, Any]], Any] = {}
        self.sheet.hide_gridlines(2)
        for column, width in enumerate(widths):
            self.sheet.set_column(column, column, width)

    def title(self, version: Published, absent: Sequence[str]) -> None:
        """With all that a reader must be told before any figure."""
        self.across(version.manifest.title or "Yearly closing", bold=True, font_size=16)
        self.sheet.set_row(0, 2 * LINE_HEIGHT)
        lacking = [f"Not in this workbook: {', '.join(absent)}. The sheet Provenance says why."] * bool(absent)
        for caution in [MADE_UP] * version.manifest.made_up + version.cautions + lacking:
            self.across(caution, bold=True, font_color=RED)

    def across(self, text: str, **look: Any) -> None:
        self.sheet.merge_range(self.row, 0, self.row, len(self.widths) - 1, "", self._style(0, look))
        self._write(0, text, look)
        self._end_row(_height(text, sum(self.widths)))

    def begin(self, *headings: str) -> None:
        self.row += 1
        self.add(*headings, *[""] * (len(self.widths) - len(headings)), **HEADING)

    def add(self, *cells: Cell, **look: Any) -> None:
        """A text in the last of the cells takes all the columns that are left."""
        widths = [*self.widths[: len(cells) - 1], sum(self.widths[len(cells) - 1 :])]
        if len(cells) < len(self.widths) and isinstance(cells[-1], str):
            self.sheet.merge_range(self.row, len(cells) - 1, self.row, len(self.widths) - 1, "")
            self._write(len(cells) - 1, cells[-1], {"align": "left", "indent": 1, **look})
            shown = cells[:-1]
        else:
            shown = cells
        for column, cell in enumerate(shown):
            self._write(column, cell, look)
        self._end_row(max(_height(cell, width) for cell, width in zip(cells, widths, strict=True)))

    def _end_row(self, lines: int) -> None:
        self.sheet.set_row(self.row, LINE_HEIGHT * lines)
        self.row += 1

    def _write(self, column: int, cell: Cell, look: dict[str, Any]) -> None:
        place = self.row, column
        match cell:
            case Number(value, unit, formula):
                digits = "#,##0" if unit == "count" else NUMBER_FORMATS.get(unit, "General")
                style = self._style(column, {"num_format": digits, **look})
                if formula:
                    self.sheet.write_formula(*place, formula, style, value)
                else:
                    self.sheet.write_number(*place, value, style)
            case Link(sheet, text):
                style = self._style(column, {"font_color": BLUE, "underline": 1})
                self.sheet.write_url(*place, f"internal:'{sheet}'!A1", style, text)
            case str() if cell.startswith("<r>"):  # XlsxWriter would take this for its own markup, and not escape it
                self.sheet.write_rich_string(
                    *place, cell[:1], self._style(column, look), cell[1:], self._style(column, look)
                )
            case str():
                self.sheet.write_string(*place, cell, self._style(column, look))

    def _style(self, column: int, look: dict[str, Any]) -> Any:
        place = {"align": "right"} if column in self.numbers else {"align": "left", "indent": int(column > 0)}
        whole = {"valign": "top", "text_wrap": True, **place, **look}
        if (key := frozenset(whole.items())) not in self._styles:
            self._styles[key] = self.book.add_format(whole)
        return self._styles[key]


def _height(cell: Cell, width: int) -> int:
    return sum(math.ceil(len(line) / width) or 1 for line in cell.split("\n")) if isinstance(cell, str) else 1
