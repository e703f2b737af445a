"""The one reader of the company's own tables."""

from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any

import polars as pl

from schemas.problems import InputError, Problem
from schemas.section import Source
from schemas.table import InputTable, ObservedTable, Rule
from schemas.validation import broken_rules, cell_rules, key_rules, shown
from tasks.catalogue import Input, add_input
from tasks.readers.delimited import read_cells
from tasks.readers.receiving import receive_one_file
from tasks.step import Outcome, ReceivedFile

_EXPECTED = {
    pl.Int64: ("a whole number", "Write digits only."),
    pl.Float64: ("a number", "Write it like 1234.56."),
    pl.Date: ("a date", "Write it like 1960-12-31."),
}


def add_company_table(table: type[InputTable], **settings: str) -> None:
    """Makes a table an input. `settings` are the keys of those that its `rules` need."""

    def read(files: Sequence[ReceivedFile], source: Source, year: int, **values: Any) -> Outcome:
        """Reads and validates one of the company's tables."""
        return read_company_table(table, files[0], year, **values)

    add_input(Input(table, Source, receive_one_file, read, settings))


def read_company_table(table: type[InputTable], file: ReceivedFile, year: int, **settings: Any) -> Outcome:
    header, cells = read_cells(file)
    types = {name: dtype for name, dtype in table.types().items() if name in header and name != "source_line"}
    _check_header(table, header, file.name)
    text = cells.select("source_line", *(pl.nth(header.index(name)).alias(name) for name in types))
    if issubclass(table, ObservedTable):
        text = text.filter((_parsed("year", pl.Int64()) <= year).fill_null(True))
    if text.is_empty():
        until = f" dated {year} or earlier" if cells.height else ""
        raise InputError(Problem(f"there are no rows{until}.", "Fill in the table.", file.name))

    frame = text.with_columns(_parsed(name, dtype).alias(name) for name, dtype in types.items())
    unreadable = [
        _unreadable(name, dtype, frame[name])
        for name, dtype in types.items()
        if frame[name].null_count() > text[name].null_count()
    ]
    problems = broken_rules(text, unreadable, file.name)
    # A cell is reported once, for its first fault; later checks see it as empty and keep quiet about it.
    told = {rule.column: text.select(rule.broken).to_series() for rule in unreadable}
    for rule in cell_rules(table, frame):
        broken = frame.select(_unless_told(rule, told).broken).to_series().fill_null(False)
        problems += broken_rules(frame, [_unless_told(rule, told)], file.name)
        told[rule.column] = broken | told.get(rule.column, False)
    sound = table.complete(frame).with_columns(pl.when(~mask).then(name).alias(name) for name, mask in told.items())
    rules = [*key_rules(table, sound), *table.rules(list(types), year, **settings)]
    problems += broken_rules(sound, [_unless_told(rule, told) for rule in rules], file.name)
    if problems:
        raise InputError(sorted(problems, key=lambda problem: problem.line or 0))
    unused = ", ".join(f'"{name}"' for name in header if name and name not in types)
    return Outcome({table: frame}, warnings=[f"{file.name}: these columns are not used: {unused}."] if unused else [])


def _check_header(table: type[InputTable], header: list[str], file: str) -> None:
    absent = [name for name in table.types() if name not in header]
    missing = table.missing_columns(header)
    problems = [Problem("the column is missing.", "Add it to the header.", file, 1, name) for name in missing]
    for name in dict.fromkeys(header):
        if name in table.types() and header.count(name) > 1:
            problems.append(Problem("the header has it twice.", "Keep one of the columns.", file, 1, name))
        elif name not in table.types() and (near := get_close_matches(name.lower(), absent, n=1, cutoff=0.85)):
            problems.append(Problem("there is no such column.", f'Did you mean "{near[0]}"?', file, 1, name))
    if problems:
        raise InputError(problems)


def _parsed(name: str, dtype: pl.DataType) -> pl.Expr:
    """Text as a value of its column's type, or null where it is not one."""
    text = pl.col(name)
    if dtype == pl.Date:
        return pl.when(text.str.len_bytes() == 10).then(text.str.to_date("%Y-%m-%d", strict=False))
    return text.cast(dtype, strict=False)


def _unreadable(name: str, dtype: pl.DataType, parsed: pl.Series) -> Rule:
    kind, remedy = _EXPECTED[dtype.base_type()]
    broken = pl.col(name).is_not_null() & pl.lit(parsed.is_null())
    return Rule(name, broken, pl.format(f'"{{}}" is not {kind}.', shown(name)), remedy)


def _unless_told(rule: Rule, told: dict[str, pl.Series]) -> Rule:
    if rule.column not in told:
        return rule
    return Rule(rule.column, rule.broken & ~pl.lit(told[rule.column]), rule.message, rule.remedy)
