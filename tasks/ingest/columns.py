"""From cells to values: each column by its type, its unit and its allowed values in the schema."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import cache, cached_property

import polars as pl

from schemas.problems import InputError, Problem, suggest
from schemas.sources import TableSource
from schemas.table import InputTable
from schemas.units import MONEY, Unit
from schemas.validation import FRACTIONS
from tasks.ingest import no_value
from tasks.ingest.cells import LINE, Cells, Reading, setting
from tasks.ingest.currencies import are_one_currency
from tasks.ingest.dates import DateOrder, find_date_order, read_dates, with_century
from tasks.ingest.headers import plain, says_age
from tasks.ingest.labels import Label, read_labels, read_text, with_spreadsheet_errors
from tasks.ingest.numbers import DecimalMark, currencies_in, find_decimal_mark, read_numbers
from tasks.ingest.units import MEASURES, Scale, unit_in, unit_named

_NO_BIRTHS = 'Remove the setting, and give dates of birth; a register of members may have a column "age" instead.'
_DECIMAL_MARKS = (
    "Say which mark comes before the decimals. If it is the comma, so that 1,500 is one and a half, set {comma}; "
    'if it is the point, so that 1,500 is fifteen hundred, set ".".'
)


class Columns:
    """The columns of one file. They share a decimal mark, a currency, and an order of day and month."""

    def __init__(self, table: type[InputTable], cells: Cells, source: TableSource) -> None:
        self.table, self.source, self.units = table, source, units_of(table)
        types = table.types()
        self.types = {name: types[name] for name in cells.text.columns if name != LINE}
        for name in self.types:
            if table.pandera().columns[name].nullable:
                cells = no_value.emptied(cells, name, self._words_for_no_value(name))
        self.cells = cells

    @cached_property
    def readings(self) -> dict[str, Reading]:
        _ = self._decimal, self._date_order
        with ThreadPoolExecutor() as pool:  # polars parses one column on one core
            return dict(zip(self.types, pool.map(self.read, self.types), strict=True))

    @property
    def frame(self) -> pl.DataFrame:
        return self.cells.text.with_columns(**{name: reading.values for name, reading in self.readings.items()})

    @property
    def notes(self) -> list[str]:
        by_column = (note for reading in self.readings.values() for note in reading.notes)
        scaled = (
            f'{name} is given in "{scale.written}", and is multiplied by {float(factor):.10g}.'
            for name in self.types
            if (scale := self._scale(name)) and (factor := self._factor(name)) != 1
        )
        return [*self.cells.notes, *self._decimal.notes, *self._date_order.notes, *scaled, *by_column]

    @property
    def warnings(self) -> list[str]:
        of_cells = (self.cells.doubts[name] for name in self.types if name in self.cells.doubts)
        of_values = (warning for reading in self.readings.values() for warning in reading.warnings)
        return list(dict.fromkeys([*of_cells, *self._units_in_titles(), *of_values]))

    def read(self, name: str) -> Reading:
        return with_spreadsheet_errors(self._by_type(name), self.cells, name)

    def second_currency(self) -> Iterator[Problem]:
        """The first amount, or header, that is in another currency than those before it."""
        seen: list[str] = []
        for name in (name for name in self.types if self.units[name] in MONEY):
            scale, text = self._scale(name), self.cells.text[name]
            written: list[tuple[str, int | None]] = [(scale.currency, None)] if scale and scale.currency else []
            if not self.readings[name].is_bare:
                signs = pl.DataFrame([currencies_in(text), self.cells.text[LINE]]).drop_nulls()
                written += signs.unique(name, keep="first", maintain_order=True).rows()
            for sign, line in written:
                if not are_one_currency([*seen, sign]):
                    message = f"the file has amounts in two currencies, {seen[0]} and {sign}."
                    yield Problem(message, "Convert them into one.", self.cells.place, line, name)
                    return
                seen.append(sign)

    def _by_type(self, name: str) -> Reading:
        dtype, input_name = self.types[name], self.table.table_name()
        if known := labels_of(self.table, name):
            return read_labels(self.cells, name, known, (self.source.codes or {}).get(name), input_name)
        if dtype == pl.Date:
            return read_dates(self.cells, name, self._date_order, self.source, input_name)
        if not dtype.is_numeric():
            return read_text(self.cells, name)
        numbers = read_numbers(self.cells, name, dtype, self.units[name], self._decimal, self._factor(name))
        if self.units[name] == "calendar year":
            return with_century(numbers, self.cells, name, self.source, input_name)
        return numbers

    def _words_for_no_value(self, name: str) -> list[str]:
        is_text = self.types[name] == pl.String and not labels_of(self.table, name)
        words = no_value.WORDS["text" if is_text else "measure" if self.units[name] in MEASURES else "other"]
        codes = {plain(code) for code in (self.source.codes or {}).get(name, ())}
        meant = codes | {str(label) for label in labels_of(self.table, name)}
        return [word for word in words if word not in meant and plain(word) not in meant]

    def _scale(self, name: str) -> Scale | None:
        """The unit that the project file gives a column, or else its header."""
        given = (self.source.units or {}).get(name)
        return unit_named(given) if given else self.cells.units.get(name) if self.units[name] in MEASURES else None

    def _factor(self, name: str) -> Fraction:
        if not (scale := self._scale(name)):
            return Fraction(1)
        factor = scale.factor(self.units[name])
        if factor is None:
            doubt = f'its header says "{scale.written}", which leaves its unit in doubt.'
        elif factor > 1 and name in self.cells.shown_in_thousands and name not in (self.source.units or {}):
            doubt = f'its header says "{scale.written}", but its format shows the numbers smaller than they are stored.'
        else:
            return factor
        raise InputError(Problem(doubt, f"{self._stating(name)}.", self.cells.place, column=name))

    def _stating(self, name: str) -> str:
        units = setting(self.table.table_name(), f'units = {{ {name} = "..." }}')
        return f"Say what the numbers are in: set {units} to {_examples(self.units[name])}"

    def _units_in_titles(self) -> Iterator[str]:
        """A title's "in thousands" may be of any column, or of none, so it is not applied."""
        for name in (name for name in self.types if self.cells.titles and self.units[name] in (*MONEY, *FRACTIONS)):
            unit, is_set = self.units[name], name in (self.source.units or {})
            if is_set or self._factor(name) != 1 or self.cells.text[name].str.ends_with("%").any():
                continue
            for scale in filter(None, map(unit_in, self.cells.titles)):
                if scale.factor(unit) not in (None, 1) and not (scale.currency and unit in FRACTIONS):
                    what = f'a title says "{scale.written}", but {name} is read as it stands.'
                    yield f"{self.cells.place}: {what} {self._stating(name)}."

    @cached_property
    def _decimal(self) -> DecimalMark:
        names = [name for name, dtype in self.types.items() if dtype.is_numeric()]
        remedy = _DECIMAL_MARKS.format(comma=setting(self.table.table_name(), 'decimal = ","'))
        return find_decimal_mark(self.cells, names, self.source.decimal, remedy)

    @cached_property
    def _date_order(self) -> DateOrder:
        names = [name for name, dtype in self.types.items() if dtype == pl.Date]
        return find_date_order(self.cells, names, self.source)


