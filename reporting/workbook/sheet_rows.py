"""The rows of a worksheet as XML, made column by column. Writing cell by cell takes over ten times as long.

Text is always written as an inline string, which a spreadsheet never reads as a formula, a link or a number.
"""

from collections.abc import Iterator, Mapping
from datetime import date

import polars as pl
from xlsxwriter.utility import xl_col_to_name

ROWS_AT_A_TIME = 50_000
EXCEL_EPOCH = date(1899, 12, 30)
FIRST_EXCEL_DATE = date(1900, 3, 1)  # before this, spreadsheets disagree on the date or have none
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"} | {
    chr(code): f"_x{code:04X}_" for code in (*range(32), 0xFFFE, 0xFFFF) if chr(code) not in "\t\n"
}


def sheet_rows(frame: pl.DataFrame, styles: Mapping[str, pl.Expr], formulas: Mapping[str, str]) -> Iterator[bytes]:
    """The frame's rows, from the sheet's second on. `styles` gives the number of each column's format.

    In `formulas`, `{row}` stands for the row's number.
    """
    for start in range(0, frame.height, ROWS_AT_A_TIME):
        row = (pl.int_range(pl.len()) + start + 2).cast(pl.String)
        cells = (
            pl.format(
                f'<c r="{xl_col_to_name(place)}{{}}" s="{{}}"{{}}</c>',
                row,
                styles[name],
                _formula(formulas[name], row, name) if name in formulas else _value(name, dtype),
            )
            for place, (name, dtype) in enumerate(frame.schema.items())
        )
        xml = pl.concat_str(pl.format('<row r="{}">', row), *cells, pl.lit("</row>"), ignore_nulls=True)
        yield frame.slice(start, ROWS_AT_A_TIME).select(xml.str.join()).item().encode()


def _formula(formula: str, row: pl.Expr, name: str) -> pl.Expr:
    """With its value, for the programs that do not calculate."""
    return pl.format(f"><f>{formula.replace('{row}', '{}')}</f><v>{{}}</v>", *[row] * formula.count("{row}"), name)


def _value(name: str, dtype: pl.DataType) -> pl.Expr:
    """What follows a cell's address and style; null for an empty cell."""
    column = pl.col(name)
    if dtype == pl.Boolean:
        return pl.format(' t="b"><v>{}</v>', column.cast(pl.Int8))
    if dtype == pl.Date:
        serial = pl.format("><v>{}</v>", (column - EXCEL_EPOCH).dt.total_days())
        return pl.when(column >= FIRST_EXCEL_DATE).then(serial).otherwise(_text(column))
    return pl.format("><v>{}</v>", column) if dtype.is_numeric() else _text(column)


def _text(column: pl.Expr) -> pl.Expr:
    # Excel reads _x0041_ as the letter A, unless its underscore is itself written so.
    literal = column.cast(pl.String).str.replace_all(r"_(x[0-9A-Fa-f]{4})", "_x005F_$1")
    return pl.format(' t="inlineStr"><is><t xml:space="preserve">{}</t></is>', literal.str.replace_many(_ESCAPES))
