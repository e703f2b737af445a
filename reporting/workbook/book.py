"""Frames as sheets. XlsxWriter lays out the workbook and the headings, and `sheet_rows` fills in the rows."""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping

import polars as pl
from xlsxwriter import Workbook
from xlsxwriter.utility import xl_rowcol_to_cell

from reporting.blocks import BLUE
from reporting.workbook.sheet_rows import sheet_rows
from schemas.units import MONEY, PERCENTAGES

HEADING = {"bold": True, "font_color": "#ffffff", "bg_color": BLUE}
WIDEST_COLUMN = 90
A4 = 9  # Excel's number of the paper
NUMBER_FORMATS = {
    **dict.fromkeys(MONEY, "#,##0.00"),
    **dict.fromkeys(PERCENTAGES, "0.000%"),
    **dict.fromkeys(("probability", "per year"), "0.000000"),
    **dict.fromkeys(("years", "count", "person-years"), "#,##0.00"),
    "calendar year": "0.00",
    "number": "#,##0.0000",
}


class Book:
    def __init__(self, footer: str = "") -> None:
        self._file, self._footer = io.BytesIO(), footer
        self._tables: dict[str, tuple[pl.DataFrame, dict[str, pl.Expr], Mapping[str, str]]] = {}
        self.layout = Workbook(self._file, {"in_memory": True})  # no temporary files, since it holds personal data

    def add_table(
        self, name: str, frame: pl.DataFrame, units: Mapping[str, str], formulas: Mapping[str, str] = {}
    ) -> None:
        """The headings go in the first row, so that any program can read the sheet."""
        sheet = self.layout.add_worksheet(name)
        for place, column in enumerate(frame):
            clear_of_the_filter = {"align": "right", "indent": 2} if column.dtype.is_numeric() else {}
            sheet.write_string(0, place, column.name, self.layout.add_format(HEADING | clear_of_the_filter))
            sheet.set_column(place, place, min(max(len(column.name) + 5, longest(column) + 2), WIDEST_COLUMN))
        sheet.freeze_panes(1, 1)
        sheet.repeat_rows(0)
        sheet.autofilter(0, 0, frame.height, frame.width - 1)
        styles = {column.name: self._styles(frame, column, units.get(column.name)) for column in frame}
        self._tables[f"xl/worksheets/sheet{len(self.layout.worksheets())}.xml"] = frame, styles, formulas

    def close(self) -> bytes:
        for sheet in self.layout.worksheets():
            sheet.set_paper(A4)
            sheet.set_landscape()
            sheet.fit_to_pages(1, 0)
            sheet.set_footer(f"&L{self._footer}&R&A, &P / &N")
        self.layout.close()
        filled = io.BytesIO()
        with (
            zipfile.ZipFile(self._file) as source,
            zipfile.ZipFile(filled, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
        ):
            for name in source.namelist():
                xml = source.read(name)
                with target.open(name, "w") as part:
                    part.writelines(_filled(xml, *self._tables[name]) if name in self._tables else [xml])
        return filled.getvalue()

    def _styles(self, frame: pl.DataFrame, column: pl.Series, unit: str | None) -> pl.Expr:
        """The number of each cell's format."""
        own = self._style(_number_format(column.dtype, unit))
        if "unit" not in frame.columns or not column.dtype.is_float():
            return pl.lit(own)
        by_row = {unit: self._style(number_format) for unit, number_format in NUMBER_FORMATS.items()}
        return pl.col("unit").replace_strict(by_row, default=own)  # as in key_figures, where each row names its unit

    def _style(self, number_format: str) -> int:
        return int(self.layout.add_format({"num_format": number_format})._get_xf_index())


def longest(column: pl.Series) -> int:
    """About how many letters the widest cell takes."""
    if column.dtype == pl.String:
        return int(column.str.len_chars().fill_null(0).to_numpy().max(initial=0))
    if column.dtype.is_float():
        return len(f"-{column.abs().fill_null(0).to_numpy().max(initial=0):,.4f}") + 1
    return len("2024-12-31")


def _number_format(dtype: pl.DataType, unit: str | None) -> str:
    if dtype.is_integer():
        return "#,##0" if unit in ("count", *MONEY) else "0"
    if dtype.is_float():
        return NUMBER_FORMATS.get(unit or "", "General")
    return {pl.Date: "yyyy-mm-dd", pl.String: "@"}.get(type(dtype), "General")


def _filled(
    xml: bytes, frame: pl.DataFrame, styles: Mapping[str, pl.Expr], formulas: Mapping[str, str]
) -> Iterator[bytes]:
    headings, end, rest = xml.partition(b"</sheetData>")
    last_cell = xl_rowcol_to_cell(frame.height, frame.width - 1)
    yield re.sub(rb'<dimension ref="[^"]*"', f'<dimension ref="A1:{last_cell}"'.encode(), headings)
    yield from sheet_rows(frame, styles, formulas)
    yield end + rest
