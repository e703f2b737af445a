"""From cells to values: each column by its type, its unit and its allowed values in the schema."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import polars as pl

from schemas.problems import Problem, suggest
from schemas.sources import TableSource
from schemas.table import InputTable
from tasks.ingest.cells import LINE, Cells, Reading, setting
from tasks.ingest.dates import DateOrder, find_date_order, read_dates, with_century
from tasks.ingest.headers import plain
from tasks.ingest.labels import Label, read_labels, read_text, with_spreadsheet_errors
from tasks.ingest.numbers import DecimalMark, find_decimal_mark, read_numbers


class Columns:
    """The columns of one file. They share a decimal mark and an order of day and month."""

    def __init__(self, table: type[InputTable], cells: Cells, source: TableSource) -> None:
        self.table, self.cells, self.source = table, cells, source
        self.types = {name: table.types()[name] for name in cells.text.columns if name != LINE}

    @cached_property
    def readings(self) -> dict[str, Reading]:
        with ThreadPoolExecutor() as pool:  # polars parses one column on one core
            return dict(zip(self.types, pool.map(self.read, self.types), strict=True))

    @property
    def frame(self) -> pl.DataFrame:
        return self.cells.text.with_columns(**{name: reading.values for name, reading in self.readings.items()})

    @property
    def notes(self) -> list[str]:
        by_column = (note for reading in self.readings.values() for note in reading.notes)
        return [*self.cells.notes, *self._decimal.notes, *self._date_order.notes, *by_column]

    def read(self, name: str) -> Reading:
        return with_spreadsheet_errors(self._by_type(name), self.cells, name)

    def _by_type(self, name: str) -> Reading:
        dtype, input_name = self.types[name], self.table.table_name()
        if known := labels_of(self.table, name):
            return read_labels(self.cells, name, known, (self.source.codes or {}).get(name), input_name)
        if dtype == pl.Date:
            return read_dates(self.cells, name, self._date_order, self.source, input_name)
        if not dtype.is_numeric():
            return read_text(self.cells, name)
        unit = self.table.pandera().columns[name].metadata["unit"]
        numbers = read_numbers(self.cells, name, dtype, unit, self._decimal)
        return with_century(numbers, name, self.source, input_name) if unit == "calendar year" else numbers

    @cached_property
    def _decimal(self) -> DecimalMark:
        names = [name for name, dtype in self.types.items() if dtype.is_numeric()]
        remedy = "Set " + setting(self.table.table_name(), 'decimal = ","') + ', or "." for a decimal point.'
        return find_decimal_mark(self.cells, names, self.source.decimal, remedy)

    @cached_property
    def _date_order(self) -> DateOrder:
        names = [name for name, dtype in self.types.items() if dtype == pl.Date]
        return find_date_order(self.cells, names, self.source)


def labels_of(table: type[InputTable], name: str) -> Sequence[Label]:
    """All that a column of words or flags may hold; nothing, for any other column."""
    if table.types()[name] == pl.Boolean:
        return [True, False]
    checks = table.pandera().columns[name].checks if table.types()[name] == pl.String else []
    return [label for check in checks if check.name == "isin" for label in check.statistics["allowed_values"]]


def wrong_settings(table: type[InputTable], source: TableSource) -> Iterator[Problem]:
    """`columns` and `codes` must speak of the table's own columns and values."""
    key, names = f"inputs.{table.table_name()}", [name for name in table.types() if name != LINE]
    taken: dict[str, str] = {}
    for name, header in (source.columns or {}).items():
        where = f"{key}.columns.{name}"
        if name not in names:
            remedy = f'Write it the other way round: {header} = "{name}".' if header in names else suggest(name, names)
            yield Problem("the table has no such column.", remedy, setting=where)
        elif (other := taken.setdefault(plain(header), name)) != name:
            yield Problem(f'"{header}" is the header of {other} already.', "Give each its own column.", setting=where)
    coded = {name: labels for name in names if (labels := labels_of(table, name))}
    for name, codes in (source.codes or {}).items():
        if name not in coded:
            yield Problem("the table has no such column of codes.", suggest(name, coded), setting=f"{key}.codes.{name}")
            continue
        for code, label in codes.items():
            if label not in coded[name]:
                remedy = suggest(str(label), (str(known).lower() for known in coded[name]))
                yield Problem(f'"{label}" is not known.', remedy, setting=f"{key}.codes.{name}.{code}")
