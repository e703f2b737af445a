"""A Parquet file as cells. Its lines are its rows, counted from 1."""

import io
from contextlib import suppress

import polars as pl

from engine.step import ReceivedFile
from schemas.problems import FAULTS, InputError, Problem
from tasks.ingest import limits
from tasks.ingest.cells import LINE, Cells, number_as_text, trimmed
from tasks.ingest.headers import Headings, Row
from warehouse.foreign_rows import DamagedError, ParquetFile, parquet_file

PARQUET_SIGNATURE = b"PAR1"
_MAY_BE_TIMES = ("timestamp with time zone", "bigint")


def read_parquet(file: ReceivedFile, headings: Headings) -> tuple[Row, Cells]:
    try:
        with parquet_file(file.data) as parquet:
            return _read(file, parquet, headings)
    except DamagedError:
        raise InputError(Problem("the Parquet file is damaged or cut short.", "Export it again.", file.name)) from None


def _read(file: ReceivedFile, parquet: ParquetFile, headings: Headings) -> tuple[Row, Cells]:
    header = Row(None, [name.strip() for name in parquet.names])
    limits.hold_shape(parquet.height, len(header.cells), file.name)
    headings.check(header, [], file.name)

    used = list(headings.positions(header.cells).values())
    for position in filter(parquet.is_nested, used):
        message = f"the column holds a {parquet.types[position]} in each row, not text, a number or a date."
        raise InputError(Problem(message, "Give one plain value a row.", file.name, column=header.cells[position]))
    rows = parquet.columns(used)
    meant = _arrow_types(file, parquet) if any(parquet.types[at] in _MAY_BE_TIMES for at in used) else {}
    texts = rows.select(_as_text(name, dtype, meant.get(name)).alias(name) for name, dtype in rows.schema.items())
    nothing = pl.repeat(None, rows.height, dtype=pl.String, eager=True)
    text = pl.DataFrame({str(at): texts[str(at)] if at in used else nothing for at in range(len(header.cells))})
    numbers = {
        name: rows[name].is_not_null() for name, kind in rows.schema.items() if kind.is_float() or kind.is_decimal()
    }
    text = text.with_columns((pl.int_range(pl.len()) + 1).alias(LINE))
    return header, Cells(file.name, text, numbers, notes=["Read as Parquet; a line is a row, counted from 1."])


def _arrow_types(file: ReceivedFile, parquet: ParquetFile) -> dict[str, pl.DataType]:
    """Parquet has no place for a time's zone, or for a duration. pandas and polars note them beside its own types."""
    if b"ARROW:schema" in file.data:
        with suppress(*FAULTS):
            schema = pl.read_parquet_schema(io.BytesIO(file.data))
            return {str(at): schema[name] for at, name in enumerate(parquet.names)}
    return {}


def _as_text(name: str, dtype: pl.DataType, meant: pl.DataType | None) -> pl.Expr:
    column = pl.col(name)
    if isinstance(meant, pl.Duration) and dtype.is_integer():
        return pl.format("{} days", column.cast(meant).dt.total_days())
    if isinstance(meant, pl.Datetime) and meant.time_zone and dtype == pl.String:
        instant = column.str.to_datetime("%Y-%m-%d %H:%M:%S%.f%#z", strict=False)
        return pl.coalesce(instant.dt.convert_time_zone(meant.time_zone).dt.to_string("%F %T%:z"), column)
    if dtype.is_float():
        return number_as_text(column)
    return column.cast(pl.String) if dtype.is_numeric() else trimmed(column.cast(pl.String))
