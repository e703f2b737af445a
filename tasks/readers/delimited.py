"""A CSV file as a frame of text cells, each row with its line number."""

import csv
import io

import polars as pl

from schemas.problems import InputError, Problem
from tasks.step import ReceivedFile


def read_cells(file: ReceivedFile) -> tuple[list[str], pl.DataFrame]:
    """The header, and the rows under it: one column for each of its cells, and then `source_line`."""
    try:
        rows = pl.read_csv(file.data, has_header=False, infer_schema=False, raise_if_empty=True)
    except pl.exceptions.PolarsError:
        raise InputError(_diagnosis(file)) from None
    line = pl.int_range(1, pl.len() + 1)
    if file.data.count(b"\n") > rows.height:  # some quoted cell holds a line break
        breaks = pl.sum_horizontal(pl.all().str.count_matches("\n", literal=True))
        line += breaks.cum_sum() - breaks
    cells = rows.select(pl.all().str.strip_chars().replace("", None), source_line=line)
    filled = cells.filter(pl.any_horizontal(pl.exclude("source_line").is_not_null()))
    if filled.is_empty():
        raise InputError(_diagnosis(file))
    return [name or "" for name in filled.row(0)[:-1]], filled.slice(1)


def _diagnosis(file: ReceivedFile) -> Problem:
    try:
        text = file.data.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        line = file.data.count(b"\n", 0, error.start) + 1
        return Problem("the text is not UTF-8.", "Save the table as CSV in UTF-8.", file.name, line)
    if not text.strip(" ,\r\n"):
        return Problem("the file is empty.", "Give a header and the rows under it.", file.name)
    reader = csv.reader(io.StringIO(text, newline=""), strict=True)
    try:
        width = len(next(reader))
        for row in reader:
            if len(row) > width:
                message = f"the row has {len(row)} cells and the header has {width}."
                return Problem(message, "Put text that holds a comma in quotes.", file.name, reader.line_num)
    except csv.Error:
        pass
    return Problem("this is not readable as CSV.", "Check that each quote is closed.", file.name, reader.line_num)
