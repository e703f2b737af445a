"""A Parquet file as cells. Its lines are its rows, counted from 1."""

import polars as pl

from engine.step import ReceivedFile
from schemas.problems import InputError, Problem
from tasks.ingest import limits
from tasks.ingest.cells import LINE, Cells, number_as_text, trimmed
from tasks.ingest.headers import Headings, Row

PARQUET_SIGNATURE = b"PAR1"


def read_parquet(file: ReceivedFile, headings: Headings) -> tuple[Row, Cells]:
    try:
        return _read(file, headings)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise InputError(Problem("the Parquet file is damaged or cut short.", "Export it again.", file.name)) from None


def _read(file: ReceivedFile, headings: Headings) -> tuple[Row, Cells]:
    scan = pl.scan_parquet(file.data)
    types = scan.collect_schema().dtypes()
    header = Row(None, [name.strip() for name in scan.collect_schema()])
    limits.hold_shape(scan.select(pl.len()).collect().item(), len(types), file.name)
    headings.check(header, [], file.name)

    used = headings.positions(header.cells).values()
    for position in used:
        if types[position].is_nested() or types[position] in (pl.Duration, pl.Time):
            message = f"the column holds {types[position]}, not text, numbers or dates."
            raise InputError(Problem(message, "Give one plain value a row.", file.name, column=header.cells[position]))
    columns = {
        str(position): _as_text(pl.nth(position), dtype) if position in used else pl.lit(None, pl.String)
        for position, dtype in enumerate(types)
    }
    text = scan.select(**columns).collect().with_columns((pl.int_range(pl.len()) + 1).alias(LINE))
    numbers = {str(at): text[str(at)].is_not_null() for at in used if types[at].is_float() or types[at].is_decimal()}
    return header, Cells(file.name, text, numbers, notes=["Read as Parquet; a line is a row, counted from 1."])


def _as_text(column: pl.Expr, dtype: pl.DataType) -> pl.Expr:
    if dtype.is_float():
        return number_as_text(column)
    return column.cast(pl.String) if dtype.is_numeric() or dtype.is_temporal() else trimmed(column.cast(pl.String))
