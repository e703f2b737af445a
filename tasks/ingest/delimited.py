"""A CSV file as cells. Its separator is the one with which some row becomes the header."""

import csv
import io
import re
from collections.abc import Iterator
from functools import cached_property
from itertools import islice

import numpy as np
import polars as pl

from actuarial.arrays import Ints
from engine.step import ReceivedFile
from schemas.problems import InputError, Problem
from schemas.table import Rule
from schemas.validation import broken_rules
from tasks.ingest import limits
from tasks.ingest.cells import LINE, Cells, trimmed
from tasks.ingest.decoding import decoded
from tasks.ingest.headers import ROWS_SEARCHED, Headings, Row, titles

SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "vertical bars"}
_HEAD_BYTES = 1 << 17
_BLOCK = 1 << 20


def read_delimited(file: ReceivedFile, headings: Headings, encoding: str | None = None) -> tuple[Row, Cells]:
    data, encoding = decoded(file, encoding)
    limits.ROWS.hold(line_ends := _count(data, "\n"), file.name)
    lines = data[:_HEAD_BYTES].decode(errors="ignore").split("\n")[:ROWS_SEARCHED]
    tried = [separator for separator in SEPARATORS if separator == "," or any(separator in line for line in lines)]
    tops = {separator: list(_first_rows(lines, separator)) for separator in tried}
    headers = {separator: headings.best(row for row, _ in top) for separator, top in tops.items()}
    separator = max(headers, key=lambda each: (headings.fit(headers[each]), len(headers[each].cells)))
    header, rows = headers[separator], [row for row, _ in tops[separator]]
    above = [row for row in rows if (row.line or 0) < (header.line or 0)]
    headings.check(header, above, file.name)

    last_line = tops[separator][rows.index(header)][1]
    notes = [f"Read as {encoding} text with {SEPARATORS[separator]} between the cells."]
    start = len("\n".join(lines[:last_line]).encode()) + 1
    if len(data) > start and not data.endswith(b"\n"):
        data, line_ends = data + b"\n", line_ends + 1
        notes.append("The last line has no line ending, as in a file that is typed by hand or cut short.")
    # A first row that is dropped gives polars the width. A plain header will do, which spares copying a large file.
    if last_line > 1 or len(data) <= start or not re.fullmatch(r'(?!x)[^"]+', lines[0]):
        data = b"".join([_empty_row(separator, len(header.cells)), memoryview(data)[start:]])
    body = _Body(data, separator, last_line, file.name)
    text = body.cells(header, max(line_ends - last_line, 0) + 1)
    return header, Cells(
        file.name, text, comma_separated=separator == ",", notes=notes, titles=titles(above), is_plain=body.is_plain
    )


def _first_rows(lines: list[str], separator: str) -> Iterator[tuple[Row, int]]:
    """Each row with its last line. A title may have stray quotes, so a row is tried from every line."""
    for start in range(len(lines)):
        reader = csv.reader((line + "\n" for line in lines[start:]), delimiter=separator, skipinitialspace=True)
        for cells in islice(reader, 1):
            yield Row(start + 1, [cell.strip() for cell in cells]), start + reader.line_num


def _count(data: bytes, letter: str) -> int:
    """As `bytes.count`, five times faster."""
    codes = np.frombuffer(data, np.uint8)
    return sum(int(np.count_nonzero(codes[at : at + _BLOCK] == ord(letter))) for at in range(0, len(data), _BLOCK))


def _empty_row(separator: str, width: int) -> bytes:
    """Unlike a row that begins with "x^", it cannot be taken for the start of a packed file."""
    return (separator * (width - 1) + "\n").encode()