@cache
def units_of(table: type[InputTable]) -> dict[str, Unit]:
    """The columns that a file can have, with their units."""
    return {name: table.pandera().columns[name].metadata["unit"] for name in table.types() if name != LINE}


@cache
def labels_of(table: type[InputTable], name: str) -> Sequence[Label]:
    """All that a column of words or flags may hold; nothing, for any other column."""
    declared = table.pandera().columns[name]
    if declared.dtype.type == pl.Boolean:
        return [True, False]
    checks = declared.checks if declared.dtype.type == pl.String else []
    return [label for check in checks if check.name == "isin" for label in check.statistics["allowed_values"]]


def wrong_settings(table: type[InputTable], source: TableSource) -> Iterator[Problem]:
    """`columns`, `units` and `codes` must speak of the table's own columns and values."""
    key, units = f"inputs.{table.table_name()}", units_of(table)
    taken: dict[str, str] = {}
    for name, header in (source.columns or {}).items():
        where = f"{key}.columns.{name}"
        if name not in units:
            remedy = f'Write it the other way round: {header} = "{name}".' if header in units else suggest(name, units)
            yield Problem("the table has no such column.", remedy, setting=where)
        elif (other := taken.setdefault(plain(header), name)) != name:
            yield Problem(f'"{header}" is the header of {other} already.', "Give each its own column.", setting=where)
        elif "birth" in name and says_age(header) and "birth" not in header.lower():
            remedy = f'Write age = "{header}".' if "age" in units and name.startswith("birth") else _NO_BIRTHS
            yield Problem(f'"{header}" holds ages, which would be taken for years of birth.', remedy, setting=where)
    measured = [name for name, unit in units.items() if unit in MEASURES]
    for name, given in (source.units or {}).items():
        where = f"{key}.units.{name}"
        if name not in measured:
            yield Problem("the table has no such column of numbers.", suggest(name, measured), setting=where)
        elif not (scale := unit_named(given)) or not scale.suits(units[name]):
            yield Problem(f'"{given}" is not a unit of {name}.', f"Give {_examples(units[name])}.", setting=where)
    coded = {name: labels for name in units if (labels := labels_of(table, name))}
    for name, codes in (source.codes or {}).items():
        if name not in coded:
            yield Problem("the table has no such column of codes.", suggest(name, coded), setting=f"{key}.codes.{name}")
            continue
        for code, label in codes.items():
            if label not in coded[name]:
                remedy = suggest(str(label), (str(known).lower() for known in coded[name]))
                yield Problem(f'"{label}" is not known.', remedy, setting=f"{key}.codes.{name}.{code}")


def _examples(unit: Unit) -> str:
    if unit in FRACTIONS:
        return '"%", "per mille" or "bp", or "plain" for fractions'
    if unit in MONEY:
        return (
            '"thousands" or "millions"'
            + ', "a month" or "thousands a month"' * (unit == "currency a year")
            + f', or "plain" for {unit}'
        )
    return '"months" or "days", or "plain" for years' if "years" in unit else '"thousands" or "plain"'