class _Body:
    """The lines from the header on. polars fills a short row with empty cells, so the cells are counted here."""

    def __init__(self, data: bytes, separator: str, first_line: int, file: str) -> None:
        self.data, self.separator, self.first_line, self.file = data, separator, first_line, file
        self.quotes = self._find('"') if b'"' in data else np.empty(0, np.int64)
        if not self._has_regular_quotes():
            self.data = self._quoted_again()
            self.quotes = self._find('"')

    def cells(self, header: Row, lines: int) -> pl.DataFrame:
        width = len(header.cells)
        limits.hold_shape(lines, width, self.file)
        if not len(self.quotes) and _count(self.data, self.separator) == lines * (width - 1):
            try:
                return self._parsed(self.data, width)
            except pl.exceptions.PolarsError:
                pass  # a long row makes up for a short one
        rows = self._rows().slice(1)
        limits.hold_shape(lines, widest := max(width, int(rows["width"].to_numpy().max(initial=0))), self.file)
        body = memoryview(self.data)[self.data.index(b"\n") + 1 :]
        text = self._parsed(
            self.data if widest == width else b"".join([_empty_row(self.separator, widest), body]), widest
        ).drop(LINE)
        rows = rows.with_columns(text.select(filled=pl.any_horizontal(pl.all().is_not_null())))
        is_spare_empty = all(text[name].is_null().all() for name in text.columns[width:])
        self._check_widths(rows.filter("filled"), header, is_spare_empty)
        return text.select(text.columns[:width]).with_columns(rows[LINE])

    def _parsed(self, data: bytes, width: int) -> pl.DataFrame:
        """With each row's line, if no row has several.

        polars reads in pieces, and would copy every column to match one that was numbered afterwards, in one piece.
        """
        schema = {str(position): pl.String() for position in range(width)}
        text = pl.read_csv(data, has_header=False, separator=self.separator, schema=schema, row_index_name=LINE)
        cells = (pl.col(name) if self.is_plain else trimmed(pl.col(name)).alias(name) for name in schema)
        return text.slice(1).select(*cells, pl.col(LINE).cast(pl.Int64) + self.first_line)

    @cached_property
    def is_plain(self) -> bool:
        """Whether no cell can need trimming, or be a spreadsheet's error or rounded number."""
        start = self.data.index(b"\n")
        return self.data.isascii() and all(self.data.find(letter, start) < 0 for letter in b' \t"\v\f#+')

    def _rows(self) -> pl.DataFrame:
        """The first line and the number of cells of each row, and whether quotes have joined whole rows into it."""
        breaks, separators = self._find("\n"), self._find(self.separator)
        last = np.flatnonzero(self._is_unquoted(breaks))
        first = np.concatenate([[0], last[:-1] + 1])
        widths = np.diff(np.searchsorted(separators[self._is_unquoted(separators)], breaks[last]), prepend=0) + 1
        narrowest_line = np.minimum.reduceat(np.diff(np.searchsorted(separators, breaks), prepend=0) + 1, first)
        joined = (last > first) & (narrowest_line >= widths) & (widths > 1)
        return pl.DataFrame({LINE: self.first_line + first, "width": widths, "joined": joined})

    def _check_widths(self, rows: pl.DataFrame, header: Row, is_spare_empty: bool) -> None:
        named = max(position for position, cell in enumerate(header.cells, start=1) if cell)
        width, widest = pl.col("width"), len(header.cells)
        # Some programs end each row with a separator. With commas, that is also how 1,50 and an empty cell look.
        if self.separator != "," and is_spare_empty and rows["width"].n_unique() == 1:
            widest += 1
        cells = pl.when(width == 1).then(pl.lit("1 cell")).otherwise(pl.format("{} cells", width))
        counted = pl.format(f"the row has {{}} and the header has {named}.", cells)
        rules = [
            Rule("width", width > widest, counted, f"Put quotes around each cell with {SEPARATORS[self.separator]}."),
            Rule("width", width < named, counted, "Give every cell, even if empty, and check that the file is whole."),
            Rule("width", pl.col("joined"), pl.lit("a quote joins this row to the next."), "Remove the stray quotes."),
        ]
        if problems := broken_rules(rows, rules, self.file):
            raise InputError(Problem(p.message, p.remedy, p.file, p.line, unlisted=p.unlisted) for p in problems)

    def _find(self, letter: str) -> Ints:
        return np.flatnonzero(np.frombuffer(self.data, np.uint8) == ord(letter))

    def _is_unquoted(self, places: Ints) -> np.ndarray:
        return np.asarray(np.searchsorted(self.quotes, places) % 2 == 0)

    def _has_regular_quotes(self) -> bool:
        """Whether quotes only open a cell, close one, or are doubled inside one."""
        codes, edges = np.frombuffer(self.data, np.uint8), list(f'{self.separator}\n"'.encode())
        beside = np.concatenate([codes[self.quotes[::2] - 1], codes[self.quotes[1::2] + 1]])
        return len(self.quotes) % 2 == 0 and bool(np.isin(beside, edges).all())

    def _quoted_again(self) -> bytes:
        """The same lines, by Python's slower reader, which allows spaces around quotes and a quote inside a word."""
        text = re.sub(rf'" +(?=[{re.escape(self.separator)}\n])', '"', self.data.decode())
        reader = csv.reader(io.StringIO(text), delimiter=self.separator, skipinitialspace=True, strict=True)
        written, lines_read = io.StringIO(), 0
        writer = csv.writer(written, delimiter=self.separator, lineterminator="\n")
        try:
            for row in reader:
                writer.writerow(row)
                lines_read = reader.line_num
        except csv.Error:
            remedy = "Close it at the end of the cell, and check that the file is whole."
            problem = Problem("a quote is not closed.", remedy, self.file, self.first_line + lines_read)
            raise InputError(problem) from None
        return written.getvalue().encode()
